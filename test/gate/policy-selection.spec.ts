import { jest } from '@jest/globals';
import { defineModel, Policy } from 'nestjs-authz';
import { alice, configError, gateWith } from './support.js';

class Post {}
class Article extends Post {}
class Review extends Article {}
class Comment {}

@Policy(Post)
class PostPolicy {
  view() {
    return true;
  }
  forceDelete() {
    return true;
  }
}

@Policy(Article)
class ArticlePolicy {
  view() {
    return true;
  }
}

const checksWith = async (authz) => (await gateWith(authz)).forUser(alice);

describe('the first argument picks the policy', () => {
  it.each([[[PostPolicy, ArticlePolicy]], [[ArticlePolicy, PostPolicy]]])(
    'of the nearest ancestor, in any order of listing',
    async (policies) => {
      const checks = await checksWith({ policies });
      expect((await checks.inspect('view', new Post())).rule).toBe('PostPolicy.view');
      expect((await checks.inspect('view', new Review())).rule).toBe('ArticlePolicy.view');
      expect((await checks.inspect('view', Review)).rule).toBe('ArticlePolicy.view');
      expect(await configError(checks.allows('forceDelete', new Review()))).toMatch(
        /ArticlePolicy has no such method/,
      );
    },
  );

  it('by its class, not by its name or a `constructor` field', async () => {
    const checks = await checksWith({ policies: [PostPolicy] });
    const namesake = new { Post: class {} }.Post();
    expect(await configError(checks.allows('view', namesake))).toMatch(/no policy for Post/);
    expect(await configError(checks.allows('view', { constructor: Post }))).toMatch(
      /no policy for a plain object/,
    );
  });

  it('and force-delete finds forceDelete', async () => {
    const checks = await checksWith({ policies: [PostPolicy] });
    expect((await checks.inspect('force-delete', Post)).rule).toBe('PostPolicy.forceDelete');
  });
});

describe('a model token', () => {
  const Note = defineModel<{ id: number }>('Note');
  const view = jest.fn(() => true);
  @Policy(Note)
  class NotePolicy {
    view = view;
  }

  it('picks the policy for marked rows and for itself, and is not passed on', async () => {
    const checks = await checksWith({ policies: [NotePolicy] });
    const row = Object.freeze({ id: 1 });
    expect(Note.of(row)).toBe(row);
    expect(await checks.allows('view', row)).toBe(true);
    expect(await checks.allows('view', Note, 'extra')).toBe(true);
    expect(view.mock.calls).toEqual([
      [alice, row],
      [alice, 'extra'],
    ]);
  });

  it('does not mark copies of a row', async () => {
    const checks = await checksWith({ policies: [NotePolicy] });
    expect(await configError(checks.allows('view', { ...Note.of({ id: 1 }) }))).toMatch(
      /no policy for a plain object.*Model\.of\(row\)/,
    );
  });

  it('refuses a row that is marked as two models', async () => {
    const checks = await checksWith({ policies: [NotePolicy] });
    const row = Note.of(defineModel('Memo').of({ id: 1 }));
    expect(await configError(checks.allows('view', row))).toMatch(/two different models/);
  });

  it('needs a name', () => {
    expect(() => defineModel('')).toThrow('defineModel() got no name.');
  });
});

describe('reserved methods', () => {
  const DECLARED = [
    'before',
    'scope',
    'onModuleInit',
    'onApplicationBootstrap',
    'onModuleDestroy',
    'beforeApplicationShutdown',
    'onApplicationShutdown',
    'toString',
  ];
  @Policy(Post)
  class BusyPolicy {
    field = true;
    get getter() {
      return () => true;
    }
  }
  for (const name of DECLARED) BusyPolicy.prototype[name] = () => true;

  it.each([...DECLARED, 'constructor', '__proto__', 'valueOf', 'to-string', 'field', 'getter'])(
    '%s is no ability',
    async (name) => {
      const checks = await checksWith({ policies: [BusyPolicy] });
      expect(await configError(checks.allows(name, new Post()))).toBe(
        `Unknown ability '${name}': BusyPolicy has no such method, and there is no such gate. Add one.`,
      );
    },
  );
});

describe('an unknown ability is an error, even when a hook would allow', () => {
  it.each([
    ['veiw', [new Post()], /PostPolicy has no such method.* Did you mean 'view'\?$/],
    ['deploy', [new Post()], /Known: .*'deploy-app'/],
    ['deploy-ap', [], /there is no such gate\. Did you mean 'deploy-app'\?$/],
    ['VIEW', [], /Did you mean 'view'\?$/],
    ['view', [], /PostPolicy has it, but only a model or a bound record/],
    ['force-delete', [7], /PostPolicy has it/],
    ['view', ['42'], /PostPolicy has it/],
    ['view', [Comment], /^There is no policy for Comment, and no gate 'view'\./],
    ['view', [new Comment()], /^There is no policy for Comment/],
    ['view', [defineModel('Memo').of({})], /^There is no policy for Memo/],
    ['view', [Promise.resolve(new Post())], /^The subject of 'view' is a promise\. Await it/],
  ])('%s on %p', async (ability, args, message) => {
    const checks = await checksWith({
      policies: [PostPolicy],
      gates: { 'deploy-app': () => true },
      before: [() => true],
    });
    expect(await configError(checks.allows(ability, ...args))).toMatch(message);
  });

  it('for a guest too', async () => {
    const gate = await gateWith();
    expect(await configError(gate.forUser(null).allows('view'))).toBe(
      "Unknown ability 'view': there is no such gate. Define one.",
    );
  });

  it('lists only some of many names', async () => {
    const gates = Object.fromEntries([...'abcdefghij'].map((name) => [name, () => true]));
    const message = await configError((await checksWith({ gates })).allows('zzzzzz'));
    expect(message).toMatch(/Known: 'a', .*'h', …\.$/);
  });

  it.each([[undefined], [['view']], [new Post()]])('as is %p, which is no name', async (name) => {
    const checks = await checksWith({ policies: [PostPolicy] });
    const message = /^The ability must be a string/;
    expect(await configError(checks.allows(name as never, new Post()))).toMatch(message);
    expect(await configError(checks.filter(name as never, []))).toMatch(message);
  });
});

it('a gate never answers for a record that was not awaited', async () => {
  const checks = await checksWith({ gates: { edit: (_user, post) => !post.locked } });
  expect(await configError(checks.allows('edit', Promise.resolve({ locked: true })))).toMatch(
    /is a promise/,
  );
});
