import { readFileSync } from 'node:fs';
import { AllowGuests, allowGuests, AuthorizationException, Decision, Gate } from 'nestjs-authz';
import { startModule } from '../support/applications.js';

const scenarios = readFileSync(new URL('../fixtures/laravel-decisions.jsonl', import.meta.url))
  .toString()
  .trim()
  .split('\n')
  .map((line, index) => [index + 1, JSON.parse(line)]);

class Post {}
class Article extends Post {}

const SUBJECTS = { record: [new Post()], subclass: [new Article()], class: [Post], none: [] };
const ANSWERS = {
  null: () => null,
  true: () => true,
  false: () => false,
  allow: (name) => Decision.allow(name),
  deny: (name) => Decision.deny(name, 'E1'),
  hide: (name) => Decision.denyAsNotFound(name),
  throw: (name) => {
    throw new AuthorizationException(Decision.deny(name, 'E2'));
  },
};

const describeArgument = (arg) => (arg === Post ? 'class' : arg instanceof Post ? 'record' : arg);

async function replay(scenario, deliver) {
  const calls = [];
  const user = scenario.guest ? null : { id: 1 };
  /** `skipped` counts the arguments before the logged ones; without it none are logged. */
  const rule =
    (name, { returns }, skipped?) =>
    (...args) => {
      expect(args[0]).toBe(user);
      calls.push(skipped ? `${name}(${args.slice(skipped).map(describeArgument)})` : name);
      return deliver(() => ANSWERS[returns](name));
    };
  const marked = (name, spec, skipped?) =>
    spec.guests ? allowGuests(rule(name, spec, skipped)) : rule(name, spec, skipped);

  class PostPolicy {}
  const addMethod = (method, name, spec, skipped) => {
    if (!spec) return;
    PostPolicy.prototype[method] = rule(name, spec, skipped);
    if (spec.guests) AllowGuests()(PostPolicy.prototype, method, {});
  };
  addMethod('before', 'policy.before', scenario.policy?.before, 2);
  addMethod('update', 'policy.method', scenario.policy?.method, 1);

  const module = await startModule({
    authz: {
      policies: scenario.policy ? [[Post, PostPolicy]] : [],
      gates: scenario.gate ? { update: marked('gate', scenario.gate, 1) } : {},
      before: scenario.before.map((spec, index) => marked(`before${index + 1}`, spec)),
      after: scenario.after.map((spec, index) => marked(`after${index + 1}`, spec)),
      defaultDenial: scenario.defaultDenial ? Decision.denyWithStatus(418, 'default') : undefined,
    },
  });
  const args = [...SUBJECTS[scenario.subject], ...(scenario.extra ? ['extra'] : [])];
  const decision = await module
    .get(Gate)
    .forUser(user)
    .inspect('update', ...args);
  const { allowed, message = null, code = null, status = null } = decision;
  return { allowed, message, code, status, calls };
}

describe("Laravel's decisions and call order", () => {
  it('has every scenario', () => expect(scenarios).toHaveLength(400));

  it.each(scenarios)('holds for row %i, with plain and with async rules', async (_, scenario) => {
    expect(await replay(scenario, (answer) => answer())).toEqual(scenario.expect);
    expect(await replay(scenario, async (answer) => answer())).toEqual(scenario.expect);
  });
});
