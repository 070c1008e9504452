// needs: @nestjs/graphql
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  Field,
  GraphQLModule,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { Bind, Can, Redact } from 'nestjs-authz';
import { AppModule } from '../app.module.js';
import { AuthGuard } from '../auth.guard.js';
import { lookups, Post } from '../post.js';
import { PostsService } from '../posts.service.js';
import { start } from './support.js';

@ObjectType()
class PostView {
  @Field() id: string;
  @Field() canPublish: boolean;
}

@ObjectType()
class DraftView extends PostView {}

@ObjectType()
class RedactedView {
  @Field() id: string;
  @Field({ nullable: true }) author: string;
}

@Resolver(() => PostView)
class PostsResolver {
  constructor(private readonly posts: PostsService) {}

  @Query(() => PostView, { nullable: true })
  @Can('view', 'post')
  post(@Args('post') _key: string, @Bind(Post, 'post') post: Post) {
    return this.posts.present(post);
  }

  @Query(() => RedactedView)
  @Redact(Post)
  redacted() {
    return new Post('ann-1', 'ann');
  }

  @Query(() => DraftView)
  draft(@Args('id') id: string) {
    return { id, secret: 'raw' };
  }

  @ResolveField(() => String, { nullable: true })
  @Can('publish', (context) => Post.resolveRouteBinding(context.getArgByIndex(0).id))
  secret() {
    return 'secret';
  }

  @Subscription(() => String, { resolve: (_event, { post }) => `state of ${post}` })
  @Can('view', 'post')
  async *state(@Args('post') _key: string, @Bind(Post, 'post') post: Post) {
    yield post;
  }
}

async function startGraphql(options: Partial<ApolloDriverConfig>) {
  const call = await start({
    imports: [
      AppModule,
      GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, ...options }),
    ],
    providers: [PostsResolver, PostsService, { provide: APP_GUARD, useClass: AuthGuard }],
  });
  return async (query: string, user?: string) => {
    const { data, errors = [] } = (await call('/graphql', user, { query })).body;
    const codes = errors.map((error: { extensions: { code: string } }) => error.extensions.code);
    return { data, codes: codes.sort() };
  };
}

it('guards each resolver of a query', async () => {
  const ask = await startGraphql({ fieldResolverEnhancers: ['guards'] });
  const query = `{
    own: post(post: "ann-1") { id canPublish }
    other: post(post: "bob-1") { id }
    missing: post(post: "none") { id }
  }`;

  expect(await ask(query, 'ann')).toEqual({
    data: { own: { id: 'ann-1', canPublish: true }, other: null, missing: null },
    codes: ['FORBIDDEN', 'NOT_FOUND'],
  });
  expect((await ask('{ post(post: "ann-2") { id } }')).codes).toEqual(['UNAUTHENTICATED']);
  expect(lookups.sort()).toEqual(['ann-1', 'bob-1', 'none']);
});

it('guards a field', async () => {
  const ask = await startGraphql({ fieldResolverEnhancers: ['guards'] });

  expect(await ask('{ post(post: "ann-1") { secret } }', 'ann')).toEqual({
    data: { post: { secret: 'secret' } },
    codes: [],
  });
  expect(await ask('{ post(post: "bob-1") { secret } }', 'bob')).toEqual({
    data: { post: { secret: null } },
    codes: ['FORBIDDEN'],
  });
});

it('gives null for a hidden field', async () => {
  const ask = await startGraphql({ fieldResolverEnhancers: ['guards'] });

  expect((await ask('{ redacted { id author } }', 'bob')).data).toEqual({
    redacted: { id: 'ann-1', author: null },
  });
});

it('guards a field in a subclass of its type', async () => {
  const ask = await startGraphql({ fieldResolverEnhancers: ['guards'] });
  const query = '{ draft(id: "ann-1") { secret } }';

  expect(await ask(query, 'ann')).toEqual({ data: { draft: { secret: 'secret' } }, codes: [] });
  expect(await ask(query, 'bob')).toEqual({
    data: { draft: { secret: null } },
    codes: ['FORBIDDEN'],
  });
});

// Nest skips the handler and its guards for such a request, and calls `resolve`.
it('gives nothing to a subscription that is sent as a plain request', async () => {
  const ask = await startGraphql({ fieldResolverEnhancers: ['guards'] });

  expect(await ask('subscription { state(post: "ann-1") }', 'bob')).toEqual({
    data: null,
    codes: ['INTERNAL_SERVER_ERROR'],
  });
});

it('refuses to start if fields skip guards', async () => {
  await expect(startGraphql({})).rejects.toThrow(/PostsResolver\.secret.*fieldResolverEnhancers/s);
});
