import { Test } from '@nestjs/testing';
import { FakeAuth } from 'nestjs-authz/testing';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { AppModule } from '../src/app.module.js';
import { JwtAuthGuard } from '../src/auth/jwt-auth.guard.js';
import { User } from '../src/auth/user.entity.js';

export type Sample = Awaited<ReturnType<typeof startSample>>;

/** The whole application with freshly seeded rows, and FakeAuth in place of signing in. */
export async function startSample() {
  const auth = new FakeAuth();
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(JwtAuthGuard)
    .useValue(auth)
    .compile();
  const app = module.createNestApplication({ logger: false });
  await app.listen(0, '127.0.0.1');

  const { manager } = app.get(DataSource);
  const users = {
    ada: await manager.findOneByOrFail(User, { username: 'ada' }),
    bob: await manager.findOneByOrFail(User, { username: 'bob' }),
    admin: await manager.findOneByOrFail(User, { username: 'admin' }),
    guest: null,
  };

  function as(name: keyof typeof users) {
    auth.actAs(users[name]);
    return request(app.getHttpServer());
  }

  return { app, users, as };
}
