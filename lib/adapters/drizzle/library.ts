// As a namespace, because a named import that another version lacks would fail before we can explain.
import * as drizzle from 'drizzle-orm';
import { AuthzConfigError } from '../../common/authz-config.error.js';

export { drizzle };

export function assertServedVersion(): void {
  // Drizzle 1 describes relations in another way.
  if ((drizzle as Partial<typeof drizzle>).normalizeRelation) return;
  throw new AuthzConfigError(
    'drizzleAdapter() cannot serve the installed Drizzle. Install 0.36 to 0.45, or remove the adapter and write a @Binder.',
  );
}

/** The name of the class of one of Drizzle's objects, which survives a bundler. */
export function kindOf(entity: object | undefined): string {
  return String(entity && Reflect.get(entity.constructor, drizzle.entityKind));
}
