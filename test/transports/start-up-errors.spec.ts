import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Injectable, Module } from '@nestjs/common';
import {
  Args,
  Field,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  ResolveReference,
} from '@nestjs/graphql';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Bind, Can, SkipAuthz } from 'nestjs-authz';
import { startApp, startUpError } from '../support/applications.js';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, graphqlStartUpError, startGraphql } from './graphql-support.js';

const { Keyboard, authz } = keyboardFixtures();
const typeDefs = 'type Keyboard { serial: String } type Query { secret: String }';

function secretResolver() {
  @Resolver()
  class SecretResolver {
    @Query('secret')
    @Can('create', Keyboard)
    secret() {
      return 'secret';
    }
  }
  return SecretResolver;
}

describe('GraphQL checks that could not run', () => {
  it.each([[undefined], [['interceptors', 'filters']]])(
    'refuses a guarded field resolver with the enhancers %j',
    async (fieldResolverEnhancers) => {
      @Resolver('Keyboard')
      class OwnResolver {
        @ResolveField()
        @Can('create', Keyboard)
        serial() {}
      }
      const graphql = { typeDefs, fieldResolverEnhancers };
      expect(await graphqlStartUpError({ authz, graphql, providers: [OwnResolver] })).toMatch(
        /OwnResolver.serial: .*Add fieldResolverEnhancers: \['guards'\]/,
      );
    },
  );

  describe("a field that would serve its parent's property", () => {
    const fieldResolverEnhancers = ['guards'];

    function serialResolver(typeName = 'Keyboard') {
      @Resolver(typeName)
      class SerialResolver {
        @ResolveField()
        @Can('create', Keyboard)
        serial() {
          return 'secret';
        }
      }
      return SerialResolver;
    }

    it("because its resolver is outside 'include'", async () => {
      @Module({ providers: [serialResolver()] })
      class Fields {}
      @Module({ providers: [secretResolver()] })
      class Queries {}
      const setupWith = (include) => ({
        authz,
        graphql: { typeDefs, fieldResolverEnhancers, include },
        imports: [Fields, Queries],
      });
      expect(await graphqlStartUpError(setupWith([Queries]))).toMatch(
        /SerialResolver.serial: .*Add its module to 'include'/,
      );
      const { ask } = await startGraphql(setupWith([Queries, Fields]));
      expect((await ask('{ secret }', 'ann')).data).toEqual({ secret: 'secret' });
    });

    it("because it does not inherit its interface's resolver", async () => {
      @Resolver()
      class Queries {
        @Query('keyboard')
        keyboard() {
          return { serial: 'raw' };
        }
      }
      const setupWith = (inheritResolversFromInterfaces) => ({
        authz,
        graphql: {
          typeDefs: `interface Device { serial: String }
            type Keyboard implements Device { serial: String }
            type Query { keyboard: Keyboard }`,
          fieldResolverEnhancers,
          inheritResolversFromInterfaces,
        },
        providers: [Queries, serialResolver('Device')],
      });
      expect(await graphqlStartUpError(setupWith(false))).toMatch(
        /cannot run for Keyboard.serial, .*Add inheritResolversFromInterfaces: true/,
      );
      const { ask } = await startGraphql(setupWith(true));
      expect(codesOf(await ask('{ keyboard { serial } }', 'bob'))).toEqual(['FORBIDDEN']);
    });

    it('because an override lacks @ResolveField()', async () => {
      @Resolver('Keyboard')
      class Override extends serialResolver() {
        serial() {
          return 'other';
        }
      }
      const graphql = { typeDefs, fieldResolverEnhancers };
      expect(await graphqlStartUpError({ authz, graphql, providers: [Override] })).toMatch(
        /Override.serial: .*Repeat @ResolveField\(\) on it/,
      );
    });
  });

  it('refuses a field resolver under a class-level check, unless it skips the check', async () => {
    @Resolver('Keyboard')
    @Can('create', Keyboard)
    class KeyboardsResolver {
      @ResolveField()
      serial() {}
    }
    const setup = { authz, graphql: { typeDefs }, providers: [KeyboardsResolver] };
    expect(await graphqlStartUpError(setup)).toContain('field resolvers skip guards');

    SkipAuthz()(KeyboardsResolver.prototype, 'serial', {});
    expect((await (await startGraphql(setup)).ask('{ secret }')).data).toEqual({ secret: null });
  });

  it('refuses a guarded reference resolver, however it is declared', async () => {
    @Resolver('Keyboard')
    class ByDecorator {
      @ResolveReference()
      @Can('create', Keyboard)
      reference() {}
    }

    @Resolver('Keycap')
    class ByName {
      @ResolveField()
      @Can('create', Keyboard)
      __resolveReference() {}
    }
    const report = await startUpError({ authz, providers: [ByDecorator, ByName] });
    expect(report).toContain(
      'ByDecorator.reference: Its checks cannot run on a reference resolver',
    );
    expect(report).toContain(
      'ByName.__resolveReference: Its checks cannot run on a reference resolver',
    );
  });

  it('refuses a check on __resolveType', async () => {
    @Resolver('Device')
    class DevicesResolver {
      @ResolveField()
      @Can('create', Keyboard)
      __resolveType() {}
    }
    expect(await startUpError({ authz, providers: [DevicesResolver] })).toMatch(
      /DevicesResolver.__resolveType: .*not a handler/,
    );
  });

  it('refuses a resolver under another token', async () => {
    const providers = [{ provide: 'RESOLVER', useClass: secretResolver() }];
    expect(await graphqlStartUpError({ authz, graphql: { typeDefs }, providers })).toContain(
      'SecretResolver.secret: Its checks cannot run, because its class is provided under another token',
    );
  });

  // Without GraphQLModule, whose newer versions refuse these first, in their own words.
  it('refuses a resolver that a factory makes', async () => {
    const SecretResolver = secretResolver();
    const useFactory = () => pause(new SecretResolver());
    expect(
      await startUpError({ authz, providers: [{ provide: SecretResolver, useFactory }] }),
    ).toContain('SecretResolver.secret: Its checks cannot run, because a factory makes its class');
  });

  it('refuses a resolver that one module lists and another makes with a factory', async () => {
    const SecretResolver = secretResolver();

    @Module({ providers: [SecretResolver] })
    class ListingModule {}

    const providers = [{ provide: SecretResolver, useFactory: () => pause(new SecretResolver()) }];
    expect(await startUpError({ authz, providers, imports: [ListingModule] })).toContain(
      'SecretResolver.secret: Its checks cannot run, because RootTestModule provides something else under its class',
    );
  });

  it('guards a resolver that also has an alias', async () => {
    const SecretResolver = secretResolver();
    const providers = [SecretResolver, { provide: 'ALIAS', useExisting: SecretResolver }];
    const { ask } = await startGraphql({ authz, graphql: { typeDefs }, providers });
    expect(codesOf(await ask('{ secret }', 'bob'))).toEqual(['FORBIDDEN']);
  });

  it('does not take the helper of an object type named Subscription for a handler', async () => {
    @ObjectType()
    class Subscription {
      @Field() plan: string;
    }

    @Resolver(() => Subscription)
    class BillingResolver {
      @Can('create', Keyboard)
      cancel() {}
    }
    expect(await startUpError({ authz, providers: [BillingResolver] })).toMatch(
      /BillingResolver.cancel: .*not a handler/,
    );
  });

  it('refuses keys that a code-first field does not have', async () => {
    @Resolver()
    class KeyboardsResolver {
      @Query(() => String)
      unnamed(@Bind(Keyboard) _keyboard) {}

      @Query(() => String)
      misspelt(@Args('serial') _serial: string, @Bind(Keyboard, 'serail') _keyboard) {}

      @Query(() => String)
      shared(@Args('id') @Bind(Keyboard) _keyboard: string) {}
    }
    const report = await graphqlStartUpError({ authz, providers: [KeyboardsResolver] });
    expect(report).toContain(
      'KeyboardsResolver.unnamed: No parameter in its @Args is named after Keyboard',
    );
    expect(report).toMatch(/KeyboardsResolver.misspelt: Unknown parameter 'serail'.*'serial'/);
    expect(report).toContain(
      'KeyboardsResolver.shared: Parameter 1 has @Bind and another decorator',
    );
  });
});

describe('message checks that could not run', () => {
  it("refuses a guarded microservice without the 'user' option", async () => {
    @Controller()
    class KeyboardsController {
      @EventPattern('made')
      @Can('create', Keyboard)
      made() {}
    }
    expect(await startUpError({ authz, controllers: [KeyboardsController] })).toContain(
      "KeyboardsController.made: A microservice has no default user. Set the 'user' option",
    );
  });

  it('refuses several bindings that name no parent', async () => {
    const gateway = (options) => {
      @WebSocketGateway()
      class KeyboardsGateway {
        @SubscribeMessage('swap')
        swap(@Bind(Keyboard, 'from') _from, @Bind(Keyboard, { param: 'to', ...options }) _to) {}
      }
      return { authz, providers: [KeyboardsGateway] };
    };
    expect(await startUpError(gateway({}))).toMatch(
      /KeyboardsGateway.swap: .*Name its { parent }, or say { scoped: false }/,
    );
    await startApp(gateway({ scoped: false }));
  });

  it('refuses checks on methods that Nest routes no message to', async () => {
    @Injectable()
    class NoController {
      @MessagePattern('make')
      @Can('create', Keyboard)
      make() {}
    }

    @Injectable()
    class NoGateway {
      @SubscribeMessage('make')
      @Can('create', Keyboard)
      make() {}
    }

    @WebSocketGateway()
    class Gateway {
      @Can('create', Keyboard)
      handleConnection() {}
    }
    const report = await startUpError({ authz, providers: [NoController, NoGateway, Gateway] });
    for (const place of ['NoController.make', 'NoGateway.make', 'Gateway.handleConnection']) {
      expect(report).toMatch(new RegExp(`- ${place}: .*not a handler`));
    }
  });

  it('refuses a message handler that its instance rebinds', async () => {
    @Controller()
    class KeyboardsController {
      constructor() {
        this.make = this.make.bind(this);
      }

      @MessagePattern('make')
      @Can('create', Keyboard)
      make() {}
    }
    const setup = { authz: { ...authz, user: () => null }, controllers: [KeyboardsController] };
    expect(await startUpError(setup)).toContain('the instance replaces the method');
  });

  it("holds every transport to 'strict'", async () => {
    @Controller()
    class Messages {
      @MessagePattern('open')
      open() {}
    }

    @WebSocketGateway()
    class Gateway {
      @SubscribeMessage('open')
      open() {}
    }

    @Resolver()
    class Queries {
      @Query('open')
      open() {}
    }
    const report = await startUpError({
      authz: { strict: true },
      controllers: [Messages],
      providers: [Gateway, Queries],
    });
    for (const name of ['Messages', 'Gateway', 'Queries']) {
      expect(report).toContain(`${name}.open: It has no check`);
    }
  });
});
