import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { Gate } from '../dist/esm/index.js';
import { Keyboard, KEYBOARD, owns, USERS } from './keyboards.js';
import { ours } from './routes.js';
import { announce, createApp } from './support.js';

const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = act
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && r.sub.id == r.obj.ownerId`;

async function gateOf(options, count) {
  const app = await (await createApp('fastify', ours(options, count))).init();
  const gate = app.get(Gate);
  return (user) => gate.forUser(user).allows('view', KEYBOARD);
}

const CONTENDERS = {
  'default options': () => gateOf({}, 10),
  'ambientUser: false': () => gateOf({ ambientUser: false }, 10),
  '1,000 policies': () => gateOf({}, 1000),
  'the rule alone, in async context'() {
    const store = new AsyncLocalStorage();
    return async (user) => store.run(user, owns, user, KEYBOARD);
  },
  async CASL() {
    const { AbilityBuilder, createMongoAbility } = await import('@casl/ability');
    const subjects = [...Array.from({ length: 9 }, (_, n) => `Other${n}`), Keyboard.name];
    return (user) => {
      const { can, build } = new AbilityBuilder(createMongoAbility);
      for (const subject of subjects) can('view', subject, { ownerId: user.id });
      return build().can('view', KEYBOARD);
    };
  },
  async casbin() {
    const { newEnforcer, newModelFromString } = await import('casbin');
    const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL));
    await enforcer.addPolicy('view');
    return (user) => enforcer.enforce(user, KEYBOARD, 'view');
  },
};

const allows = await CONTENDERS[process.argv[2]]();
assert.deepEqual([await allows(USERS.owner), await allows(USERS.stranger)], [true, false]);

/** Microseconds for one awaited decision. */
async function time(milliseconds) {
  const start = performance.now();
  let count = 0;
  do {
    for (let n = 0; n < 500; n++) if (await allows(USERS.owner)) count++;
  } while (performance.now() - start < milliseconds);
  return ((performance.now() - start) * 1000) / count;
}

await time(400);
process.on('message', async (milliseconds) => process.send(await time(milliseconds)));
announce(true);
