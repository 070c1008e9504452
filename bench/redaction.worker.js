import assert from 'node:assert/strict';
import { ClassSerializerInterceptor } from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import * as transformerPackage from 'class-transformer';
import { AuthzModule, Fields, Gate, Policy } from '../dist/esm/index.js';
import { announce, decorate, moduleOf } from './support.js';

const named = (prefix, length) => Array.from({ length }, (_, n) => prefix + n);
const SHARED = ['id', 'ownerId', ...named('shared', 13)];
const PRIVATE = named('private', 5);
const ALL = [...SHARED, ...PRIVATE];
const user = { id: 1 };

class Account {}

/** Every other one is the user's. */
const accounts = (length) =>
  Array.from({ length }, (_, id) =>
    Object.assign(new Account(), Object.fromEntries(ALL.map((name) => [name, `${name} ${id}`])), {
      id,
      ownerId: id % 2,
    }),
  );

const CONTENDERS = {
  async 'gate.redact'() {
    class AccountPolicy {
      readable({ id }, account) {
        return account.ownerId === id ? ALL : SHARED;
      }
    }
    decorate(AccountPolicy, [Policy(Account)], { readable: [[Fields('view')]] });
    const module = moduleOf({ imports: [AuthzModule.forRoot({ policies: [AccountPolicy] })] });
    const gate = (await NestFactory.createApplicationContext(module, { logger: false })).get(Gate);
    return (records) => gate.forUser(user).redact(Account, records);
  },

  ClassSerializerInterceptor() {
    const { Expose } = transformerPackage;
    for (const name of PRIVATE) Expose({ groups: ['owner'] })(Account.prototype, name);
    const serializer = new ClassSerializerInterceptor(new Reflector(), { transformerPackage });
    const groupsOf = (account) => ({ groups: account.ownerId === user.id ? ['owner'] : [] });
    return (records) => records.map((each) => serializer.serialize(each, groupsOf(each)));
  },

  async CASL() {
    const { AbilityBuilder, createMongoAbility } = await import('@casl/ability');
    const { permittedFieldsOf } = await import('@casl/ability/extra');
    const options = { fieldsFrom: (rule) => rule.fields };
    return (records) => {
      const { can, build } = new AbilityBuilder(createMongoAbility);
      can('read', 'Account', SHARED);
      can('read', 'Account', PRIVATE, { ownerId: user.id });
      const ability = build();
      return records.map((record) => {
        const picked = {};
        for (const name of permittedFieldsOf(ability, 'read', record, options))
          picked[name] = record[name];
        return picked;
      });
    };
  },
};

const [name, length] = process.argv.slice(2);
const redact = await CONTENDERS[name]();
const records = accounts(Number(length));
assert.deepEqual((await redact(records.slice(0, 2))).map(Object.keys), [SHARED, ALL]);

/** Milliseconds of CPU for the whole list. */
async function time(count) {
  const start = process.cpuUsage();
  for (let n = 0; n < count; n++) await redact(records);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count / 1000;
}

const timesFor = (total) => Math.ceil(total / records.length);
await time(timesFor(30_000));
process.on('message', async (total) => process.send(await time(timesFor(total))));
announce(true);
