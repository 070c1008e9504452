import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { AuthzModule, Gate, Policy } from 'nestjs-authz';
import { startModule } from '../support/applications.js';
import { alice, configError, gateWith } from './support.js';

class Post {}

@Policy(Post)
class PostPolicy {
  view() {
    return true;
  }
  update() {
    return true;
  }
}

const moduleWith = (metadata) => {
  @Module(metadata)
  class FeatureModule {}
  return FeatureModule;
};
const view = (gate, subject = new Post()) => gate.forUser(alice).inspect('view', subject);

describe('a policy is found when it is', () => {
  it.each([
    ['listed', [PostPolicy], []],
    ['listed twice', [PostPolicy, [Post, PostPolicy]], []],
    ['provided', [], [PostPolicy]],
    ['listed and provided', [PostPolicy], [PostPolicy]],
    ['provided under another token', [], [{ provide: 'policy', useClass: PostPolicy }]],
    ['provided as a value', [], [{ provide: 'policy', useValue: new PostPolicy() }]],
    ['made by a factory', [], [{ provide: 'policy', useFactory: async () => new PostPolicy() }]],
    ['aliased', [], [PostPolicy, { provide: 'policy', useExisting: PostPolicy }]],
  ])('%s', async (_, policies, providers) => {
    const gate = await gateWith({ policies }, { imports: [moduleWith({ providers })] });
    expect(await view(gate)).toMatchObject({ allowed: true, rule: 'PostPolicy.view' });
  });

  it('paired with one model or several, without a decorator', async () => {
    class Comment {}
    class SharedPolicy {
      view(_user, record) {
        return record instanceof Comment;
      }
    }
    const policies = [Post, Comment].map((model) => [model, SharedPolicy]);
    const gate = await gateWith({ policies });
    expect((await view(gate)).allowed).toBe(false);
    expect((await view(gate, new Comment())).allowed).toBe(true);
  });

  it('marked for two models', async () => {
    class Comment {}
    @Policy(Post)
    @Policy(Comment)
    class SharedPolicy extends PostPolicy {}
    const gate = await gateWith({ policies: [SharedPolicy] });
    expect((await view(gate)).rule).toBe('SharedPolicy.view');
    expect((await view(gate, new Comment())).rule).toBe('SharedPolicy.view');
  });

  it('in a testing module that was compiled but not started', async () => {
    const imports = [AuthzModule.forRoot({ policies: [PostPolicy] })];
    const module = await Test.createTestingModule({ imports }).compile();
    expect((await view(module.get(Gate))).allowed).toBe(true);
  });
});

describe("a policy's instance", () => {
  it('injects from the modules in `imports`', async () => {
    @Policy(Post)
    class InjectingPolicy {
      constructor(@Inject('readers') private readonly readers) {}
      view(user) {
        return this.readers.includes(user.id);
      }
    }
    const readers = { provide: 'readers', useValue: ['alice'] };
    const imports = [moduleWith({ providers: [readers], exports: [readers] })];
    const gate = await gateWith({ policies: [InjectingPolicy], imports });
    expect((await view(gate)).allowed).toBe(true);
  });

  it("is the application's own when it is both listed and provided", async () => {
    const providers = [{ provide: PostPolicy, useValue: { view: () => false } }];
    for (const setup of [{ providers }, { imports: [moduleWith({ providers })] }]) {
      expect((await view(await gateWith({ policies: [PostPolicy] }, setup))).allowed).toBe(false);
    }
  });

  it('may be transient, with its `before` in a property', async () => {
    @Policy(Post)
    @Injectable({ scope: Scope.TRANSIENT })
    class TransientPolicy extends PostPolicy {
      before = (_user, ability) => (ability === 'update' ? false : null);
    }
    const gate = await gateWith({ policies: [TransientPolicy] });
    expect(await gate.forUser(alice).abilities(new Post(), ['view', 'update'])).toEqual({
      view: true,
      update: false,
    });
  });

  it('cannot be request-scoped outside a request', async () => {
    @Policy(Post)
    @Injectable({ scope: Scope.REQUEST })
    class ScopedPolicy extends PostPolicy {}
    const gate = await gateWith({ policies: [ScopedPolicy] });
    expect(await configError(view(gate))).toMatch(/^ScopedPolicy is request-scoped, but no req/);
  });

  it('is not used before Nest has constructed it', async () => {
    @Policy(Post)
    class WaitingPolicy extends PostPolicy {
      constructor(@Inject('early') readonly early) {
        super();
      }
    }
    const early = {
      provide: 'early',
      inject: [Gate],
      useFactory: (gate) => configError(view(gate)),
    };
    const module = await startModule({ providers: [early, WaitingPolicy] });
    expect(module.get('early')).toMatch(/^WaitingPolicy is used before Nest has constructed it/);
    expect((await view(module.get(Gate))).allowed).toBe(true);
  });

  it('cannot come from a lazily loaded module, and the others go on working', async () => {
    class Comment {}
    @Policy(Comment)
    class CommentPolicy extends PostPolicy {}
    const module = await startModule({ authz: { policies: [PostPolicy] } });
    await module.get(LazyModuleLoader).load(() => moduleWith({ providers: [CommentPolicy] }));
    const gate = module.get(Gate);
    expect(await configError(view(gate, new Comment()))).toMatch(/^CommentPolicy comes from a laz/);
    expect(await gate.forUser(alice).filter('view', [new Post()])).toHaveLength(1);
  });
});

describe.each([
  ['listed', { policies: [PostPolicy] }, []],
  ['provided', {}, [PostPolicy]],
  ['listed and provided', { policies: [PostPolicy] }, [PostPolicy]],
])('overrideProvider on a policy that is %s', (_, authz, providers) => {
  class Double {
    view() {
      return false;
    }
  }
  const overridden = (use) =>
    gateWith(authz, {
      providers,
      override: (builder) => use(builder.overrideProvider(PostPolicy)),
    });

  it.each([
    ['useValue', (override) => override.useValue({ view: () => false })],
    ['useClass', (override) => override.useClass(Double)],
    ['useFactory', (override) => override.useFactory({ factory: async () => new Double() })],
  ])('works with %s, and never falls back on the real method', async (_, use) => {
    const gate = await overridden(use);
    expect(await view(gate)).toMatchObject({ allowed: false, rule: 'PostPolicy.view' });
    expect(await configError(gate.forUser(alice).allows('update', new Post()))).toBe(
      'The provider that stands in for PostPolicy has no update() method. Add it.',
    );
  });
});

describe('a faulty policy list stops every check, even without a start', () => {
  class Unmarked {}
  @Policy(Post)
  class RivalPolicy {}

  it.each([
    [[PostPolicy, RivalPolicy], 'Post: It has two policies, PostPolicy and RivalPolicy. Keep one.'],
    [[Unmarked], 'Unmarked: It is listed as a policy but names no model.'],
    [[PostPolicy, undefined], 'policies[1]: This is neither a class nor a [Model, PolicyClass]'],
    [[[undefined, Unmarked]], 'policies[0]: This is neither'],
    [[[Post]], 'policies[0]: This is neither'],
  ])('%p', async (policies, message) => {
    const imports = [AuthzModule.forRoot({ policies, gates: { view: () => true } } as never)];
    const module = await Test.createTestingModule({ imports }).compile();
    expect(await configError(view(module.get(Gate)))).toContain(message);
  });
});

it('@Policy refuses what is no model, such as a circular import', () => {
  expect(() => Policy(undefined)(class Early {})).toThrow(/^Early: @Policy\(\) got no class/);
});
