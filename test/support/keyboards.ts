import { Policy } from 'nestjs-authz';

/**
 * A model and its policy, new for each test. The key `ann-1` names a keyboard that `ann` owns;
 * a key without a dash names none. `log` gathers every lookup and every call of the policy.
 */
export function keyboardFixtures() {
  const log = [];

  class Keyboard {
    constructor(
      readonly id: string,
      readonly ownerId: string,
    ) {}

    static resolveRouteBinding(id) {
      log.push(`lookup ${id}`);
      return id.includes('-') ? new Keyboard(id, id.split('-')[0]) : null;
    }
  }

  @Policy(Keyboard)
  class KeyboardPolicy {
    view(user, keyboard) {
      log.push(`view ${keyboard.id}`);
      return user.id === keyboard.ownerId;
    }

    create(user) {
      log.push('create');
      return user.id === 'ann';
    }
  }

  return { Keyboard, KeyboardPolicy, log, authz: { policies: [KeyboardPolicy] } };
}
