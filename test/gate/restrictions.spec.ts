import { Test } from '@nestjs/testing';
import {
  AllowGuests,
  AuthorizationException,
  Conditional,
  Decision,
  defineModel,
  Gate,
  Policy,
  Where,
} from 'nestjs-authz';
import { AuthzTestingModule } from 'nestjs-authz/testing';
import { of } from 'rxjs';
import { startUpError } from '../support/applications.js';
import { alice, bob, gateWith, nextTurn, rejection } from './support.js';

class Post {}
class Draft extends Post {}
class Page extends Post {}
const Note = defineModel('Note');
const post = new Post();

@Policy(Post)
@Policy(Note)
class PostPolicy {
  @AllowGuests()
  view() {
    return true;
  }
  forceDelete() {
    return true;
  }
  scope() {
    return {};
  }
}

@Policy(Page)
class PagePolicy {
  view() {
    return true;
  }
}

const policies = [PostPolicy, PagePolicy];
const restricted = (restriction, options = {}) =>
  gateWith({ policies, gates: { deploy: () => true }, restrictions: [restriction], ...options });

describe('a restriction', () => {
  it('gets the ability as the policy spells it, and the model that the policy is for', async () => {
    const asked = [];
    const gate = await restricted((...args) => asked.push(args) > 0);
    const checks = gate.forUser(alice);
    await checks.allows('force-delete', new Draft());
    await checks.allows('view', Page);
    await checks.allows('view', Note.of({}));
    await checks.allows('deploy', post);
    await checks.scope(Draft);
    await checks.allowIf(true);
    await gate.forUser(undefined).allows('view', post);
    expect(asked).toEqual([
      [alice, { ability: 'forceDelete', model: Post }],
      [alice, { ability: 'view', model: Page }],
      [alice, { ability: 'view', model: Note }],
      [alice, { ability: 'deploy', model: undefined }],
      [alice, { ability: 'scope', model: Post }],
      [alice, { ability: 'allowIf', model: undefined }],
      [null, { ability: 'view', model: Post }],
    ]);
  });

  it('refuses every kind of check, and no hook is asked', async () => {
    const hooks = [];
    const hook = () => hooks.push('asked') > 0;
    const checks = (await restricted(() => false, { before: [hook], after: [hook] })).forUser(
      alice,
    );
    expect(await checks.allows('view', post)).toBe(false);
    expect(await checks.any(['view', 'deploy'], post)).toBe(false);
    expect(await checks.abilities(post, ['view'])).toEqual({ view: false });
    expect(await checks.filter('view', [post])).toEqual([]);
    for (const check of [
      () => checks.authorize('view', post),
      () => checks.authorizeEach('view', [post]),
      () => checks.scope(Post),
      () => checks.allowIf(true),
      () => checks.denyIf(false),
    ]) {
      expect((await rejection(check())).decision.rule).toBe('restriction:1');
    }
    expect(hooks).toEqual([]);
  });

  it.each([undefined, null, 0, 1, 'yes', {}, Promise.resolve('yes'), of(), Decision.deny()])(
    'refuses by answering %p',
    async (answer) => {
      const gate = await restricted(() => answer);
      expect(await gate.forUser(alice).allows('view', post)).toBe(false);
    },
  );

  it.each([true, Decision.allow(), Promise.resolve(true), of(true)])(
    'passes by answering %p, which allows nothing',
    async (answer) => {
      const gate = await restricted(() => answer);
      expect((await gate.forUser(alice).inspect('view', post)).rule).toBe('PostPolicy.view');
      expect(await gate.forUser(null).allows('force-delete', post)).toBe(false);
    },
  );

  it('gives its message and status, and never allows by throwing', async () => {
    const gate = await restricted((user) => {
      if (user === bob) throw new Error('Token store down');
      if (user === null) throw new AuthorizationException('Closed');
      return Decision.denyWithStatus(423, 'Suspended');
    });
    const error = await rejection(gate.forUser(alice).authorize('view', post));
    expect([error.getStatus(), error.message]).toEqual([423, 'Suspended']);
    await expect(gate.forUser(bob).allows('view', post)).rejects.toThrow('Token store down');
    expect((await gate.forUser(null).inspect('view', post)).message).toBe('Closed');
  });

  it('is asked once for each policy in a list', async () => {
    const asked = [];
    const gate = await restricted(async (_, { model }) => asked.push(model) && model === Page);
    const page = new Page();
    expect(await gate.forUser(alice).filter('view', [post, page, new Draft()])).toEqual([page]);
    expect(asked).toEqual([Post, Page]);
  });

  it('answers for a missing record as it would for one that exists', async () => {
    const gate = await restricted((user, { model }) => user === alice && model === Page);
    const status = async (user) =>
      (await rejection(gate.forUser(user).authorize('view', null))).getStatus();
    expect([await status(alice), await status(bob)]).toEqual([404, 403]);
  });

  it('can be added later, and must be a function', async () => {
    const gate = await gateWith({ policies });
    expect(await gate.forUser(alice).allows('view', post)).toBe(true);
    gate
      .restrict(() => true)
      .restrict(function suspended() {
        return false;
      });
    expect((await gate.forUser(alice).inspect('view', post)).rule).toBe('restriction:suspended');
    expect(() => gate.restrict(undefined)).toThrow('restriction:3 is not a function');
    expect(await startUpError({ authz: { restrictions: () => true } })).toContain(
      "'restrictions' must be an array of functions",
    );
  });

  it('is left out by the testing module', async () => {
    const imports = [AuthzTestingModule.allowAll({ restrictions: [() => false] })];
    const module = await Test.createTestingModule({ imports }).compile();
    expect(await module.get(Gate).allows('view', post)).toBe(true);
  });
});

describe('a check inside a rule', () => {
  /** The token may only use the gate `outer`, whose rule is `rule`. */
  async function start(rule, options = {}) {
    const gate = await restricted(
      (_, { ability }) => ['outer', 'allowIf'].includes(ability),
      options,
    );
    gate.define('outer', (user) => rule(gate, user));
    return gate;
  }
  const outer = async (rule, options = {}) =>
    (await start(rule, options)).forUser(alice).allows('outer');

  it('is not restricted, before or after an await', async () => {
    expect(await outer((gate) => gate.allows('view', post))).toBe(true);
    expect(await outer((gate) => nextTurn().then(() => gate.allows('view', post)))).toBe(true);
    expect(await outer((gate, user) => gate.forUser(user).allows('view', post))).toBe(true);
    expect(await outer((gate) => gate.allowIf(() => gate.allows('view', post)))).toBe(true);
  });

  it('is restricted for another user, in a runAs, and without ambientUser', async () => {
    expect(await outer((gate) => gate.forUser(bob).allows('view', post))).toBe(false);
    expect(await outer((gate, user) => gate.runAs(user, () => gate.allows('view', post)))).toBe(
      false,
    );
    const own = (gate, user) => gate.forUser(user).allows('view', post);
    expect(await outer(own, { ambientUser: false })).toBe(false);
    expect(await outer(own, { ambientUser: false, debug: true })).toBe(false);
  });

  it('is restricted by another application', async () => {
    const other = await restricted(() => false);
    expect(await outer((_, user) => other.forUser(user).allows('view', post))).toBe(false);
  });

  it.each([
    ['answered', () => true],
    ['thrown', () => Promise.reject(new AuthorizationException())],
  ])('is restricted once the rule has %s', async (_, answer) => {
    let late;
    await outer((gate) => {
      late = nextTurn().then(() => gate.allows('view', post));
      return answer();
    });
    expect(await late).toBe(false);
  });

  it('lifts nothing for a check that runs beside it, or in the condition of allowIf', async () => {
    const gate = await start(() => nextTurn().then(() => true));
    await gate.runAs(alice, async () => {
      const both = await Promise.all([gate.allows('outer'), gate.allows('view', post)]);
      expect(both).toEqual([true, false]);
      const error = await rejection(gate.allowIf(() => gate.allows('view', post)));
      expect(error.getStatus()).toBe(403);
    });
  });

  it.each(['rule first', 'handler first', 'at once'])(
    'does not share a memo that holds a check with the handler: %s',
    async (order) => {
      let loads = 0;
      const mayView = () =>
        gate.memo('wrapper', async () => {
          await nextTurn();
          return gate.memo('view', () => (loads++, gate.allows('view', post)));
        });
      const gate = await start(mayView);
      const inRule = () => gate.allows('outer');
      await gate.runAs(alice, async () => {
        if (order === 'at once') await Promise.all([inRule(), mayView()]);
        else await (order === 'rule first' ? inRule() : mayView());
        expect([await inRule(), await mayView(), loads]).toEqual([true, false, 2]);
      });
    },
  );

  it('shares any other memo with the handler', async () => {
    let loads = 0;
    const load = () => gate.memo('role', async () => ++loads > 0);
    const gate = await start(load);
    await gate.runAs(alice, () => Promise.all([gate.allows('outer'), load()]));
    expect(loads).toBe(1);
  });

  it('may be made by a restriction', async () => {
    const gate = await restricted(() => gate.allows('deploy'));
    expect(await gate.forUser(alice).allows('view', post)).toBe(true);
  });

  it.each([true, false])(
    'is not restricted as Where.can, with ambientUser %p',
    async (ambientUser) => {
      class Folder {
        isOpen = true;
      }
      class File {
        folder = new Folder();
      }
      @Policy(Folder)
      class FolderPolicy {
        @Conditional()
        view() {
          return { isOpen: true };
        }
      }
      @Policy(File)
      class FilePolicy {
        @Conditional()
        view() {
          return { folder: Where.can('view') };
        }
      }
      const options = { policies: [FolderPolicy, FilePolicy], ambientUser };
      const checks = (await restricted((_, { model }) => model === File, options)).forUser(alice);
      expect(await checks.allows('view', new File())).toBe(true);
      expect(await checks.allows('view', new Folder())).toBe(false);
      expect(String(await checks.explain('view', new File()))).toContain(
        '└─ FilePolicy.view: allowed  ← decided\n   └─ view on Folder: allowed by FolderPolicy.view',
      );
    },
  );
});
