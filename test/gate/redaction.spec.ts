import { inspect } from 'node:util';
import fc from 'fast-check';
import { defineModel, Fields, Policy } from 'nestjs-authz';
import { of } from 'rxjs';
import { ANN, asJson, BOB, memberFixtures, WHOLE_ANN } from '../support/members.js';
import { configError, gateWith } from './support.js';

async function members(options = {}) {
  const fixtures = memberFixtures();
  const gate = await gateWith({ ...fixtures.authz, ...options });
  return { ...fixtures, root: gate, gate: gate.forUser({ id: 'ann' }) };
}

function policyListing(model, list) {
  @Policy(model)
  class Listing {
    @Fields('view')
    readable(_user, record) {
      return typeof list === 'function' ? list(record) : list;
    }
  }
  return Listing;
}

const gateOf = async (...policies) => (await gateWith({ policies })).forUser({ id: 'ann' });

describe('a redacted copy', () => {
  it("holds each record's own list, keeps its class, and leaves the original", async () => {
    const { gate, Member, ann, bob } = await members();
    const copies = await gate.redact(Member, [ann, bob, null]);
    expect(asJson(copies)).toEqual([WHOLE_ANN, BOB, null]);
    expect(copies[0]).toBeInstanceOf(Member);
    expect(ann.password).toBe('secret');
    expect(await gate.redact(Member, undefined)).toBeUndefined();
  });

  it('gets nothing from toJSON, getters, defaults on the prototype or a custom inspect', async () => {
    class Account {
      id = 1;
      #secret = 'secret';
      get shown() {
        return `shown ${this.id}`;
      }
      get hidden() {
        return this.#secret;
      }
      describe() {
        return `account ${this.id}`;
      }
      toJSON() {
        return { secret: 'secret' };
      }
      [inspect.custom]() {
        return this.#secret;
      }
    }
    Object.assign(Account.prototype, { fallback: 'secret' });
    const gate = await gateOf(policyListing(Account, ['id', 'shown', 'describe']));
    const copy = await gate.redact(Account, new Account());

    expect(asJson(copy)).toEqual({ id: 1, shown: 'shown 1' });
    expect([copy.hidden, copy['fallback']]).toEqual([undefined, undefined]);
    expect(copy.describe()).toBe('account 1');
    expect(inspect(copy)).not.toContain('secret');
  });

  it('is judged as its original, so that a hidden field cannot open a rule', async () => {
    class Page {
      id = 1;
      isPrivate = true;
    }
    @Policy(Page)
    class PagePolicy {
      share(_user, page) {
        return !page.isPrivate;
      }
      @Fields('view') readable(_user, page) {
        return page.isPrivate ? ['id'] : [];
      }
    }
    const gate = await gateOf(PagePolicy);
    const copy = await gate.redact(Page, new Page());
    expect(await gate.allows('share', copy)).toBe(false);
    expect(await gate.filter('share', [copy])).toEqual([]);
    expect(asJson(await gate.redact(Page, copy))).toEqual({ id: 1 });
  });

  it('does not regain a field when it is redacted for another user', async () => {
    const { root, gate, Member, ann } = await members();
    const forBob = await root.forUser({ id: 'bob' }).redact(Member, ann);
    expect(asJson(await gate.redact(Member, forBob))).toEqual(ANN);
  });

  it("follows a subclass's policy, and treats a plain row as the given model", async () => {
    const { Member, MemberPolicy, ann } = memberFixtures();
    class Bot extends Member {}
    const gate = await gateOf(MemberPolicy, policyListing(Bot, ['id']));
    const copies = await gate.redact(Member, [Object.assign(new Bot(), ann), { ...ann }]);
    expect(asJson(copies)).toEqual([{ id: 'ann' }, WHOLE_ANN]);
  });

  it('is empty for a guest, and where a restriction refuses to view', async () => {
    const restrictions = [(_user, { model }) => model.name !== 'Team'];
    const { root, gate, Member, ann, team } = await members({ restrictions });
    ann.team = team;
    expect(asJson(await gate.redact(Member, ann))).toEqual({ ...WHOLE_ANN, team: {} });
    expect(asJson(await root.forUser(null).redact(Member, [ann]))).toEqual([{}]);
  });
});

describe('records inside a record', () => {
  it('are redacted by their own lists, and a circle is left out', async () => {
    const { gate, Member, ann, bob, team } = await members();
    ann.team = bob.team = Object.assign(team, { members: [ann, bob] });
    expect(asJson(await gate.redact(Member, ann))).toEqual({
      ...WHOLE_ANN,
      team: { name: 'Core', members: [BOB] },
    });
  });

  it('are found in objects, sets, maps, promises and what toJSON gives', async () => {
    const { gate, Member, ann, bob } = await members();
    ann.team = {
      deep: [{ bob }],
      set: new Set([bob]),
      late: Promise.resolve(bob),
      wrapped: { toJSON: () => ({ bob }) },
      listed: { toJSON: () => [bob] },
      map: new Map([['key', bob]]),
    };
    const { team } = await gate.redact(Member, ann);
    expect(asJson({ ...team, map: [...team.map] })).toEqual({
      deep: [{ bob: BOB }],
      set: [BOB],
      late: BOB,
      wrapped: { bob: BOB },
      listed: [BOB],
      map: [['key', BOB]],
    });
  });

  it('are found beside values that need no change', async () => {
    const { gate, Member, ann, bob } = await members();
    ann.team = { size: 2, lead: { since: 2020, bob } };
    expect(asJson(await gate.redact(Member, ann)).team).toEqual({
      size: 2,
      lead: { since: 2020, bob: BOB },
    });
  });

  it("are known by a token's mark", async () => {
    const [Row, Part] = [defineModel('Row'), defineModel('Part')];
    const gate = await gateOf(policyListing(Row, ['part']), policyListing(Part, ['id']));
    const row = { secret: 1, part: Part.of({ id: 2, secret: 3 }) };
    expect(await gate.redact(Row, row)).toEqual({ part: { id: 2 } });
  });

  it('leave values with no record in them as they are', async () => {
    const { gate, Member, ann } = await members();
    const values = [new Date(), Buffer.from('x'), { a: [1] }, new URL('http://a.test'), new Map()];
    for (const value of values) {
      ann.team = value;
      expect((await gate.redact(Member, ann)).team).toBe(value);
    }
  });

  it('end in an error past 32 levels, or where all refer to each other', async () => {
    const { gate, Member, ann } = await members();
    const chain = (length) => Object.assign(new Member(), { team: length && chain(length - 1) });
    await gate.redact(Member, chain(31));
    expect(await configError(gate.redact(Member, chain(32)))).toMatch(/limit is 32 levels/);

    ann.team = Array.from({ length: 12 }, () => new Member());
    for (const each of ann.team) each.team = [...ann.team];
    expect(await configError(gate.redact(Member, ann))).toMatch(/too large to redact/);
  });

  it('show no unlisted field, for any records and lists', async () => {
    const NAMES = ['a', 'b', 'c', 'link', 'links', 'bag'];
    const classes = [0, 1, 2].map(
      () =>
        class {
          toJSON() {
            return { ...this, added: 'secret' };
          }
        },
    );
    const gate = await gateOf(...classes.map((each) => policyListing(each, ({ list }) => list)));
    const node = fc.record({
      kind: fc.nat(2),
      list: fc.subarray(NAMES),
      link: fc.nat(),
      links: fc.array(fc.nat(), { maxLength: 2 }),
    });
    let nested = 0;

    const property = fc.asyncProperty(
      fc.array(node, { minLength: 1, maxLength: 5 }),
      async (nodes) => {
        const records = nodes.map(({ kind }) => new classes[kind]());
        const at = (index) => records[index % records.length];
        nodes.forEach(({ list, link, links }, id) => {
          const related = { link: at(link), links: links.map(at), bag: { inner: at(link + 1) } };
          Object.assign(records[id], { id, a: 1, b: null, c: 'c', list: ['id', ...list] }, related);
        });
        const assertRedacted = (shown) => {
          const { list } = at(shown.id) as never as { list: string[] };
          const isColumn = (name) => name.length <= 2;
          expect(list).toEqual(expect.arrayContaining(Object.keys(shown)));
          expect(Object.keys(shown).filter(isColumn)).toEqual(list.filter(isColumn));
          const inside = [shown.link, shown.links, shown.bag?.inner].flat().filter(Boolean);
          nested += inside.length;
          inside.forEach(assertRedacted);
        };
        assertRedacted(asJson(await gate.redact(classes[nodes[0].kind], records[0])));
      },
    );
    await fc.assert(property, { seed: 15, numRuns: 200 });
    expect(nested).toBeGreaterThan(200);
  });
});

describe('what cannot be redacted', () => {
  it.each([['text'], [Promise.resolve({})], [of({})], [new Set([{}])], [Buffer.from('{}')]])(
    'is an error: %p',
    async (given) => {
      const { gate, Member } = await members();
      expect(await configError(gate.redact(Member, [given]))).toMatch(/cannot be redacted as/);
    },
  );

  it('is an error for a model with no list, even with no records', async () => {
    const { gate, ann } = await members();
    class Other {}
    expect(await configError(gate.redact(Other, []))).toMatch(/no policy for Other/);
    expect(await configError(gate.redact(ann as never, ann))).toMatch(/got no class/);
  });

  it('is an error for a related record whose policy has no list', async () => {
    const { Member, Team, MemberPolicy, ann, team } = memberFixtures();
    @Policy(Team)
    class TeamPolicy {}
    const gate = await gateOf(MemberPolicy, TeamPolicy);
    const redacting = gate.redact(Member, Object.assign(ann, { team }));
    expect(await configError(redacting)).toMatch(/TeamPolicy lists no fields for 'view'/);
  });
});
