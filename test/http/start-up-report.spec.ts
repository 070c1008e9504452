import {
  Bind as NestBind,
  Controller,
  Get,
  Injectable,
  Param,
  Post,
  UseGuards,
} from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  AllowGuests,
  AuthorizeResource,
  Bind,
  Binder,
  Can,
  Policy,
  RouteName,
  SkipAuthz,
} from 'nestjs-authz';
import { HeaderAuth, PLATFORMS, startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';

const { Keyboard, KeyboardPolicy } = keyboardFixtures();
const Tag = { News: 'news' };

class Team {
  static resolveRouteBinding = (id) => ({ id });
}
class Shelf extends Team {
  resolveChildRouteBinding() {}
}
@Policy(Shelf)
class ShelfPolicy {}
class Unresolved {}
class Backwards {
  resolveRouteBinding() {}
  getRouteKeyName() {}
  static resolveChildRouteBinding() {}
  static getRouteKey() {}
}

/** A controller whose one handler, `Things.show`, has the given checks and bindings. */
function things(path, checks, binds) {
  @Controller()
  class Things {
    @Get(path) show() {}
  }
  const descriptor = Object.getOwnPropertyDescriptor(Things.prototype, 'show');
  checks.forEach((check) => check(Things.prototype, 'show', descriptor));
  binds.forEach((bind, index) => bind(Things.prototype, 'show', index));
  return Things;
}

const keyboard = (options) => [Bind(Keyboard, options)];

// prettier-ignore
const MISTAKES = [
  ['a misspelt ability', ':keyboard', [Can('veiw', 'keyboard')], keyboard(), "Unknown ability 'veiw': KeyboardPolicy has no such method, and there is no such gate. Did you mean 'view'?"],
  ['a misspelt gate', '', [Can('deplyo')], [], "Unknown ability 'deplyo': there is no such gate. Did you mean 'deploy'?"],
  ['a policy ability with no subject', '', [Can('view')], [], 'KeyboardPolicy has it, but only a model or a bound record as first argument selects a policy.'],
  ['a policy ability on unbound text', ':keyboard', [Can('view', 'keyboard')], [], "Nothing binds 'keyboard': add @Bind to the handler"],
  ['an ability that nothing has, on an arrow', '', [Can('fly', () => ({}))], [], "Unknown ability 'fly'"],
  ['no ability', '', [Can(undefined)], [], 'A check names no ability.'],
  ['a model without a policy', ':team', [Can('view', 'team')], [Bind(Team)], "There is no policy for Team, and no gate 'view'. Register a @Policy class"],
  ['an unknown parameter in @Can', ':id', [Can('view', 'keybord')], keyboard(), "Unknown parameter 'keybord': it is not in the path /:id. Did you mean 'keyboard'?"],
  ['a class name that two bindings share', ':a/:b', [Can('view', 'keyboard')], [...keyboard('a'), ...keyboard({ param: 'b', scoped: false })], "'keyboard' could mean several bound records. Name the parameter: 'a' or 'b'."],
  ['an undefined argument', '', [Can('deploy', undefined)], [], 'look for a circular import.'],
  ["Nest's Post in @Can", '', [Can('create', Post)], [], 'This Post is the one from @nestjs/common.'],
  ["Nest's Post in @Bind", ':id', [], [Bind(Post)], 'This Post is the one from @nestjs/common.'],
  ['@AllowGuests() on a handler', '', [Can('deploy'), AllowGuests()], [], '@AllowGuests() has no effect on a handler.'],
  ['a function that is not an arrow', '', [Can('deploy', function () {})], [], 'is not a parameter name, a class, a model token or an arrow function.'],
  ['a class-only check that needs a record', ':keyboard', [Can('view', Keyboard)], keyboard(), "'view' is checked on the class Keyboard alone, but KeyboardPolicy.view takes a record. Name the bound one, as in @Can('view', 'keyboard')"],
  ['an unknown parameter in @Bind', 'all', [], keyboard('board'), "Unknown parameter 'board': it is not in the path /all. Add it there."],
  ['no parameter to infer', ':id/:slug', [], keyboard(), "No parameter in the path /:id/:slug is named after Keyboard. Add one, or name the one to use, as in @Bind(Keyboard, 'slug')."],
  ['an enum with no parameter', ':id', [], [Bind(Tag)], 'is named after the enum.'],
  ['one path that lacks the parameter', [':keyboard', 'all'], [], keyboard(), 'No parameter in the path /all is named after Keyboard.'],
  ['paths in different orders', ['a/:team/:keyboard', 'b/:keyboard/:team'], [], keyboard(), 'have the same parameters in another order'],
  ['two bindings on one parameter', ':id', [], [...keyboard(), Bind(Team)], "Two bindings claim the parameter 'id'."],
  ['a binding that disagrees with the option', ':crew', [], keyboard('crew'), "Two bindings claim 'crew': @Bind here, and a different model in the 'bindings' option."],
  ['no resolver', ':id', [], [Bind(Unresolved)], 'Nothing resolves Unresolved. Give it a static resolveRouteBinding(value), a @Binder provider'],
  ['an undefined class', ':id', [], [Bind(undefined)], '@Bind got no class, model token or enum. If it is imported, look for a circular import.'],
  ['a bare @Bind() without a type', ':id', [], [Bind()], '@Bind() cannot tell the class'],
  ['a name that the option lacks', ':id', [], [Bind('id')], '@Bind() cannot tell the class'],
  ['methods on the wrong side', ':id', [], [Bind(Backwards)], 'Backwards.resolveRouteBinding is an instance method. Make it static. Backwards.getRouteKeyName is an instance method. Make it static. Backwards.resolveChildRouteBinding is static. Make it an instance method. Backwards.getRouteKey is static.'],
  ['a misspelt option', ':id', [], keyboard({ feild: 'slug' }), "There is no option 'feild'. Did you mean 'field'?"],
  ['an option of the wrong type', ':id', [], keyboard({ scoped: 'no' }), "The option 'scoped' has the type string."],
  ['an undefined filter', ':id', [], keyboard({ where: undefined }), "The option 'where' is empty."],
  ['a pattern that is no RegExp', ':id', [], keyboard({ pattern: {} }), "The option 'pattern' is not a RegExp."],
  ['a filter with no adapter', ':id', [], keyboard({ where: { a: 1 } }), "The option 'where' needs an adapter, and none knows Keyboard."],
  ['relations with no adapter', ':id', [], keyboard({ relations: ['a'] }), "The option 'relations' needs an adapter"],
  ['a record option on an enum', ':tag', [], [Bind(Tag, { param: 'tag', field: 'a' })], "An enum cannot honour the option 'field'."],
  ['a child with no link', ':team/:keyboard', [], [Bind(Team), ...keyboard()], 'Keyboard has no link to its parent Team. Add { belongsTo }'],
  ['a child with no link to a parent from the option', ':crew/:keyboard', [], keyboard(), 'Keyboard has no link to its parent Team.'],
  ['a forgotten parent', ':shelfId/:keyboard', [], keyboard(), "Nothing binds ':shelfId', so Keyboard would be found under any value of it. Bind it too, or say { scoped: false }"],
  ['a forgotten grandparent', ':shelf/:team/:keyboard', [], [Bind(Team), ...keyboard({ belongsTo: 'a' })], "Nothing binds ':shelf', so Team would be found"],
  ['belongsTo with no parent', ':other/:keyboard', [], keyboard({ belongsTo: 'a' }), "Keyboard has no bound parent, so 'belongsTo' would be ignored."],
  ['scoped with no parent', ':keyboard', [], keyboard({ scoped: true }), "Keyboard has no bound parent, so 'scoped' would be ignored."],
  ['belongsTo beside scoped: false', ':crew/:keyboard', [], keyboard({ belongsTo: 'a', scoped: false }), "so 'parent' and 'belongsTo' would be ignored."],
  ['a parent beside scoped: false', ':crew/:keyboard', [], keyboard({ parent: 'crew', scoped: false }), "so 'parent' and 'belongsTo' would be ignored."],
  ['an unknown parent', ':crew/:keyboard', [], keyboard({ parent: 'crow' }), "The parent 'crow' of Keyboard is not a bound record. Did you mean 'crew'?"],
  ['an enum as parent', ':tag/:keyboard', [], [Bind(Tag, 'tag'), ...keyboard({ parent: 'tag' })], "The parent 'tag' of Keyboard is not a bound record."],
  ['parents in a circle', ':team/:keyboard', [], [Bind(Team, { parent: 'keyboard' }), ...keyboard()], 'is its own ancestor.'],
];

describe.each(PLATFORMS)('on %s, the start fails', (platform) => {
  const authz = {
    policies: [KeyboardPolicy, ShelfPolicy],
    gates: { deploy: () => true },
    bindings: { crew: Team },
  };
  const reportOn = (controller, setup = {}) =>
    startUpError({ platform, authz, controllers: [controller], ...setup });

  it.each(MISTAKES)('on %s', async (_, path, checks, binds, message) => {
    const report = await reportOn(things(path, checks, binds));
    expect(report).toContain(message);
    expect(report).toContain('\n  - Things.show: ');
  });

  it('but not on a parent that is left out on purpose', async () => {
    const binds = [Bind(Team, { scoped: false }), ...keyboard({ belongsTo: 'ownerId' })];
    const api = await startApp({
      platform,
      authz,
      controllers: [things(':shelf/:team/:keyboard', [], binds)],
    });
    await api.get('/any/ann/ann-1').expect(200);
    await api.get('/any/bob/ann-1').expect(404);
  });

  it('with every mistake in one report', async () => {
    @Controller()
    class Many {
      @Get('a/:id') @Can('fly') @Can('veiw', 'id') first(@Bind(Unresolved) _thing) {}
      @Get('b') second() {}
    }
    const report = await reportOn(Many, { authz: { strict: true, policies: [Team] } });
    expect(report.split('\n').map((line) => line.split(/(?<=\.) /)[0])).toEqual([
      'nestjs-authz found 5 problems:',
      "  - Many.second: It has no check, and 'strict' is on.",
      '  - Team: It is listed as a policy but names no model.',
      '  - Many.first: Nothing resolves Unresolved.',
      "  - Many.first: Unknown ability 'fly': there is no such gate.",
      "  - Many.first: There is no policy for Unresolved, and no gate 'veiw'.",
    ]);
  });

  it('under strict, on a handler that only binds, or that extends a skipped class', async () => {
    @SkipAuthz()
    class Base {}
    @Controller()
    class Child extends Base {
      @Get(':keyboard') show(@Bind(Keyboard) _keyboard) {}
    }
    expect(await reportOn(Child, { authz: { strict: true } })).toContain(
      "Child.show: It has no check, and 'strict' is on. Add @Can(), or @SkipAuthz()",
    );
  });

  it('on two binders for a model, or one without its method', async () => {
    @Binder(Team)
    class First {}
    @Binder(Team)
    class Second {}
    @Binder(Shelf)
    class Empty {}
    const report = await startUpError({ platform, providers: [First, Second, Empty] });
    expect(report).toContain('Team: Team has two binders, First and Second. Keep one.');
    expect(report).toContain('Shelf: The binder Empty has no resolveRouteBinding(value, context).');
  });

  it("on a subclass that its base class's binder would not load", async () => {
    @Binder(Unresolved)
    class BaseBinder {
      resolveRouteBinding() {}
    }
    class Special extends Unresolved {}
    expect(
      await reportOn(things(':id', [], [Bind(Special)]), { providers: [BaseBinder] }),
    ).toContain(
      'The binder of Unresolved does not load its subclass Special. Add a @Binder(Special) provider.',
    );
  });

  it('on a class-only check that needs a record, behind a decorator that wraps the method', async () => {
    const Traced = (_target, _method, descriptor) => {
      const original = descriptor.value;
      descriptor.value = (...args) => original(...args);
    };
    @Policy(Team)
    class TracedPolicy {
      @Traced view(user, team) {
        return user.teamId === team?.id;
      }
    }
    const setup = { authz: { policies: [TracedPolicy] } };
    expect(await reportOn(things('', [Can('view', Team)], []), setup)).toContain(
      'TracedPolicy.view takes a record',
    );
  });

  it("on Nest's own Bind", async () => {
    @Controller()
    class Wrong {
      @Get(':team') show(@NestBind() _team: Team, _unrelated: Unresolved) {}
    }
    expect(await reportOn(Wrong)).toContain(
      'Wrong.show: Nothing fills parameter 1, a Team. Add @Bind(Team), and import Bind from nestjs-authz, not @nestjs/common.',
    );
  });

  it('on a parameter with @Bind and another decorator', async () => {
    @Controller()
    class Twice {
      @Get(':team') show(@Param('team') @Bind(Team) _team) {}
    }
    expect(await reportOn(Twice)).toContain(
      'Twice.show: Parameter 1 has @Bind and another decorator',
    );
  });

  it('on a route name that is used twice', async () => {
    @Controller()
    class Named {
      @Get('a') @RouteName('home') first() {}
      @Get('b') @RouteName('home') second() {}
    }
    expect(await reportOn(Named)).toContain(
      "Named.first: The route name 'home' is also that of Named.second. Rename one.",
    );
  });

  describe('without the module', () => {
    it.each([
      ['@Can', () => things('', [Can('deploy')], []), 'Things.show'],
      ['@Bind', () => things(':id', [], keyboard()), 'Things.show'],
      [
        'a class-level check',
        () => Reflect.decorate([Can('deploy')], things('', [], [])),
        'Things',
      ],
      [
        '@AuthorizeResource',
        () => Reflect.decorate([AuthorizeResource(Team)], things('', [], [])),
        'Things',
      ],
    ])('on %s', async (_, controller, place) => {
      expect(await reportOn(controller(), { authz: null })).toContain(
        `${place}: @Can, @Bind and @AuthorizeResource need AuthzModule. Import AuthzModule.forRoot()`,
      );
    });

    it('even after another application has used the controller, and under automatic mocks', async () => {
      const controllers = [things('', [Can('deploy')], [])];
      await startApp({ platform, authz, controllers });
      await expect(
        Test.createTestingModule({ controllers })
          .useMocker(() => ({}))
          .compile(),
      ).rejects.toThrow('need AuthzModule');
    });
  });

  describe('on a check that cannot run', () => {
    it('because its method is not a handler', async () => {
      @Controller()
      class Helpers {
        @Can('deploy') checked() {}
        bound(@Bind(Team) _team) {}
      }
      const report = await reportOn(Helpers);
      expect(report).toContain(
        'Helpers.checked: @Can, @Bind and @RouteName cannot run here, because this is not a handler.',
      );
      expect(report).toContain('Helpers.bound: @Can, @Bind and @RouteName cannot run here');
    });

    it('because its class has no handlers', async () => {
      @Injectable()
      @Can('deploy')
      class Service {
        deploy() {}
      }
      expect(await startUpError({ platform, authz, providers: [Service] })).toContain(
        'Service: Its class-level checks cannot run, because it has no handlers.',
      );
    });

    it('because the instance replaces the handler', async () => {
      @Controller()
      class Rebinding {
        constructor() {
          this.show = this.show.bind(this);
        }
        @Get() @Can('deploy') show() {}
      }
      expect(await reportOn(Rebinding)).toContain(
        'Rebinding.show: Its checks cannot run, because the instance replaces the method',
      );
    });

    it('because two handlers are one function', async () => {
      const Things = things('', [Can('deploy')], []);
      Object.assign(Things.prototype, { alias: Things.prototype.show });
      const report = await startUpError({ authz, controllers: [Things] });
      expect(report).toContain(
        'Things.show: Its checks cannot run, because another handler is the very same function.',
      );
    });

    it('because a guard is added behind it', async () => {
      const Things = things('', [Can('deploy')], []);
      const configure = () =>
        UseGuards(new HeaderAuth())(Things.prototype, 'show', { value: Things.prototype.show });
      expect(await reportOn(Things, { configure })).toContain(
        'Things.show: Its checks would not run last',
      );
    });
  });
});

describe('a decorator throws at once', () => {
  class Place {
    static create() {}
    get total() {
      return 1;
    }
    show() {}
  }

  it.each([
    [
      'on a static method',
      () => Can('a')(Place, 'create', {}),
      'Place.create: @Can cannot run here',
    ],
    [
      'on a getter',
      () => Can('a')(Place.prototype, 'total', {}),
      'Place.total: @Can cannot run here',
    ],
    [
      'on a property',
      () => Can('a')(Place.prototype, 'field', undefined),
      'Place.field: @Can cannot run here',
    ],
    [
      'on a constructor parameter',
      () => Bind(Team)(Place, undefined, 0),
      'Place: @Bind cannot run on a constructor.',
    ],
    [
      'for a resource on a method',
      () => AuthorizeResource(Team)(Place.prototype, 'show'),
      'goes on a class',
    ],
    [
      'for an undefined resource',
      () => AuthorizeResource(undefined)(Place),
      'look for a circular import',
    ],
    ["for Nest's Post as a resource", () => AuthorizeResource(Post)(Place), 'from @nestjs/common'],
    ["for Nest's Post in a policy", () => Policy(Post)(Place), 'from @nestjs/common'],
    [
      'for an undefined binder model',
      () => Binder(undefined)(Place),
      'Place: @Binder() takes one class or model token',
    ],
  ])('%s', (_, decorate, message) => {
    expect(decorate).toThrow(message);
  });
});
