import { BadRequestException } from '@nestjs/common';
import { AllowGuests, Conditional, Fields, Gate, Policy } from 'nestjs-authz';
import { AuthzTestingModule } from 'nestjs-authz/testing';
import { startModule } from '../support/applications.js';
import { memberFixtures } from '../support/members.js';
import { configError, gateWith, rejection } from './support.js';

class Note {
  id = 1;
  ownerId = 'ann';
}

/** Ann's gate, where the policy for notes has this list for `update`. */
async function listing(list, authz = {}) {
  @Policy(Note)
  class NotePolicy {
    update() {
      return true;
    }
    @Fields('update')
    writable(user) {
      return list(user);
    }
  }
  return (await gateWith({ policies: [NotePolicy], ...authz })).forUser({ id: 'ann' });
}

async function members(options = {}) {
  const fixtures = memberFixtures();
  const gate = await gateWith({ ...fixtures.authz, ...options });
  return { ...fixtures, gate, as: (id) => gate.forUser(id && { id }) };
}

describe('gate.fields', () => {
  it('gives the list for this user and record', async () => {
    const { as, ann } = await members();
    expect(await as('ann').fields('view', ann)).toEqual(['id', 'name', 'team', 'email']);
    expect(await as('bob').fields('view', ann)).toEqual(['id', 'name', 'team']);
    expect(await as('root').fields('update', ann)).toEqual(['name', 'team', 'role']);
  });

  it('gives none if the ability is denied, restricted or has no record', async () => {
    const { as, ann, gate } = await members();
    expect(await as('bob').fields('update', ann)).toEqual([]);
    expect(await as('ann').fields('update', null)).toEqual([]);
    gate.restrict((_user, { ability }) => ability !== 'update');
    expect(await as('ann').fields('update', ann)).toEqual([]);
  });

  it('is not widened by a hook', async () => {
    const { as, ann, gate } = await members();
    gate.before(() => true);
    expect(await as('bob').fields('update', ann)).toEqual(['name', 'team']);
  });

  it('gives a guest nothing unless the list admits guests too', async () => {
    @Policy(Note)
    class NotePolicy {
      @AllowGuests() view() {
        return true;
      }
      @AllowGuests() update() {
        return true;
      }
      @AllowGuests() @Fields('view') readable() {
        return ['id'];
      }
      @Fields('update') writable() {
        return ['id'];
      }
    }
    const guest = (await gateWith({ policies: [NotePolicy] })).forUser(null);
    expect(await guest.fields('view', new Note())).toEqual(['id']);
    expect(await guest.fields('update', new Note())).toEqual([]);
  });

  it('takes a model only where the ability takes no record', async () => {
    const { as, Member } = await members();
    expect(await as('ann').fields('create', Member)).toEqual(['name', 'team']);
    expect(await configError(as('ann').fields('update', Member))).toMatch(/Pass a record/);
  });

  it('passes the record and further arguments, also for a conditional ability', async () => {
    @Policy(Note)
    class NotePolicy {
      @Conditional() view(user) {
        return { ownerId: user.id };
      }
      @Fields('view') readable(_user, note, extra) {
        return [note.ownerId, extra];
      }
    }
    const gate = (await gateWith({ policies: [NotePolicy] })).forUser({ id: 'ann' });
    expect(await gate.fields('view', new Note(), 'more')).toEqual(['ann', 'more']);
  });

  it('makes no ability of a list', async () => {
    const { as, ann } = await members();
    expect(await configError(as('ann').allows('readable', ann))).toMatch(/readable/);
  });

  it('keeps a list that a subclass overrides, or a decorator wraps', async () => {
    const { Member, MemberPolicy, ann } = memberFixtures();
    const Wrapped = (_prototype, _name, descriptor) => {
      const { value } = descriptor;
      descriptor.value = async (...args) => value(...args);
    };
    @Policy(Member)
    class Narrower extends MemberPolicy {
      @Wrapped readable() {
        return ['id'];
      }
    }
    const gate = (await gateWith({ policies: [Narrower] })).forUser({ id: 'ann' });
    expect(await gate.fields('view', ann)).toEqual(['id']);
  });

  it("asks about the user's rights, not the token's, from inside a list", async () => {
    const restrictions = [(_user, { ability }) => ability === 'update'];
    const gate = await listing(async () => ((await gate.allows('moderate')) ? ['id'] : []), {
      restrictions,
      gates: { moderate: () => true },
    });
    expect(await gate.fields('update', new Note())).toEqual(['id']);
    expect(await gate.allows('moderate')).toBe(false);
  });
});

describe('gate.authorizeFields', () => {
  const refused = async (promise) => (await rejection(promise)).getResponse();

  it('passes listed fields, and names the others in a 403', async () => {
    const { as, ann } = await members();
    await as('ann').authorizeFields('update', ann, { name: 'A', role: undefined });
    const input = { name: 'A', role: null, other: 1 };
    expect(await refused(as('ann').authorizeFields('update', ann, input))).toMatchObject({
      statusCode: 403,
      details: { fields: ['role', 'other'] },
    });
  });

  it('authorizes the ability first', async () => {
    const { as, ann } = await members();
    const reply = await refused(as('bob').authorizeFields('update', ann, { role: 'x' }));
    expect(reply.statusCode).toBe(403);
    expect(reply).not.toHaveProperty('details');
    expect((await refused(as(null).authorizeFields('update', ann, {}))).statusCode).toBe(401);
  });

  it.each([
    ['__proto__', JSON.parse('{"__proto__":{"role":"x"}}')],
    ['constructor', { constructor: { prototype: {} } }],
    ['role', Object.create({ role: 'inherited' })],
    ['team.budget', { 'team.budget': 1 }],
  ])('refuses %s like any unlisted field', async (name, input) => {
    const { as, ann } = await members();
    const { details } = await refused(as('ann').authorizeFields('update', ann, input));
    expect(details.fields).toEqual([name]);
  });

  it('refuses an object for a relation that the class or the record tells of', async () => {
    const { as, ann, bob, team, Member, Team } = await members();
    const write = (subject, value) =>
      as('root').authorizeFields('update', subject, { team: value });
    ann.team = team;
    await write(ann, 't');
    await write(bob, { any: 'json' });
    expect((await refused(write(ann, { budget: 1 }))).details.fields).toEqual(['team']);
    expect((await refused(write(ann, ['t', { budget: 1 }]))).details.fields).toEqual(['team']);
    expect((await refused(write(bob, [team]))).details.fields).toEqual(['team']);
    Reflect.defineMetadata('design:type', Team, Member.prototype, 'team');
    const creating = as('root').authorizeFields('create', Member, { team: { budget: 1 } });
    expect((await refused(creating)).details.fields).toEqual(['team']);
  });

  it.each([[[{ role: 'x' }]], [new Map([['role', 'x']])], ['role'], [null]])(
    'answers 400 to the input %p',
    async (input) => {
      const { as, ann } = await members();
      const error = await rejection(as('ann').authorizeFields('update', ann, input as object));
      expect(error).toBeInstanceOf(BadRequestException);
    },
  );

  it('refuses an input that was not awaited', async () => {
    const { as, ann } = await members();
    const input = Promise.resolve({ role: 'x' });
    expect(await configError(as('ann').authorizeFields('update', ann, input))).toMatch(/promise/i);
  });
});

describe('mistakes in a list', () => {
  it.each([
    [true, /NotePolicy\.writable returned no list/],
    [undefined, /returned no list/],
    [[1], /lists something, which cannot be a field/],
    [['__proto__'], /lists '__proto__'/],
    [['toJSON'], /lists 'toJSON'/],
    [['team.name'], /lists 'team.name'/],
  ])('refuses %p', async (list, message) => {
    const gate = await listing(() => list);
    expect(await configError(gate.fields('update', new Note()))).toMatch(message);
  });

  it('refuses an ability with no list, even where it is denied', async () => {
    @Policy(Note)
    class NotePolicy {
      delete() {
        return false;
      }
    }
    const gate = (await gateWith({ policies: [NotePolicy] })).forUser({ id: 'ann' });
    expect(await configError(gate.fields('delete', new Note()))).toBe(
      "NotePolicy lists no fields for 'delete'. Add a policy method with @Fields('delete').",
    );
  });

  it('does not start with two lists for one ability, or one for no ability', async () => {
    @Policy(Note)
    class NotePolicy {
      update() {
        return true;
      }
      @Fields('update') first() {}
      @Fields('update') second() {}
      @Fields('updat') third() {}
    }
    const message = await configError(gateWith({ policies: [NotePolicy] }));
    expect(message).toMatch(/NotePolicy\.second[^]*first\(\) lists the fields of 'update' too/);
    expect(message).toMatch(/NotePolicy\.third[^]*no such ability.*'update'/);
  });

  it('refuses the decorator without an ability, or on a static method', () => {
    expect(() => Fields(undefined)(Note.prototype, 'list', {})).toThrow(/Note\.list: @Fields/);
    expect(() => Fields('view')(Note, 'list', {})).toThrow(/Note\.list: @Fields/);
  });
});

describe('under the testing module, which needs no policies', () => {
  const gateOf = async (testing) =>
    (await startModule({ authz: null, imports: [testing] })).get(Gate);

  it('allows every field', async () => {
    const gate = await gateOf(AuthzTestingModule.allowAll());
    expect(await gate.fields('update', new Note())).toEqual(['id', 'ownerId']);
    expect(await gate.fields('create', Note)).toEqual([]);
    await gate.authorizeFields('update', new Note(), { any: 1 });
    expect(await gate.redact(Note, [new Note()])).toEqual([new Note()]);
  });

  it('denies every field', async () => {
    const gate = await gateOf(AuthzTestingModule.denyAll());
    expect(await gate.fields('update', new Note())).toEqual([]);
    expect(JSON.stringify(await gate.redact(Note, [new Note(), null]))).toBe('[{},null]');
  });
});
