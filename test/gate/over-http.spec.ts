import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Controller, Get, Injectable, Param, Query } from '@nestjs/common';
import {
  AllowGuests,
  Authorizable,
  Bind,
  Can,
  Decision,
  DECISION_CHANNEL,
  Gate,
  Policy,
} from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';
import { nextTurn } from './support.js';

class User extends Authorizable() {
  constructor(readonly id: string) {
    super();
  }
}

class Post {
  constructor(
    readonly id: string,
    readonly authorId: string,
    readonly published = false,
  ) {}

  static resolveRouteBinding(id) {
    return POSTS.find((post) => post.id === id);
  }
}

class Tag {}

const POSTS = [new Post('1', 'alice'), new Post('2', 'bob', true), new Post('3', 'bob')];

@Policy(Post)
class PostPolicy {
  @AllowGuests()
  view(user, post) {
    return post.published || post.authorId === user?.id;
  }
  async update(user, post) {
    await nextTurn();
    return post.authorId === user.id || Decision.deny('Not your post.', 'NOT_AUTHOR');
  }
  scope(user) {
    if (user.id === 'suspended') return Decision.deny('Suspended.');
    return user.id === 'forgotten' ? undefined : { authorId: user.id };
  }
}

@Policy(Tag)
class TagPolicy {}

@Injectable()
class PostsService {
  constructor(private readonly gate: Gate) {}
  async update(post) {
    await nextTurn();
    await this.gate.authorize('update', post);
    return { updated: post.id };
  }
}

const ids = (posts) => posts.map(({ id }) => id);

@Controller()
class PostsController {
  constructor(
    private readonly gate: Gate,
    private readonly posts: PostsService,
  ) {}

  @Get('update/:post') update(@Bind(Post) post) {
    return this.posts.update(post);
  }
  @Get('guarded/:post') @Can('update', 'post') guarded(@Bind(Post) post) {
    return post;
  }
  @Get('inspect/:post') inspect(@Bind(Post) post) {
    return this.gate.inspect('update', post);
  }
  @Get('abilities/:post') abilities(@Bind(Post) post) {
    return this.gate.abilities(post, ['view', 'update']);
  }
  @Get('can/:post') async can(@Bind(Post) post, @Query('as') id: string) {
    const user = new User(id);
    return { user, can: await user.can('update', post), cant: await user.cant('update', post) };
  }
  @Get('only/:id') async only(@Param('id') id: string) {
    await this.gate.allowIf((user: User) => user.id === id, 'Not you.');
    return { passed: true };
  }
  @Get('except/:id') async except(@Param('id') id: string) {
    await this.gate.denyIf((user: User) => user.id === id, 'Not you.');
    return { passed: true };
  }
  @Get('scoped') async scoped() {
    const { authorId } = await this.gate.scope(Post);
    return ids(POSTS.filter((post) => post.authorId === authorId));
  }
  @Get('tags') tags() {
    return this.gate.scope(Tag);
  }
  @Get('filtered') async filtered() {
    return ids(await this.gate.filter('view', POSTS));
  }
  @Get('misspelt') misspelt() {
    return this.gate.allows('veiw', POSTS[0]);
  }
}

const INTERNAL_ERROR = { statusCode: 500, message: 'Internal server error' };

describe.each(PLATFORMS)('Gate in a handler, on %s', (platform) => {
  const start = (options = {}) =>
    startApp({
      platform,
      authz: { policies: [PostPolicy, TagPolicy], ...options },
      controllers: [PostsController],
      providers: [PostsService],
    });

  it('authorizes in a service, with bodies that name no rule', async () => {
    const { get } = await start();
    await get('/update/1', 'alice').expect(200, { updated: '1' });
    await get('/update/1', 'bob').expect(403, {
      statusCode: 403,
      error: 'Forbidden',
      message: 'Not your post.',
      code: 'NOT_AUTHOR',
    });
    await get('/update/1').expect(401, { statusCode: 401, message: 'Unauthorized' });
    await get('/inspect/1', 'alice').expect(200, { allowed: true, denied: false });
  });

  it('keeps concurrent callers apart', async () => {
    const { get } = await start();
    const users = Array.from({ length: 30 }, (_, index) => ['alice', 'bob', null][index % 3]);
    const responses = await Promise.all(users.map((user) => get('/update/1', user)));
    expect(responses.map(({ status }) => status)).toEqual(
      users.map((user) => ({ alice: 200, bob: 403 })[user] ?? 401),
    );
  });

  it('answers user.can for that user, whoever calls', async () => {
    const { get } = await start();
    const alice = { user: { id: 'alice' }, can: true, cant: false };
    await get('/can/1?as=alice', 'bob').expect(200, alice);
    await get('/can/1?as=alice').expect(200, alice);
    await get('/can/1?as=bob', 'alice').expect(200, {
      user: { id: 'bob' },
      can: false,
      cant: true,
    });
  });

  it.each([
    ['/only/alice', 'alice', 'bob'],
    ['/except/alice', 'bob', 'alice'],
  ])('makes the one-off check of %s', async (path, allowed, refused) => {
    const { get } = await start();
    await get(path, allowed).expect(200, { passed: true });
    await get(path, refused).expect(403, {
      statusCode: 403,
      error: 'Forbidden',
      message: 'Not you.',
    });
    await get(path).expect(401);
  });

  it('tells a view its abilities', async () => {
    const { get } = await start();
    await get('/abilities/2', 'bob').expect(200, { view: true, update: true });
    await get('/abilities/2').expect(200, { view: true, update: false });
    await get('/abilities/3', 'alice').expect(200, { view: false, update: false });
  });

  it('scopes a list, and never sends an unfiltered one', async () => {
    const { get, errors } = await start();
    await get('/scoped', 'bob').expect(200, ['2', '3']);
    await get('/scoped').expect(401);
    await get('/scoped', 'suspended').expect(403);
    await get('/scoped', 'forgotten').expect(500, INTERNAL_ERROR);
    await get('/tags', 'bob').expect(500, INTERNAL_ERROR);
    expect(errors).toEqual([
      expect.stringContaining('PostPolicy.scope returned no filter'),
      expect.stringContaining('TagPolicy has no scope() method'),
    ]);
  });

  it('filters a list', async () => {
    const { get } = await start();
    await get('/filtered', 'alice').expect(200, ['1', '2']);
    await get('/filtered').expect(200, ['2']);
  });

  it('logs a misspelt ability, and tells the caller nothing', async () => {
    const { get, errors } = await start();
    await get('/misspelt', 'alice').expect(500, INTERNAL_ERROR);
    expect(errors).toEqual([expect.stringContaining("Did you mean 'view'?")]);
  });

  it('knows no user with ambientUser off, while @Can still works', async () => {
    const { get, errors } = await start({ ambientUser: false });
    await get('/guarded/1', 'alice').expect(200);
    await get('/update/1', 'alice').expect(500);
    await get('/can/1?as=alice', 'alice').expect(500);
    expect(errors).toEqual([
      expect.stringContaining('ambientUser is off'),
      expect.stringContaining('user.can() works inside a handler'),
    ]);
  });

  it("publishes the guard's decisions and the handler's alike", async () => {
    const { get } = await start();
    const events = [];
    const record = (event) => events.push(event);
    subscribe(DECISION_CHANNEL, record);
    try {
      await get('/guarded/1', 'alice').expect(200);
      await get('/update/1', 'bob').expect(403);
      await get('/guarded/1').expect(401);
    } finally {
      unsubscribe(DECISION_CHANNEL, record);
    }
    const rule = 'PostPolicy.update';
    expect(events).toMatchObject([
      { user: { id: 'alice' }, ability: 'update', subject: POSTS[0], outcome: 'allowed', rule },
      { user: { id: 'bob' }, ability: 'update', subject: POSTS[0], outcome: 'denied', rule },
      { user: null, ability: 'update', subject: Post, outcome: 'denied', rule: undefined },
    ]);
  });
});
