import { AuthzConfigError } from '../../common/authz-config.error.js';
import { assertListed } from '../../gate/fields/field-lists.js';
import type { RuleRegistry } from '../../gate/rule-registry.js';
import type { Handler } from '../handlers/handler.js';
import type { Check } from './plan.js';

/** The check of a `@CanWrite`, once it is known that a list of fields will be there for its body. */
export function writingCheck(check: Check, { transport }: Handler, rules: RuleRegistry): Check {
  const { ability, args, declared } = check;
  const refuse = (fault: string): never => {
    throw new AuthzConfigError(`@CanWrite('${ability}') ${fault}`);
  };
  const inHandler = 'Use @Can, and call gate.authorizeFields() in the handler.';
  if (transport !== 'http')
    refuse(`checks the body of an HTTP request, and there is none here. ${inHandler}`);
  if (check.optionalSubject)
    refuse(`has an optional record, without which nothing would check the body. ${inHandler}`);
  const kind = args[0]?.kind;
  if (!kind || kind === 'text')
    refuse('has no subject whose policy could list the fields. Name a bound record or a model.');

  if (declared && !rules.fixed) {
    assertListed(rules.policies, declared, ability);
    if (
      kind === 'model' &&
      rules.policies.forModel(declared)?.needsRecord(ability, args.length - 1)
    ) {
      refuse(
        `is on the class ${declared.name}, but its list of fields takes a record. Name the bound one.`,
      );
    }
  }
  return { ...check, writesBody: true };
}
