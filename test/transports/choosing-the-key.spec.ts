import { Controller } from '@nestjs/common';
import { Args, ArgsType, Field, InputType, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { AuthorizeResource, Bind, Policy } from 'nestjs-authz';
import { graphqlStartUpError, startGraphql } from './graphql-support.js';
import { startMicroservice } from './tcp-support.js';

class TeamEntity {
  static resolveRouteBinding = (id) => ({ id });
}

@Policy(TeamEntity)
class TeamPolicy {
  view() {
    return true;
  }
}

const text = (name) => Args(name, { type: () => String });

/** A query `show` that answers with the key of the record that it binds. */
function showing(bind, ...args) {
  @Resolver()
  class Teams {
    show(team) {
      return team.id;
    }
  }
  Reflect.defineMetadata('design:paramtypes', [], Teams.prototype, 'show');
  [bind, ...args].forEach((decorator, index) => decorator(Teams.prototype, 'show', index));
  Query(() => String)(
    Teams.prototype,
    'show',
    Object.getOwnPropertyDescriptor(Teams.prototype, 'show'),
  );
  return { providers: [Teams] };
}

describe('a GraphQL binding that names no argument', () => {
  it('stops the start if another argument than id could be meant', async () => {
    const setup = showing(Bind(TeamEntity), text('teamId'), text('id'));
    expect(await graphqlStartUpError(setup)).toContain("could be meant by 'teamId' or 'id'");
  });

  it('takes id beside the keys of other things', async () => {
    const { ask } = await startGraphql(showing(Bind(TeamEntity), text('ownerId'), text('id')));
    expect(await ask('{ show(ownerId: "1", id: "2") }')).toEqual({ data: { show: '2' } });
  });

  it.each([
    ['OrderItem', 'itemId'],
    ['Ad', 'requestId'],
  ])('takes id for %s beside %s', async (name, other) => {
    const model = Object.defineProperty(class extends TeamEntity {}, 'name', { value: name });
    const { ask } = await startGraphql(showing(Bind(model), text(other), text('id')));
    expect(await ask(`{ show(${other}: "1", id: "2") }`)).toEqual({ data: { show: '2' } });
  });

  it("stops the start if a resource's handler takes id beside the checked key", async () => {
    const setup = showing(text('id'), text('teamEntityId'));
    AuthorizeResource(TeamEntity)(setup.providers[0]);
    expect(await graphqlStartUpError({ ...setup, authz: { policies: [TeamPolicy] } })).toContain(
      "is checked by 'teamEntityId', but the handler also takes 'id'",
    );
  });

  it('takes the argument that is named after its field', async () => {
    const { ask } = await startGraphql(showing(Bind(TeamEntity, { field: 'slug' }), text('slug')));
    expect(await ask('{ show(slug: "red") }')).toEqual({ data: { show: 'red' } });
  });
});

describe('a GraphQL argument whose property has another name', () => {
  @InputType()
  class TeamInput {
    @Field(() => String, { name: 'id' }) inner;
  }
  @ArgsType()
  class BaseArgs {
    @Field(() => String, { name: 'id' }) key;
  }
  @ArgsType()
  class TeamArgs extends BaseArgs {
    @Field(() => TeamInput, { name: 'input' }) given;
  }

  it.each([
    ['id', '1'],
    ['key', '1'],
    [undefined, '1'],
    ['input.id', '2'],
    ['given.inner', '2'],
  ])('binds as %s', async (param, show) => {
    const setup = showing(Bind(TeamEntity, param), Args({ type: () => TeamArgs }));
    const { ask } = await startGraphql(setup);
    expect(await ask('{ show(id: "1", input: { id: "2" }) }')).toEqual({ data: { show } });
  });

  it('binds inside a named argument', async () => {
    const input = Args('input', { type: () => TeamInput });
    const { ask } = await startGraphql(showing(Bind(TeamEntity, 'input.id'), input));
    expect(await ask('{ show(input: { id: "2" }) }')).toEqual({ data: { show: '2' } });
  });

  it("stops the start if its name is also another's property", async () => {
    @ArgsType()
    class CrossedArgs extends BaseArgs {
      @Field(() => String, { name: 'legacy' }) id;
    }
    const setup = showing(Bind(TeamEntity, 'id'), Args({ type: () => CrossedArgs }));
    expect(await graphqlStartUpError(setup)).toContain("Name the key 'key' or 'legacy'.");
  });
});

describe('a message', () => {
  it.each([[undefined], ['id']])(
    'is a miss if it has both id and another key for the model, with @Payload(%s)',
    async (field) => {
      @Controller()
      class Teams {
        @MessagePattern('show')
        show(@Bind(TeamEntity) team, @Payload(field) _payload) {
          return team.id;
        }
      }
      const { send } = await startMicroservice({ controllers: [Teams] });
      expect(await send('show', { id: '2', ownerId: '1' }, 'ann')).toEqual({ reply: '2' });
      expect((await send('show', { id: '2', teamId: '1' }, 'ann')).error.code).toBe('NOT_FOUND');
    },
  );

  it.each([[undefined], ['id']])(
    'cannot be checked by slug and read as an id, with @Payload(%s)',
    async (field) => {
      @Controller()
      @AuthorizeResource(TeamEntity, { field: 'slug' })
      class Teams {
        @MessagePattern('show')
        show(@Payload(field) _payload) {}
      }
      await expect(
        startMicroservice({ authz: { policies: [TeamPolicy] }, controllers: [Teams] }),
      ).rejects.toThrow("TeamEntity is checked by its 'slug'");
    },
  );
});
