import { Controller, Get } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Bind } from 'nestjs-authz';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { Column, Entity, JoinColumn, ManyToOne, OneToOne, PrimaryColumn } from 'typeorm';
import { startApp, startUpError } from '../support/applications.js';

@Entity()
class User {
  @PrimaryColumn() id: number;
}

@Entity()
class Post {
  @PrimaryColumn() id: number;
  @Column() authorId: number;
  @ManyToOne(() => User) author: User;
}

@Entity()
class Profile {
  @PrimaryColumn() id: number;
  @OneToOne(() => User) @JoinColumn({ name: 'id' }) user: User;
}

function setup(path, model, options) {
  @Controller()
  class Routes {
    @Get(path)
    show(@Bind(model, options) _record) {}
  }
  const entities = [User, Post, Profile];
  return {
    imports: [TypeOrmModule.forRoot({ type: 'sqljs', entities, synchronize: true })],
    controllers: [Routes],
    authz: { adapters: [typeormAdapter()] },
  };
}

describe("a lone :id after another model's segment", () => {
  it('stops the start if it cannot be the primary key of the record', async () => {
    expect(await startUpError(setup('users/:id/pinned-post', Post, {}))).toContain(
      'is the key of User, but Post would be looked up by it',
    );
  });

  it.each([
    ['users/:id/profile', Profile, {}],
    ['profiles/:id/user', User, {}],
    ['profiles/:id/post', Post, {}],
    ['users/:id', Post, {}],
    ['users/:id/post', Post, { field: 'authorId' }],
    ['users/:id/post', Post, { param: 'id' }],
  ])('is taken on %s (%#)', async (path, model, options) => {
    const { get } = await startApp(setup(path, model, options));
    const { body } = await get(`/${path.replace(':id', '1')}`).expect(404);
    expect(body.message).toBe('Not Found');
  });
});
