import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Ability, AbilityArgs } from '../common/register.js';
import { actorStore } from './actor.js';
import type { Evaluator } from './evaluator.js';
import { UserGate } from './user-gate.js';

/** The methods that `Authorizable` adds to a user. */
export interface AuthorizableUser {
  /** Whether this user has the ability. */
  can<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<boolean>;
  /** Whether this user lacks the ability. */
  cannot<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<boolean>;
  /** The same as `cannot`. */
  cant<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<boolean>;
}

type AnyClass = abstract new (...args: never[]) => object;

/** A base class that gives users `can`, `cannot` and `cant`, inside a request or `runAs`. */
export function Authorizable(): new () => AuthorizableUser;
export function Authorizable<Base extends AnyClass>(
  base: Base,
): Omit<Base, 'prototype'> &
  (new (...args: ConstructorParameters<Base>) => InstanceType<Base> & AuthorizableUser);
export function Authorizable(base: AnyClass = class {}): AnyClass {
  // Named, because TypeORM stops looking for inherited columns at a class without a name.
  return class AuthorizableBase extends (base as new () => object) implements AuthorizableUser {
    async can(ability: string, ...args: unknown[]): Promise<boolean> {
      return gateFor(this).allows(ability, ...args);
    }

    async cannot(ability: string, ...args: unknown[]): Promise<boolean> {
      return gateFor(this).denies(ability, ...args);
    }

    cant(ability: string, ...args: unknown[]): Promise<boolean> {
      return this.cannot(ability, ...args);
    }
  };
}

// A record belongs to no application, so the running one comes from the async store.
function gateFor(user: object): UserGate {
  const source = actorStore.getStore();
  if (source) return new UserGate(source.evaluator as Evaluator, user);
  throw new AuthzConfigError(
    'user.can() works inside a handler (with ambientUser on) or gate.runAs(user, fn). Elsewhere, use gate.forUser(user).',
  );
}
