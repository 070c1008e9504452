import { jest } from '@jest/globals';
import { AllowGuests, allowGuests, Policy } from 'nestjs-authz';
import { alice, configError, gateWith } from './support.js';

class Post {}

const Wrapped = (): MethodDecorator => (_target, _name, descriptor: PropertyDescriptor) => {
  const original = descriptor.value;
  descriptor.value = function (...args) {
    return original.apply(this, args);
  };
};

class BasePolicy {
  @AllowGuests() inherited() {
    return true;
  }
  @AllowGuests() overridden() {
    return true;
  }
}

@Policy(Post)
class PostPolicy extends BasePolicy {
  property = allowGuests(() => true);
  unmarked() {
    return true;
  }
  @AllowGuests() marked(user) {
    return user === null;
  }
  @Wrapped() @AllowGuests() wrappedAfter() {
    return true;
  }
  @AllowGuests() @Wrapped() wrappedBefore() {
    return true;
  }
  override overridden() {
    return true;
  }
}

describe('guests', () => {
  it.each([
    ['unmarked', false],
    ['marked', true],
    ['wrappedAfter', true],
    ['wrappedBefore', true],
    ['inherited', true],
    ['overridden', false],
    ['property', true],
  ])('reach the policy method %s: %p', async (ability, allowed) => {
    const gate = await gateWith({ policies: [PostPolicy] });
    expect(await gate.forUser(null).allows(ability, new Post())).toBe(allowed);
  });

  it.each([null, undefined, false])('are given as %p, and arrive as null', async (guest) => {
    const [open, closed] = [jest.fn(() => true), jest.fn(() => true)];
    const gate = await gateWith({ gates: { open: allowGuests(open), closed } });
    expect(await gate.forUser(guest).allows('open', 1)).toBe(true);
    expect(await gate.runAs(guest, () => gate.allows('closed'))).toBe(false);
    expect(open.mock.calls).toEqual([[null, 1]]);
    expect(closed).not.toHaveBeenCalled();
  });

  it('stay out of other uses of a function that allowGuests wrapped', async () => {
    const rule = () => true;
    const gate = await gateWith({ gates: { open: allowGuests(rule), closed: rule } });
    expect(await gate.forUser(null).allows('closed')).toBe(false);
  });

  it('are not mistaken for a user when that is still a promise', async () => {
    const gate = await gateWith({ gates: { deploy: () => true } });
    const message = 'A promise was given as the user. Await it first.';
    expect(await configError(gate.forUser(Promise.resolve(null)).allows('deploy'))).toBe(message);
    expect(() => gate.runAs(Promise.resolve(alice), () => 1)).toThrow(message);
  });
});
