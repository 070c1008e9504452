import { inspect } from 'node:util';
import { AuthorizationException, Decision, Policy } from 'nestjs-authz';
import { recordDecisions } from 'nestjs-authz/testing';
import { alice, gateWith, rejection } from './support.js';

class Post {}
const post = new Post();

async function start(options = {}) {
  @Policy(Post)
  class PostPolicy {
    async view() {
      return true;
    }
    async update(user) {
      return (
        (await gate.forUser(user).allows('view', post)) && Decision.deny('No.', 'NO', { limit: 3 })
      );
    }
    delete() {
      return gate.authorize('locked');
    }
    async publish() {
      await gate.allows('crash').catch(() => {});
      await gate.filter('view', Array(12).fill(post));
    }
    scope() {
      return {};
    }
  }
  const gates = {
    locked: () => Promise.reject(new AuthorizationException()),
    crash: () => Promise.reject(new Error('Down')),
  };
  const gate = await gateWith({ policies: [PostPolicy], gates, ...options });
  return gate;
}

describe('gate.explain', () => {
  it('gives each restriction, hook and rule, with the checks made inside it', async () => {
    const options = { restrictions: [() => true], before: [() => null], after: [() => true] };
    const explanation = await (await start(options)).forUser(alice).explain('update', post);
    const step = (rule, outcome, steps = []) => ({ rule, outcome, steps });
    expect(explanation.decision.message).toBe('No.');
    expect(explanation.steps).toEqual([
      step('restriction:1', 'passed'),
      step('before:1', 'no opinion'),
      step('PostPolicy.update', 'denied', [
        step('before:1', 'no opinion'),
        step('PostPolicy.view', 'allowed'),
        step('after:1', 'allowed'),
      ]),
      step('after:1', 'allowed'),
    ]);
    expect(String(explanation).split('\n')).toEqual([
      'update on Post: denied by PostPolicy.update',
      '├─ restriction:1: passed',
      '├─ before:1: no opinion',
      '├─ PostPolicy.update: denied  ← decided',
      '│  └─ view on Post: allowed by PostPolicy.view',
      '│     ├─ before:1: no opinion',
      '│     ├─ PostPolicy.view: allowed  ← decided',
      '│     └─ after:1: allowed',
      '└─ after:1: allowed',
    ]);
    expect(inspect(explanation)).toBe(String(explanation));
  });

  it('nests without ambientUser too, and keeps concurrent explanations apart', async () => {
    const checks = (await start({ ambientUser: false })).forUser(alice);
    const both = await Promise.all([checks.explain('update', post), checks.explain('view', post)]);
    expect(both.map(({ steps }) => steps[0].steps.length)).toEqual([1, 0]);
  });

  it('shows a thrown denial, a failure, a long list and a skipped rule', async () => {
    const gate = await start();
    const tree = async (user, ability) => String(await gate.forUser(user).explain(ability, post));
    expect(await tree(alice, 'delete')).toContain('└─ gate:locked: denied  ← decided');
    expect(await tree(alice, 'publish')).toMatch(
      /^publish on Post: denied because no rule answered.*crash: not decided.*gate:crash: failed.*and 3 more$/s,
    );
    expect(await tree(null, 'view')).toContain(
      'PostPolicy.view: skipped, as it does not admit guests',
    );
    expect((await gate.forUser(null).explain('view', post)).steps).toEqual([]);
  });
});

describe('a decision event', () => {
  it('tells the model, and whether a denial refuses the call', async () => {
    const checks = (await start()).forUser(alice);
    const events = await recordDecisions(async () => {
      await checks.allows('view', post);
      await checks.filter('view', [post]);
      await checks.abilities(post, ['view']);
      await rejection(checks.authorize('delete', post));
      await checks.scope(Post);
      await checks.allowIf(true);
    });
    expect(events.map(({ ability, model, enforced }) => [ability, model, enforced])).toEqual([
      ...Array(3).fill(['view', Post, false]),
      ['locked', undefined, false],
      ['delete', Post, true],
      ['scope', Post, true],
      ['allowIf', undefined, true],
    ]);
    expect(events[0].context).toBeUndefined();
  });
});

describe('the details of a denial', () => {
  it('reach the exception and recordDecisions', async () => {
    const checks = (await start()).forUser(alice);
    const events = await recordDecisions(() => checks.allows('update', post));
    expect(events.at(-1)).toMatchObject({ decision: { details: { limit: 3 } } });
    const error = await rejection(checks.denyIf(true, undefined, undefined, { limit: 1 }));
    expect(error.getResponse()).toEqual({
      message: 'Forbidden',
      statusCode: 403,
      details: { limit: 1 },
    });
  });

  it('are a frozen copy of a plain object', () => {
    const details = { limit: 1 };
    const decision = Decision.denyAsNotFound('Gone', 'GONE', details);
    details.limit = 2;
    expect(decision.details).toEqual({ limit: 1 });
    expect(() => Decision.deny('No', 'NO', post as never)).toThrow('must be a plain object');
  });
});
