// needs: @nestjs/websockets
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Bind, Can } from 'nestjs-authz';
import type { Socket } from 'socket.io';
import { io } from 'socket.io-client';
import { AppModule } from '../app.module.js';
import { lookups, Post } from '../post.js';
import { PostsService } from '../posts.service.js';
import { compile, serve } from './support.js';

@WebSocketGateway()
class PostsGateway {
  constructor(private readonly posts: PostsService) {}

  handleConnection(client: Socket) {
    client.data.user = client.handshake.auth.user;
  }

  @SubscribeMessage('show')
  @Can('view', 'post')
  show(@Bind(Post, 'post') post: Post) {
    return this.posts.present(post);
  }
}

it('guards a socket.io gateway', async () => {
  const module = await compile({ imports: [AppModule], providers: [PostsGateway, PostsService] });
  const app = module.createNestApplication();
  await serve(app);
  const origin = await app.getUrl();
  const show = (post: string, name?: string) => {
    const auth = { user: name && { name } };
    const client = io(origin, { auth, transports: ['websocket'], forceNew: true });
    return new Promise((resolve) => {
      client.on('exception', resolve).emit('show', { post }, resolve);
    }).finally(() => client.close());
  };

  expect(await show('ann-1', 'ann')).toEqual({ id: 'ann-1', canPublish: true });
  expect(await show('ann-2', 'bob')).toMatchObject({ code: 'FORBIDDEN', statusCode: 403 });
  expect(await show('ann-3')).toMatchObject({ code: 'UNAUTHENTICATED', statusCode: 401 });
  expect(await show('none', 'ann')).toMatchObject({ code: 'NOT_FOUND', statusCode: 404 });
  expect(lookups).toEqual(['ann-1', 'ann-2', 'none']);
});
