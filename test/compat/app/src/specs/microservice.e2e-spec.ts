// needs: @nestjs/microservices
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Controller } from '@nestjs/common';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { AuthzModule, Bind, Can } from 'nestjs-authz';
import { firstValueFrom } from 'rxjs';
import { lookups, Post } from '../post.js';
import { PostPolicy } from '../post.policy.js';
import { PostsService } from '../posts.service.js';
import { compile } from './support.js';

const SESSIONS = new Map([
  ['ann-token', { name: 'ann' }],
  ['bob-token', { name: 'bob' }],
]);

@Controller()
class PostsHandlers {
  constructor(private readonly posts: PostsService) {}

  @MessagePattern('show')
  @Can('view', 'post')
  show(@Bind(Post, 'post') post: Post) {
    return this.posts.present(post);
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

it('guards a TCP handler', async () => {
  const module = await compile({
    imports: [
      AuthzModule.forRoot({
        policies: [PostPolicy],
        user: (context) => SESSIONS.get(context.switchToRpc().getData().token),
      }),
    ],
    controllers: [PostsHandlers],
    providers: [PostsService],
  });
  const options = { host: '127.0.0.1', port: await freePort() };
  const app = module.createNestMicroservice({ transport: Transport.TCP, options });
  const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
  const show = (post: string, token?: string) =>
    firstValueFrom(client.send('show', { post, token })).catch((error) => error);

  try {
    await app.listen();
    expect(await show('ann-1', 'ann-token')).toEqual({ id: 'ann-1', canPublish: true });
    expect(await show('ann-2', 'bob-token')).toMatchObject({ code: 'FORBIDDEN' });
    expect(await show('ann-3')).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect(await show('none', 'ann-token')).toMatchObject({ code: 'NOT_FOUND' });
    expect(lookups).toEqual(['ann-1', 'ann-2', 'none']);
  } finally {
    await client.close();
    await app.close();
  }
});
