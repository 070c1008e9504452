import { jest } from '@jest/globals';
import { Decision } from 'nestjs-authz';
import { alice, configError, gateWith, nextTurn, rejection } from './support.js';

const checksWith = async (authz = {}, user = alice) => (await gateWith(authz)).forUser(user);

describe.each([
  ['allowIf', true, false],
  ['denyIf', false, true],
])('%s', (verb, passing, failing) => {
  it.each([
    ['a value', (value) => value],
    ['a promise', async (value) => value],
    ['a function of the user', (value) => (user) => (user === alice ? value : !value)],
    ['an async function', (value) => async () => value],
  ])('tests %s', async (_, condition) => {
    const checks = await checksWith();
    expect(await checks[verb](condition(passing))).toMatchObject({ allowed: true, rule: verb });
    const error = await rejection(checks[verb](condition(failing), 'No.', 'E1'));
    expect(error.getResponse()).toMatchObject({ statusCode: 403, message: 'No.', code: 'E1' });
  });

  it('takes a Decision as it is', async () => {
    const checks = await checksWith();
    expect((await checks[verb](Decision.allow())).allowed).toBe(true);
    expect((await rejection(checks[verb](Decision.denyAsNotFound()))).getStatus()).toBe(404);
  });

  it('uses the default denial only when given no message or code', async () => {
    const checks = await checksWith({ defaultDenial: Decision.denyAsNotFound() });
    expect((await rejection(checks[verb](failing))).getStatus()).toBe(404);
    expect((await rejection(checks[verb](failing, 'No.'))).getStatus()).toBe(403);
    expect((await rejection(checks[verb](failing, undefined, 7))).decision.code).toBe(7);
  });

  it('refuses a guest with 401, without testing', async () => {
    const checks = await checksWith({ defaultDenial: Decision.denyAsNotFound() }, null);
    const condition = jest.fn(() => passing);
    expect((await rejection(checks[verb](condition))).getStatus()).toBe(401);
    expect((await rejection(checks[verb](passing))).getStatus()).toBe(401);
    expect(condition).not.toHaveBeenCalled();
  });

  it("handles the failure of a promise that a guest's check never awaits", async () => {
    const checks = await checksWith({}, null);
    const condition = Promise.reject(new Error('Database down'));
    const handled = jest.spyOn(condition, 'catch');
    expect((await rejection(checks[verb](condition))).getStatus()).toBe(401);
    await nextTurn();
    expect(handled).toHaveBeenCalled();
  });

  it('runs no hooks', async () => {
    const checks = await checksWith({ before: [() => true], after: [() => true] });
    expect((await rejection(checks[verb](failing))).getStatus()).toBe(403);
  });

  it.each(['false', 1, {}])('never passes on %p', async (condition) => {
    expect(await configError((await checksWith())[verb](condition))).toContain(verb);
  });
});

it.each([undefined, null, 0])('%p passes neither allowIf nor denyIf', async (condition) => {
  const checks = await checksWith();
  expect((await rejection(checks.allowIf(condition as never))).getStatus()).toBe(403);
  expect(await configError(checks.denyIf(condition as never))).toMatch(/^denyIf got a condition/);
});
