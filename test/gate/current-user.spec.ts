import { Gate, Policy } from 'nestjs-authz';
import { alice, bob, configError, gateWith, nextTurn } from './support.js';

class Team {
  constructor(readonly ownerId) {}
}
class Post {
  constructor(readonly team) {}
}

@Policy(Team)
class TeamPolicy {
  manage(user, team) {
    return team.ownerId === user.id;
  }
}

@Policy(Post)
class PostPolicy {
  constructor(private readonly gate: Gate) {}
  async update(_user, post) {
    await nextTurn();
    return this.gate.allows('manage', post.team);
  }
  delete(_user, post) {
    return this.gate.authorize('manage', post.team);
  }
  review(user, post) {
    return this.gate.forUser(user).allows('manage', post.team);
  }
}

const post = new Post(new Team('alice'));
const options = { policies: [TeamPolicy, PostPolicy], gates: { is: (user, id) => user.id === id } };

describe('with no current user', () => {
  it.each([
    ['allows', ['is']],
    ['denies', ['is']],
    ['inspect', ['is']],
    ['authorize', ['is']],
    ['all', [['is']]],
    ['any', [['is']]],
    ['none', [['is']]],
    ['allowIf', [true]],
    ['denyIf', [false]],
    ['abilities', [post, ['update']]],
    ['scope', [Post]],
    ['filter', ['update', []]],
  ])('%s rejects, and takes nobody for a guest', async (verb, args) => {
    const gate = await gateWith(options);
    expect(await configError(gate[verb](...args))).toBe(
      'Gate has no current user, because this code runs outside a handler. Use gate.forUser(user) or gate.runAs(user, fn).',
    );
  });
});

describe.each([true, false])('runAs, with ambientUser: %p', (ambientUser) => {
  const start = () => gateWith({ ...options, ambientUser });

  it('returns what the function returns, and ends with it', async () => {
    const gate = await start();
    expect(gate.runAs(alice, () => 7)).toBe(7);
    expect(await gate.runAs(alice, () => gate.allows('is', 'alice'))).toBe(true);
    expect(await configError(gate.allows('is', 'alice'))).toMatch(/no current user/);
  });

  it('nests, and leaves the outer user in place', async () => {
    const gate = await start();
    const answers = await gate.runAs(alice, async () => [
      await gate.runAs(bob, () => gate.allows('is', 'bob')),
      await gate.forUser(bob).allows('is', 'bob'),
      await gate.allows('is', 'alice'),
    ]);
    expect(answers).toEqual([true, true, true]);
  });

  it('keeps interleaved callers apart', async () => {
    const gate = await start();
    const users = Array.from({ length: 40 }, (_, index) => (index % 3 ? bob : alice));
    const job = async () => {
      await nextTurn();
      return gate.allows('update', post);
    };
    const answers = await Promise.all(users.map((user) => gate.runAs(user, job)));
    expect(answers).toEqual(users.map((user) => user === alice));
  });

  it('never answers for the user of forUser inside a rule', async () => {
    const gate = await start();
    expect(await gate.runAs(alice, () => gate.forUser(bob).allows('update', post))).toBe(false);
    expect(await gate.runAs(bob, () => gate.forUser(alice).allows('update', post))).toBe(true);
  });
});

describe('inside a rule', () => {
  it('the current user is the one being checked, also after an async hook', async () => {
    const gate = await gateWith({ ...options, before: [async () => null] });
    expect(await gate.forUser(alice).allows('update', post)).toBe(true);
    expect(await gate.forUser(bob).allows('update', post)).toBe(false);
  });

  it('a refused authorize() becomes the denial', async () => {
    const gate = await gateWith(options);
    expect(await gate.forUser(alice).allows('delete', post)).toBe(true);
    expect(await gate.forUser(bob).inspect('delete', post)).toMatchObject({
      allowed: false,
      rule: 'PostPolicy.delete',
    });
  });

  it('with ambientUser off, a check needs forUser', async () => {
    const gate = await gateWith({ ...options, ambientUser: false });
    expect(await gate.forUser(alice).allows('review', post)).toBe(true);
    expect(await configError(gate.forUser(alice).allows('update', post))).toMatch(
      /because ambientUser is off/,
    );
  });
});

describe('two applications in one process', () => {
  it('share no user', async () => {
    const [first, second] = [await gateWith(options), await gateWith(options)];
    expect(await configError(first.runAs(alice, () => second.allows('is', 'alice')))).toMatch(
      /no current user/,
    );
  });

  it('share no rules', async () => {
    const [first, second] = [await gateWith(options), await gateWith({ gates: options.gates })];
    first.before(() => true).define('deploy', () => true);
    expect(second.has('deploy')).toBe(false);
    expect(await second.forUser(bob).allows('is', 'alice')).toBe(false);
    expect(await configError(second.forUser(alice).allows('update', post))).toMatch(/no policy/);
  });
});
