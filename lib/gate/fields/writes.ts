import { BadRequestException } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { isModel, isModelClass, type Model } from '../../common/model.js';
import { type Fields, isObject } from '../../common/objects.js';
import { quoted } from '../../common/printable.js';
import { describePending, isPending } from '../../common/settled.js';
import type { DataModel } from '../../data/data-model.js';
import type { Actor } from '../actor.js';
import { Decision } from '../decision.js';
import { refusal } from '../evaluator.js';
import { originalOf } from '../redacted-copy.js';
import { FieldLists } from './field-lists.js';
import { dataOf, isRecord, isScalar } from './related-models.js';

/** Throws a 403 if the input sets a field that the user may not. */
export type InputCheck = (input: Fields) => void;

/** The lists of an ability. A model stands for its records only where the ability takes none. */
export function listsFor(
  actor: Actor,
  ability: string,
  args: readonly unknown[],
  declared?: Model,
): FieldLists {
  const { evaluator } = actor;
  const subject = originalOf(args[0]);
  const lists = new FieldLists(
    actor,
    ability,
    subject,
    declared,
    dataOf(evaluator, subject, declared),
  );
  if (
    isModel(subject) &&
    evaluator.rules.policies.forModel(subject)!.needsRecord(ability, args.length - 1)
  ) {
    throw new AuthzConfigError(
      `The fields of '${ability}' depend on a record, but the subject is the model ${subject.name}. Pass a record.`,
    );
  }
  return lists;
}

/** What may be written under an ability that has been allowed. */
export async function inputCheck(
  actor: Actor,
  ability: string,
  args: readonly unknown[],
  declared?: Model,
): Promise<InputCheck> {
  // The testing module needs no policies.
  if (actor.evaluator.rules.fixed) return () => {};
  const lists = listsFor(actor, ability, args, declared);
  const listed = new Set(await lists.namesFor(args));
  const subject = originalOf(args[0]) as object;
  return (input) => {
    const fields = fieldsSetBy(input).filter(
      (name) => !listed.has(name) || writesRelated(actor, subject, lists.data, name, input[name]),
    );
    if (fields.length === 0) return;
    const denial = Decision.denyWithStatus(403, undefined, undefined, { fields }).madeBy(
      lists.rule.name,
    );
    const first = quoted(fields[0]!);
    const cause = listed.has(fields[0]!)
      ? `the input gives the relation ${first} an object, where only keys may be written`
      : `the input sets ${first}, which ${lists.rule.name} does not list`;
    const asking = {
      enforced: true,
      declared: declared ?? actor.evaluator.rules.policies.registeredModel(subject),
    };
    throw refusal(
      actor,
      ability,
      actor.evaluator.denyUnasked(actor, ability, denial, cause, asking),
    );
  };
}

/** A list, bytes or a map would be written some other way than field by field. */
export function asInput(input: unknown): Fields {
  if (isPending(input)) {
    throw new AuthzConfigError(
      `The input of authorizeFields() is ${describePending(input).join('. ')}`,
    );
  }
  if (isObject(input) && !(Symbol.iterator in input)) return input;
  throw new BadRequestException('The body must be an object.');
}

/** Inherited ones too, since `for…in` would copy them. */
function fieldsSetBy(input: Fields): string[] {
  const names: string[] = [];
  for (const name in input) if (input[name] !== undefined) names.push(name);
  return names;
}

/** A relation may be given keys. An object in their place would write another model's fields. */
function writesRelated(
  actor: Actor,
  subject: object,
  data: DataModel | undefined,
  name: string,
  value: unknown,
): boolean {
  if (areKeys(value)) return false;
  if (data) return reachesRelation(data, name, value);
  const { evaluator } = actor;
  const holder = isModelClass(subject) ? subject.prototype : subject;
  const type: unknown = Reflect.getMetadata('design:type', holder, name);
  if (isModelClass(type) && evaluator.rules.policies.forModel(type)) return true;
  const held = isModel(subject) ? [] : [(subject as Fields)[name]];
  return [...held, value].flat().some((each) => isObject(each) && isRecord(evaluator, each));
}

function areKeys(value: unknown): boolean {
  return [value].flat().every(isScalar);
}

/** The relation may lie inside an embedded object. */
function reachesRelation(data: DataModel, path: string, value: unknown): boolean {
  if (areKeys(value)) return false;
  const relation = data.relations.get(path);
  if (relation && !relation.isEmbedded) return true;
  const [holder, prefix] = relation ? [relation.target, ''] : [data, `${path}.`];
  const isAbove = [...holder.relations.keys()].some((name) => name.startsWith(prefix));
  const parts = isAbove ? [value].flat().filter(isObject) : [];
  return parts.some((part) =>
    fieldsSetBy(part).some((name) => reachesRelation(holder, prefix + name, part[name])),
  );
}
