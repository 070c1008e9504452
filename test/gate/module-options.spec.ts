import { Module } from '@nestjs/common';
import { AuthzModule, Decision, Gate, Policy } from 'nestjs-authz';
import { startModule } from '../support/applications.js';
import { alice, configError } from './support.js';

class Post {}

@Policy(Post)
class PostPolicy {
  view() {
    return true;
  }
}

class Settings {
  createAuthzOptions() {
    return { gates: { deploy: () => true } };
  }
}

@Module({ providers: [Settings], exports: [Settings] })
class SettingsModule {}

const startAsync = async (options) =>
  startModule({ authz: null, imports: [AuthzModule.forRootAsync(options)] });

describe('forRoot', () => {
  it('refuses policies that are not in an array', () => {
    expect(() => AuthzModule.forRoot({ policies: class {} })).toThrow(
      "'policies' must be an array",
    );
  });

  it('needs no options, and makes Gate injectable in every module', async () => {
    @Module({ providers: [{ provide: 'seen', inject: [Gate], useFactory: (gate) => gate }] })
    class FeatureModule {}
    const module = await startModule({
      authz: null,
      imports: [FeatureModule, AuthzModule.forRoot()],
    });
    expect(module.get('seen')).toBeInstanceOf(Gate);
  });

  it.each([
    ['gates', []],
    ['gates', { deploy: true }],
    ['before', () => true],
    ['before', [undefined]],
    ['after', null],
    ['bindings', { post: undefined }],
    ['bindings', [Post]],
    ['adapters', [() => ({})]],
    ['adapters', [{}]],
    ['user', 'user'],
    ['defaultDenial', Decision.allow()],
    ['defaultDenial', { denied: true }],
    ['strict', 'true'],
    ['ambientUser', 0],
  ])('refuses %s: %p', async (name, value) => {
    expect(await configError(startModule({ authz: { [name]: value } }))).toContain(
      `AuthzModule: The option '${name}' must be `,
    );
  });

  it('reports every faulty option at once, with a hint for a misspelt one', async () => {
    expect(await configError(startModule({ authz: { strikt: true, user: 1 } }))).toBe(
      [
        'nestjs-authz found 2 problems:',
        "  - AuthzModule: There is no option 'strikt'. Did you mean 'strict'?",
        "  - AuthzModule: The option 'user' must be a function of the ExecutionContext.",
      ].join('\n'),
    );
  });

  it.each([
    ['with the same options', () => AuthzModule.forRoot({})],
    ['with others', () => AuthzModule.forRoot({ policies: [PostPolicy] })],
    ['as forRootAsync', () => AuthzModule.forRootAsync({ useFactory: () => ({}) })],
  ])('refuses a second import %s', async (_, second) => {
    @Module({ imports: [second()] })
    class FeatureModule {}
    expect(await configError(startModule({ imports: [FeatureModule] }))).toMatch(
      /^AuthzModule\.forRoot\(\) is imported 2 times\./,
    );
  });
});

describe('forRootAsync', () => {
  it.each([
    { inject: [Settings], useFactory: async (settings) => settings.createAuthzOptions() },
    { useClass: Settings },
    { useExisting: Settings },
  ])('takes options from %p, with policies and imports beside it', async (source) => {
    const module = await startAsync({
      ...source,
      imports: [SettingsModule],
      policies: [PostPolicy],
    });
    expect(await module.get(Gate).forUser(alice).all(['deploy', 'view'], Post)).toBe(true);
  });

  it.each([
    [{ useFactory: () => undefined }, 'The options are not an object.'],
    [{ useFactory: () => ({ policies: [PostPolicy] }) }, 'cannot come from the factory'],
    [{ useFactory: () => ({ imports: [SettingsModule] }) }, 'cannot come from the factory'],
    [{ useFactory: () => ({ strict: 1 }) }, "The option 'strict' must be true or false."],
    [{ useFactory: () => ({}), strict: true }, "forRootAsync() would ignore 'strict'."],
  ])('refuses %p', async (options, message) => {
    expect(await configError(startAsync(options))).toContain(message);
  });
});
