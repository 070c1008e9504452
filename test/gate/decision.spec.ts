import {
  ForbiddenException,
  HttpException,
  NotFoundException,
  UnauthorizedException,
} from '@nestjs/common';
import { AuthorizationException, AuthzConfigError, Decision } from 'nestjs-authz';
import { alice, gateWith, rejection } from './support.js';

describe('Decision', () => {
  it.each([
    [Decision.allow(), true, undefined, undefined, undefined],
    [Decision.allow('Hello.', 7), true, 'Hello.', 7, undefined],
    [Decision.deny(), false, undefined, undefined, undefined],
    [Decision.deny('No.', 'E1'), false, 'No.', 'E1', undefined],
    [Decision.denyAsNotFound(), false, undefined, undefined, 404],
    [Decision.denyAsNotFound('Gone.', 'E2'), false, 'Gone.', 'E2', 404],
    [Decision.denyWithStatus(400), false, undefined, undefined, 400],
    [Decision.denyWithStatus(599, 'Later.', 0), false, 'Later.', 0, 599],
  ])('holds what it was given: %j', (decision, allowed, message, code, status) => {
    expect({ ...decision }).toStrictEqual({ allowed, denied: !allowed, message, code, status });
  });

  it.each([200, 302, 399, 600, 403.5, NaN, '403'])('refuses to deny with status %p', (status) => {
    expect(() => Decision.denyWithStatus(status as number)).toThrow(AuthzConfigError);
  });

  it('cannot be changed', () => {
    expect(() => Object.assign(Decision.deny(), { allowed: true })).toThrow(TypeError);
  });

  it('names its rule on a copy, and never in JSON', async () => {
    const shared = Decision.deny('No.');
    const gate = await gateWith({ gates: { deploy: () => shared } });
    const decision = await gate.forUser(alice).inspect('deploy');
    expect([decision.rule, shared.rule]).toEqual(['gate:deploy', undefined]);
    expect(JSON.stringify(decision)).not.toContain('deploy');
  });
});

describe('authorize', () => {
  const authorize = async (user, answer, options = {}) => {
    const gate = await gateWith({ gates: { deploy: () => answer }, ...options });
    return gate.forUser(user).authorize('deploy');
  };

  it('resolves to the decision that allows', async () => {
    expect(await authorize(alice, Decision.allow('Go.'))).toMatchObject({ message: 'Go.' });
  });

  it('rejects with an HttpException that carries the decision and the ability', async () => {
    const error = await rejection(authorize(alice, Decision.deny('No.')));
    expect(error).toBeInstanceOf(AuthorizationException);
    expect(error).toBeInstanceOf(HttpException);
    expect(error).toMatchObject({ ability: 'deploy', message: 'No.' });
    expect(error.decision.rule).toBe('gate:deploy');
  });

  it.each([
    ['a user', alice, false, new ForbiddenException()],
    ['a guest', null, true, new UnauthorizedException()],
    ['a message', alice, Decision.deny('No.'), new ForbiddenException('No.')],
    ['a hidden record', alice, Decision.denyAsNotFound(), new NotFoundException()],
  ])("has Nest's usual status and body for %s", async (_, user, answer, usual) => {
    const error = await rejection(authorize(user, answer));
    expect(error.getStatus()).toBe(usual.getStatus());
    expect(JSON.stringify(error.getResponse())).toBe(JSON.stringify(usual.getResponse()));
  });

  it.each([
    [Decision.deny(undefined, 0), { statusCode: 403, message: 'Forbidden', code: 0 }],
    [
      Decision.denyWithStatus(402, 'Pay.', 'PLAN'),
      { statusCode: 402, message: 'Pay.', error: 'Payment Required', code: 'PLAN' },
    ],
    [Decision.denyWithStatus(499), { statusCode: 499, message: 'Error' }],
  ])('puts the status and code of %j in the body', async (answer, body) => {
    expect((await rejection(authorize(alice, answer))).getResponse()).toStrictEqual(body);
  });

  it("prefers the default denial's status to a guest's 401", async () => {
    const error = await rejection(
      authorize(null, true, { defaultDenial: Decision.denyAsNotFound() }),
    );
    expect(error.getStatus()).toBe(404);
  });
});

describe('new AuthorizationException', () => {
  it.each([
    [undefined, 'Forbidden'],
    ['Closed.', 'Closed.'],
    [Decision.allow('Welcome.'), 'Forbidden'],
  ])('is a denial when given %j', (given, message) => {
    const error = new AuthorizationException(given);
    expect([error.getStatus(), error.message, error.decision.denied]).toEqual([403, message, true]);
  });
});
