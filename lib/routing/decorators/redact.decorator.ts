import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Model } from '../../common/model.js';
import { declare } from '../handlers/declarations.js';
import { addFailClosedGuard } from './fail-closed.guard.js';

/** The options of `@Redact`. */
export interface RedactOptions {
  /** The dotted path at which the reply holds the records, such as `items` in a page. */
  at?: string;
}

/**
 * Leaves in what the handler returns only the fields that the policy lists with `@Fields('view')`.
 * It chooses fields, not rows, so it takes the place of no check.
 *
 * @example
 * ```diff
 * +@Get(':user')
 * +@Can('view', 'user')
 * +@Redact(User)
 *  show(@Bind(User) user: User) {}
 * ```
 */
export function Redact(model: Model, options: RedactOptions = {}): MethodDecorator {
  return (target: object, key?: string | symbol): void => {
    const [declarations, type] = declare('Redact', target, key);
    if (key === undefined) {
      throw new AuthzConfigError(
        `${type.name}: @Redact() cannot go on a class. Put it on each handler that returns records.`,
      );
    }
    (declarations.redactions ??= []).unshift({ model, options });
    addFailClosedGuard(type, key);
  };
}
