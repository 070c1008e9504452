import { Authorizable } from 'nestjs-authz';
import { BaseEntity, Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { alice, configError, gateWith } from './support.js';

class User extends Authorizable() {
  id = 'bob';
}

const gates = { is: (user, id) => user.id === id };

describe('Authorizable', () => {
  it.each([true, false])('checks that user, not the current one (ambient: %p)', async (ambient) => {
    const gate = await gateWith({ gates, ambientUser: ambient });
    const user = new User();
    const ask = (id) =>
      Promise.all([user.can('is', id), user.cannot('is', id), user.cant('is', id)]);
    expect(await gate.runAs(alice, () => ask('bob'))).toEqual([true, false, false]);
    expect(await gate.runAs(alice, () => ask('alice'))).toEqual([false, true, true]);
  });

  it('asks the application that is running', async () => {
    const open = await gateWith({ gates: { enter: () => true } });
    const closed = await gateWith({ gates: { enter: () => false } });
    const user = new User();
    expect(await open.runAs(null, () => user.can('enter'))).toBe(true);
    expect(await closed.runAs(null, () => user.can('enter'))).toBe(false);
  });

  it.each(['can', 'cannot', 'cant'])('%s rejects outside a request or runAs', async (verb) => {
    await gateWith({ gates });
    expect(await configError(new User()[verb]('is', 'bob'))).toMatch(/use gate\.forUser\(user\)/);
  });

  it("keeps its base's constructor, methods and statics, and adds nothing to the JSON", () => {
    class Person {
      static kind = 'person';
      constructor(readonly name) {}
      greet() {
        return `Hello, ${this.name}`;
      }
    }
    class Member extends Authorizable(Person) {}
    const member = new Member('Bob');
    expect([member.greet(), Member.kind]).toEqual(['Hello, Bob', 'person']);
    expect(member).toBeInstanceOf(Person);
    expect(JSON.stringify(member)).toBe('{"name":"Bob"}');
    expect(Reflect.ownKeys(member)).toEqual(['name']);
  });

  it("adds no column to a TypeORM table, and loses none of its base's", async () => {
    class Identified extends BaseEntity {
      @PrimaryColumn('text') id;
    }
    @Entity('account')
    class Account extends Authorizable(Identified) {
      @Column('text') name;
    }
    const source = new DataSource({ type: 'sqljs', entities: [Account], synchronize: true });
    await source.initialize();
    try {
      await Account.insert({ id: 'bob', name: 'Bob' });
      expect(await source.query('SELECT * FROM account')).toEqual([{ id: 'bob', name: 'Bob' }]);
      const account = await Account.findOneByOrFail({ id: 'bob' });
      const gate = await gateWith({ gates });
      expect(await gate.runAs(alice, () => account.can('is', 'bob'))).toBe(true);
    } finally {
      await source.destroy();
    }
  });
});
