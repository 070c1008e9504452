import { AuthzConfigError } from '../../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../../common/maybe-promise.js';
import { isModel, isModelClass, type Model } from '../../common/model.js';
import { isObject } from '../../common/objects.js';
import { settled } from '../../common/settled.js';
import { spellingHint } from '../../common/spelling.js';
import type { DataModel } from '../../data/data-model.js';
import type { Actor } from '../actor.js';
import type { PolicyRegistry } from '../policy-registry.js';
import { originalOf } from '../redacted-copy.js';
import type { RegisteredPolicy } from '../registered-policy.js';
import { RuleFrame } from '../rule-frame.js';
import type { Rule } from '../rule.js';
import { describeSubject } from '../subject.js';

/** On a copy these would be no fields, but change what it is. */
const NEVER_FIELDS = ['__proto__', 'constructor', 'toJSON'];
/** Many records get the same few lists, which are checked once. */
const REMEMBERED_LISTS = 8;

/** Throws unless each policy that a record of the model could have lists the ability's fields. */
export function assertListed(policies: PolicyRegistry, model: Model, ability: string): void {
  const [own, narrower] = [policies.forModel(model), policies.ofSubclasses(model)];
  // A base class needs no policy where its subclasses have theirs.
  for (const policy of own || narrower.length === 0 ? [own, ...narrower] : narrower)
    fieldRule(policy, ability, model.name);
}

function fieldRule(
  policy: RegisteredPolicy | undefined,
  ability: string,
  model: string | undefined,
): Rule {
  const rule = policy?.fieldRule(ability);
  if (rule) return rule;
  const fault = policy
    ? `${policy.type.name} lists no fields for '${ability}'`
    : `There is no policy for ${model ?? 'this subject'}, so nothing lists its fields`;
  throw new AuthzConfigError(`${fault}. Add a policy method with @Fields('${ability}').`);
}

/** Asks one `@Fields` method on behalf of one user, and checks what it returns. No hook is asked. */
export class FieldLists {
  readonly rule: Rule;
  private readonly checked: (readonly string[])[] = [];

  /** `data` describes the records that it will be asked about. */
  constructor(
    private readonly actor: Actor,
    private readonly ability: string,
    subject: unknown,
    declared: Model | undefined,
    readonly data: DataModel | undefined,
  ) {
    const policy = actor.evaluator.rules.policies.forSubject(subject, declared);
    this.rule = fieldRule(policy, ability, describeSubject(subject, declared));
  }

  /** `args` starts with the subject. */
  namesFor(args: readonly unknown[]): MaybePromise<readonly string[]> {
    const { actor, rule } = this;
    if (actor.user === null && !rule.admitsGuests) return [];
    const { evaluator } = actor;
    const ask = (): unknown => rule.ask(actor, this.ability, args);
    // As in any rule, a check made inside it is about the user's rights, not the token's.
    const given = evaluator.rules.restrictions.areSet
      ? evaluator.within(actor, () => new RuleFrame(actor.user, true, undefined).run(ask))
      : settled(evaluator.within(actor, ask));
    return andThen(given, (names) => this.check(names, args[0]));
  }

  private check(names: unknown, subject: unknown): readonly string[] {
    const { checked, rule } = this;
    if (!Array.isArray(names)) {
      throw new AuthzConfigError(
        `${rule.name} returned no list. Return the names of fields, or [] for none.`,
      );
    }
    for (const list of checked) if (isSameList(list, names)) return list;
    for (const name of names as unknown[]) this.assertField(name, subject);
    const list = [...(names as string[])];
    if (checked.length < REMEMBERED_LISTS) checked.push(list);
    return list;
  }

  /** Without an adapter, a name that a record lacks may be an optional field. */
  private assertField(name: unknown, subject: unknown): void {
    const { data, rule } = this;
    if (typeof name !== 'string' || NEVER_FIELDS.includes(name) || name.includes('.')) {
      throw new AuthzConfigError(
        `${rule.name} lists ${typeof name === 'string' ? `'${name}'` : 'something'}, which cannot be a field. List the names of the record's own fields.`,
      );
    }
    if (!data || data.columns.has(name) || data.relations.has(name)) return;
    const holder = isModelClass(subject) ? subject.prototype : subject;
    const known = [...data.columns.keys(), ...data.relations.keys()].map(
      (path) => path.split('.')[0]!,
    );
    if (
      known.includes(name) ||
      (isObject(holder) && !isModel(holder) && name in originalOf(holder))
    )
      return;
    throw new AuthzConfigError(
      `${rule.name} lists '${name}', but ${data.name} has no such field.${spellingHint(name, known)}`,
    );
  }
}

function isSameList(known: readonly string[], given: readonly unknown[]): boolean {
  if (known.length !== given.length) return false;
  for (let index = 0; index < known.length; index++)
    if (known[index] !== given[index]) return false;
  return true;
}
