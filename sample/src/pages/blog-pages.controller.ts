import { Body, Controller, Get, HttpStatus, Post as HttpPost, Redirect } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Bind, Can, Gate, redirectTo, UrlGenerator } from 'nestjs-authz';
import { CurrentUser } from '../auth/current-user.decorator.js';
import type { User } from '../auth/user.entity.js';
import { Category } from '../blog/category.entity.js';
import { UpdatePostDto } from '../blog/post.dto.js';
import { Post } from '../blog/post.entity.js';
import { PostsService } from '../blog/posts.service.js';
import { type Html, html } from './html.js';
import { layout } from './layout.js';

@Controller('blog')
@ApiExcludeController()
export class BlogPagesController {
  constructor(
    private readonly posts: PostsService,
    private readonly gate: Gate,
    private readonly urls: UrlGenerator,
  ) {}

  @Get()
  @Can('viewAny', Post)
  async index(@CurrentUser() user: User | null): Promise<string> {
    return layout(user, 'Posts', await this.list(await this.posts.findVisible()));
  }

  @Get('categories/:category')
  @Can('viewAny', Post)
  async category(
    @CurrentUser() user: User | null,
    @Bind(Category, { missing: () => redirectTo('/blog') }) category: Category,
  ): Promise<string> {
    const posts = await this.posts.findVisible({ category: { id: category.id } });
    return layout(user, category.name, await this.list(posts));
  }

  @Get('users/:user/posts/:post/edit')
  @Can('update', 'post')
  edit(@CurrentUser() user: User, @Bind(Post) post: Post): string {
    const form = html`<form method="post">
      <input name="title" aria-label="Title" value="${post.title}" maxlength="200" required />
      <button>Save</button>
    </form>`;
    return layout(user, 'Edit post', form);
  }

  @HttpPost('users/:user/posts/:post/edit')
  @Can('update', 'post')
  @Redirect('/blog', HttpStatus.SEE_OTHER)
  async update(@Bind(Post) post: Post, @Body() fields: UpdatePostDto): Promise<void> {
    await this.posts.update(post, fields);
  }

  private async list(posts: Post[]): Promise<Html> {
    return html`${await Promise.all(posts.map((post) => this.entry(post)))}`;
  }

  private async entry(post: Post): Promise<Html> {
    const { author, category, tag } = post;
    const can = await this.gate.abilities(post, ['update']);
    const showUrl = this.urls.route('posts.show', author, post);
    const editUrl = this.urls.action(BlogPagesController, 'edit', author, post);
    const tagUrl = this.urls.route('tags.posts', tag);
    const categoryUrl = category && this.urls.action(BlogPagesController, 'category', category);

    return html`<article>
      <div>
        <h2><a href="${showUrl}">${post.title}</a></h2>
        <p>
          ${post.published ? 'By' : 'A draft by'} ${author.username}
          ${category && html`in <a href="${categoryUrl}">${category.name}</a>`} ·
          <a href="${tagUrl}">#${tag}</a>
        </p>
      </div>
      ${can.update && html`<a href="${editUrl}">Edit</a>`}
    </article>`;
  }
}
