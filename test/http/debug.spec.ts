import { Controller, Get, Logger } from '@nestjs/common';
import { Bind, Can, Decision, Fields, Gate, Policy, RouteBindings } from 'nestjs-authz';
import { PLATFORMS, startApp } from '../support/applications.js';

class Team {
  id = 'red';
  static resolveRouteBinding(id) {
    return Object.assign(new Team(), { id });
  }
}

class Post {
  teamId = 'red';
  title = 'secret title';
  static resolveRouteBinding(key) {
    return key === '1' ? new Post() : null;
  }
}

@Policy(Post)
class PostPolicy {
  constructor(private readonly gate: Gate) {}
  view(user) {
    return user.id === 'ann' || Decision.denyAsNotFound();
  }
  create() {
    return true;
  }
  @Fields('create')
  writable() {
    return ['title', 'parent'];
  }
  pin(_user, post) {
    return post.teamId === 'red';
  }
  async update(user, post) {
    await this.gate.authorize('view', post).catch(() => {});
    return Decision.deny(`${user.id} may not edit ${post.title}`);
  }
}

@Controller()
class Posts {
  constructor(
    private readonly gate: Gate,
    private readonly bindings: RouteBindings,
  ) {}

  @Get('posts/:post')
  @Can('view', 'post')
  show(@Bind(Post) _post) {}

  @Get('posts/:post/edit')
  @Can('update', 'post')
  edit(@Bind(Post) _post) {}

  @Get('teams/:team/posts/:post')
  nested(@Bind(Team) _team, @Bind(Post, { belongsTo: 'teamId', pattern: /^\d+$/ }) _post) {}

  @Get('inside/:post')
  async inside(@Bind(Post) post) {
    await this.gate.allows('update', post);
    await this.gate.authorize('view', post);
  }

  @Get('service')
  service() {
    return this.bindings.resolve(Post, 2);
  }
}

describe.each(PLATFORMS)('the option debug, on %s', (platform) => {
  async function start(debug = true) {
    const authz = { debug, policies: [PostPolicy], before: [() => null] };
    const { get, app } = await startApp({ platform, authz, controllers: [Posts] });
    const lines = [];
    Logger.overrideLogger({
      log() {},
      error() {},
      warn: (text) => lines.push(...text.split('\n')),
    });
    const logOf = async (path, user = 'bob') => (await get(path, user), lines.splice(0));
    return { get, logOf, lines, gate: app.get(Gate) };
  }

  it('logs the handler and one tree, with no field and no message', async () => {
    expect(await (await start()).logOf('/posts/1/edit')).toEqual([
      'Posts.edit was refused with 403',
      'update on Post: denied by PostPolicy.update',
      '├─ before:1: no opinion',
      '└─ PostPolicy.update: denied  ← decided',
      '   └─ view on Post: denied by PostPolicy.view',
      '      ├─ before:1: no opinion',
      '      └─ PostPolicy.view: denied  ← decided',
    ]);
  });

  it.each([
    ['/posts/1', 'Posts.show was refused with 404: hidden by PostPolicy.view'],
    ['/inside/1', 'Posts.inside was refused with 404: hidden by PostPolicy.view'],
    ['/posts/2', 'Posts.show was refused with 404: no row'],
    ['/teams/red/posts/2', 'Posts.nested was refused with 404: no row'],
    ['/teams/red/posts/x', 'Posts.nested was refused with 404: a malformed key'],
    ['/teams/blue/posts/1', 'Posts.nested was refused with 404: the row has another parent'],
    ['/service', 'Posts.service was refused with 404: no row'],
  ])('gives the cause of the 404 for %s, and the client nothing', async (path, heading) => {
    const { get, lines } = await start();
    await get(path, 'bob').expect(404, { message: 'Not Found', statusCode: 404 });
    expect(lines.filter((line) => line.includes('refused'))).toEqual([heading]);
  });

  it('tells a guest from a denial, and names no handler where there is none', async () => {
    const { logOf, gate, lines } = await start();
    expect((await logOf('/posts/1', null)).join('\n')).toMatch(
      /^Posts.show was refused with 401\nview on Post: denied because there is no user/,
    );
    await expect(gate.forUser({}).allowIf(false)).rejects.toThrow();
    expect(lines[0]).toBe('A check outside a handler was refused with 403');
  });

  it('says which record of a list was refused', async () => {
    const { gate, lines } = await start();
    const posts = [new Post(), Object.assign(new Post(), { teamId: 'blue' }), new Post()];
    await expect(gate.forUser({}).authorizeEach('pin', posts)).rejects.toThrow();
    expect(lines[1]).toBe('pin on Post, record 2 of 3: denied by PostPolicy.pin');
  });

  it.each([
    [{ 'a\nb': 'secret' }, 'sets "a\\nb", which PostPolicy.writable does not list'],
    [
      { parent: new Post() },
      'gives the relation "parent" an object, where only keys may be written',
    ],
  ])('names the field of %j that may not be written', async (input, cause) => {
    const { gate, lines } = await start();
    await expect(gate.forUser({}).authorizeFields('create', Post, input)).rejects.toThrow();
    expect(lines[1]).toBe(`create on Post: denied because the input ${cause}`);
  });

  it('keeps a key on its line, and short', async () => {
    const { logOf } = await start();
    const key = encodeURIComponent('"\r\n\u001b[2J\u0085\u2028\u202e');
    expect((await logOf(`/posts/${key}`)).slice(1)).toEqual([
      String.raw`post = "\"\r\n\u001b[2J\u0085\u2028\u202e", bound to Post by id`,
    ]);
    expect((await logOf(`/posts/${'x'.repeat(500)}`))[1]).toContain(`"${'x'.repeat(80)}…"`);
    expect((await logOf(`/posts/${'x'.repeat(2000)}`))[1]).toContain('post = (not a key)');
  });

  it('logs nothing for a call that passes, or when it is off', async () => {
    expect(await (await start()).logOf('/inside/1', 'ann')).toEqual([]);
    const { logOf } = await start(false);
    for (const path of ['/posts/1', '/posts/2', '/service']) expect(await logOf(path)).toEqual([]);
  });
});
