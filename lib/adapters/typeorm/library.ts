// As a namespace, because a named import that an old TypeORM lacks would fail before we can explain.
import * as typeorm from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';

export { typeorm };

export function assertServedVersion(): void {
  // TypeORM does not export its version. The last of these came in the course of 0.3.
  const { DataSource, InstanceChecker, And } = typeorm as Partial<typeof typeorm>;
  if (DataSource && InstanceChecker && And) return;
  throw new AuthzConfigError(
    'typeormAdapter() cannot serve the installed TypeORM. Install 0.3.17 or later, or remove the adapter and write a @Binder.',
  );
}
