import { Field, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { defaultFieldResolver } from 'graphql';
import { Can } from 'nestjs-authz';
import { keyboardFixtures } from '../support/keyboards.js';
import { codesOf, startGraphql } from './graphql-support.js';

const { Keyboard, authz } = keyboardFixtures();
const fieldResolverEnhancers = ['guards'];

it('guards a field in the subclasses of its object type, unless they resolve it', async () => {
  @ObjectType()
  class Account {
    @Field({ nullable: true }) email: string;
  }
  @ObjectType()
  class Staff extends Account {}
  @ObjectType()
  class Manager extends Staff {}
  @ObjectType()
  class Robot extends Account {}

  @Resolver(() => Account)
  class Accounts {
    @Query(() => Account) account() {}
    @Query(() => Staff) staff() {
      return { email: 'raw' };
    }
    @Query(() => Manager) manager() {
      return { email: 'raw' };
    }
    @Query(() => Robot) robot() {
      return {};
    }
    @ResolveField(() => String, { nullable: true }) @Can('create', Keyboard) email() {
      return 'resolved';
    }
  }
  @Resolver(() => Robot)
  class Robots {
    @ResolveField(() => String, { nullable: true }) email() {
      return 'public';
    }
  }
  const graphql = { fieldResolverEnhancers };
  const { ask } = await startGraphql({ authz, graphql, providers: [Accounts, Robots] });
  const emails = async (user) => {
    const { data } = await ask('{ staff { email } manager { email } robot { email } }', user);
    return [data.staff.email, data.manager.email, data.robot.email];
  };

  expect(await emails('bob')).toEqual([null, null, 'public']);
  expect(await emails('ann')).toEqual(['resolved', 'resolved', 'public']);
});

describe('a guarded field of an interface', () => {
  @Resolver('Device')
  class Devices {
    @Query('keyboard') keyboard() {
      return { serial: 'raw' };
    }
    @ResolveField() @Can('create', Keyboard) serial() {
      return 'resolved';
    }
  }

  async function start(options, wrap = (resolve) => resolve) {
    const typeDefs = `interface Device { serial: String }
      type Keyboard implements Device { serial: String }
      type Query { keyboard: Keyboard }`;
    const transformSchema = (schema) => {
      const { serial } = schema.getType('Keyboard').getFields();
      serial.resolve = wrap(serial.resolve ?? defaultFieldResolver);
      return schema;
    };
    const graphql = { typeDefs, fieldResolverEnhancers, transformSchema, ...options };
    const { ask } = await startGraphql({ authz, graphql, providers: [Devices] });
    return (user) => ask('{ keyboard { serial } }', user);
  }
  const inheriting = { inheritResolversFromInterfaces: true };

  it('is refused where a transform gave the implementing type the default resolver', async () => {
    const { data, errors } = await (await start({}))('bob');
    expect(data.keyboard.serial).toBeNull();
    expect(errors[0].message).toMatch(/Keyboard.serial, .*inheritResolversFromInterfaces: true/);
  });

  it('is checked through a transform that wraps the inherited resolver', async () => {
    const ask = await start(
      inheriting,
      (resolve) =>
        async (...args) =>
          resolve(...args),
    );
    expect(codesOf(await ask('bob'))).toEqual(['FORBIDDEN']);
    expect((await ask('ann')).data.keyboard.serial).toBe('resolved');
  });

  it('is checked through a transform that delegates to another schema', async () => {
    const ask = await start(
      inheriting,
      (resolve) => (root, args, context, info) =>
        resolve(root, args, context, { ...info, path: { ...info.path }, schema: {} }),
    );
    expect((await ask('ann')).data.keyboard.serial).toBe('resolved');
  });

  it('may be withheld, but not answered, in place of its handler', async () => {
    const answers = [null, 'cached'];
    const ask = await start(inheriting, () => () => answers.shift());
    expect(await ask('bob')).toEqual({ data: { keyboard: { serial: null } } });
    expect(codesOf(await ask('bob'))).toEqual(['INTERNAL_SERVER_ERROR']);
  });

  it("is left to a resolver that the 'resolvers' option gives the implementing type", async () => {
    const ask = await start({ resolvers: { Keyboard: { serial: () => 'public' } } });
    expect((await ask('bob')).data.keyboard.serial).toBe('public');
  });
});
