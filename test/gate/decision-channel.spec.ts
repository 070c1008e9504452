import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { AuthorizationException, Decision, DECISION_CHANNEL, Policy } from 'nestjs-authz';
import { alice, gateWith, rejection } from './support.js';

class Post {}

@Policy(Post)
class PostPolicy {
  view() {
    return true;
  }
  async update() {
    return Decision.deny('No.');
  }
  delete() {
    throw new AuthorizationException();
  }
  async restore() {
    throw new AuthorizationException();
  }
  crash() {
    throw new Error('Database down');
  }
  scope() {
    return {};
  }
}

const post = new Post();
let events;
const record = (event) => events.push(event);
const summary = () => events.map(({ ability, outcome, rule }) => `${ability} ${outcome} ${rule}`);
const checksFor = async (user, options = {}) =>
  (await gateWith({ policies: [PostPolicy], ...options })).forUser(user);

beforeEach(() => {
  events = [];
  subscribe('nestjs-authz:decision', record);
});
afterEach(() => void unsubscribe(DECISION_CHANNEL, record));

describe('the decision channel', () => {
  it('tells the user, ability, subject, outcome and rule', async () => {
    const decision = await (await checksFor(alice)).inspect('update', post, 'extra');
    const rule = 'PostPolicy.update';
    expect(events).toEqual([
      { user: alice, ability: 'update', subject: post, outcome: 'denied', rule, decision },
    ]);
  });

  it('names no rule when none answered', async () => {
    await (await checksFor(undefined)).allows('view', Post);
    expect(events).toMatchObject([{ user: null, subject: Post, outcome: 'denied' }]);
    expect(events[0].rule).toBeUndefined();
  });

  it('gets one event for each decision, however it was asked for', async () => {
    const checks = await checksFor(alice);
    await checks.any(['delete', 'restore', 'view'], post);
    await checks.abilities(post, ['update']);
    await checks.filter('view', [post]);
    await checks.scope(Post);
    await checks.allowIf(true);
    await rejection(checks.denyIf(true));
    expect(summary()).toEqual([
      'delete denied PostPolicy.delete',
      'restore denied PostPolicy.restore',
      'view allowed PostPolicy.view',
      'update denied PostPolicy.update',
      'view allowed PostPolicy.view',
      'scope allowed PostPolicy.scope',
      'allowIf allowed allowIf',
      'denyIf denied denyIf',
    ]);
  });

  it('gets the very denial with which a guest is refused', async () => {
    const checks = await checksFor(null, { defaultDenial: Decision.denyAsNotFound() });
    const errors = [
      await rejection(checks.scope(Post)),
      await rejection(checks.allowIf(true, 'No')),
    ];
    expect(events.map(({ decision }) => decision)).toEqual(errors.map(({ decision }) => decision));
  });

  it('gets nothing from a check that fails', async () => {
    await rejection((await checksFor(alice)).allows('crash', post));
    expect(events).toEqual([]);
  });
});
