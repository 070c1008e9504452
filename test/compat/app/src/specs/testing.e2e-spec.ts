import { Test } from '@nestjs/testing';
import { Gate } from 'nestjs-authz';
import { accessMatrix, AuthzTestingModule, FakeAuth, recordDecisions } from 'nestjs-authz/testing';
import { AppModule } from '../app.module.js';
import { AuthGuard } from '../auth.guard.js';
import { Post } from '../post.js';
import { PostsController } from '../posts.controller.js';
import { PostsService } from '../posts.service.js';
import { compile, serve, start } from './support.js';

it('acts as a user and records the decisions', async () => {
  const auth = new FakeAuth();
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideGuard(AuthGuard)
    .useValue(auth)
    .compile();
  const get = await serve(module.createNestApplication());

  auth.actAs({ name: 'bob' });

  expect(await recordDecisions(() => get('/posts/ann-1'))).toMatchObject([
    { ability: 'view', outcome: 'denied', rule: 'PostPolicy.view', user: { name: 'bob' } },
  ]);
});

it('allows everything', async () => {
  const get = await start({
    imports: [AuthzTestingModule.allowAll()],
    controllers: [PostsController],
    providers: [PostsService],
  });

  expect((await get('/posts/ann-1')).body).toEqual({ id: 'ann-1', canPublish: true });
});

it('draws the access matrix', async () => {
  const module = await compile({ imports: [AppModule] });

  const matrix = await accessMatrix(module.get(Gate), {
    users: { ann: { name: 'ann' }, guest: null },
    records: { post: new Post('ann-1', 'ann') },
    abilities: ['view'],
  });

  expect(matrix).toMatch(/post +\| view +\| yes +\| - /);
});
