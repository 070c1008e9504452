import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, mapInTurn, type MaybePromise, orElse } from '../common/maybe-promise.js';
import { isModel, markedModel, type Model } from '../common/model.js';
import { append, isObject } from '../common/objects.js';
import { settled } from '../common/settled.js';
import { ConditionReader, type Delegate, type Subject } from '../data/condition-reader.js';
import type { Condition } from '../data/condition.js';
import type { DataModel } from '../data/data-model.js';
import { judgeRecords } from '../data/judge-records.js';
import { describeValue } from '../data/values.js';
import { type Asking, DELEGATED } from './asking.js';
import {
  conditionalRules,
  listRules,
  type Origin,
  policyModel,
  type Question,
  refuse,
} from './conditional-rules.js';
import { Decision } from './decision.js';
import type { RuleRegistry } from './rule-registry.js';
import type { Asker, Rule } from './rule.js';
import { askWithoutRecord } from './unread-record.js';

/** What conditions need of the evaluator, through which all of their rules are asked. */
interface Decider {
  readonly rules: RuleRegistry;
  sourceOf(model: Model): { readonly data?: DataModel } | undefined;
  decide(
    asker: Asker,
    ability: string,
    args: readonly unknown[],
    rules: readonly Rule[],
    asking: Asking,
  ): MaybePromise<Decision>;
}

/** The rows for which an ability is allowed. `undefined` if the decision refuses the whole list. */
export interface ListDecision {
  readonly decision: Decision;
  readonly rows: Condition | undefined;
}

/** Turns what `@Conditional()` methods return into answers for records, and conditions for lists. */
export class Conditions {
  constructor(private readonly decider: Decider) {}

  /** What the rule answers for the record in `args`. */
  answer(question: Question): MaybePromise<unknown> {
    return andThen(ask(question), (given) => {
      if (isFinal(given)) return given || denialOf(question);
      const record = question.args[0] as object;
      const judged = this.judge(question, given, this.describe(question, record), [record]);
      return andThen(judged, (met) => met[0] === true || denialOf(question));
    });
  }

  /** The same rules, in which a conditional one answers for all of the records when it is first asked. */
  forRecords(rules: readonly Rule[], records: readonly unknown[]): readonly Rule[] {
    let answers: Promise<Map<unknown, unknown>> | undefined;
    const askOnce = async (question: Question): Promise<Map<unknown, unknown>> => {
      const given = await this.answers(question, records);
      return new Map(records.map((record, index) => [record, given[index]]));
    };
    return rules.map((rule) =>
      rule.conditional
        ? rule.askedAs(async (asker, ability, args) =>
            (await (answers ??= askOnce({ rule, asker, ability, args }))).get(args[0]),
          )
        : rule,
    );
  }

  /** Goes through the hooks and the rule once, for every record of the model. */
  forList(
    asker: Asker,
    ability: string,
    [model, ...rest]: readonly [Model, ...unknown[]],
    data: DataModel | undefined,
    from?: Origin,
  ): MaybePromise<ListDecision> {
    // What the deciding rule said of the rows. A plain `false` is an empty list, and no refusal.
    let rows: Condition | undefined;
    const rules = listRules(this.decider.rules, ability, model, from).map((rule) =>
      rule.askedAs((_asker, _ability, args, soFar) => {
        if (rule.conditional) {
          const question = { rule, asker, ability, args, from };
          return andThen(ask(question), (given) =>
            given instanceof Decision
              ? given
              : andThen(
                  this.read(question, given, { model: data! }),
                  (condition) => (rows = condition) !== false,
                ),
          );
        }
        const answer = askWithoutRecord(rule.name, model, (record) =>
          rule.ask(asker, ability, [record, ...rest], soFar),
        );
        return andThen(answer, (given) => {
          if (!soFar && !(given ?? true)) rows = false;
          return given;
        });
      }),
    );
    const asking: Asking = {
      isDelegated: from !== undefined,
      get enforced() {
        return rows !== false;
      },
      get gaveCondition() {
        return typeof rows === 'object';
      },
    };
    return andThen(
      this.decider.decide(asker, ability, [model, ...rest], rules, asking),
      (decision) => {
        if (decision.allowed) return { decision, rows: rows ?? true };
        // An `after` hook may have thrown a denial once the condition was read.
        return { decision, rows: rows === false ? false : undefined };
      },
    );
  }

  /** The nearest class that an adapter knows, or else the model that the record is marked as. */
  dataModelOf(record: object): DataModel | undefined {
    let prototype = Reflect.getPrototypeOf(record);
    while (prototype) {
      const above = Reflect.getPrototypeOf(prototype);
      const data = above && isModel(prototype.constructor) && this.dataOf(prototype.constructor);
      if (data) return data;
      prototype = above;
    }
    const marked = markedModel(record);
    const data = marked && this.dataOf(marked);
    return data?.modelOf?.(record) ?? data;
  }

  private answers(question: Question, records: readonly unknown[]): MaybePromise<unknown[]> {
    const failed = denialOf(question);
    return andThen(ask(question), (given) => {
      if (isFinal(given)) return records.map(() => given || failed);
      const byModel = new Map<DataModel | undefined, object[]>();
      for (const record of records)
        append(byModel, this.describe(question, record), record as object);
      const verdicts = new Map<unknown, boolean>();
      const judged = mapInTurn([...byModel], ([model, group]) =>
        andThen(this.judge(question, given, model, group), (met) =>
          group.forEach((record, index) => verdicts.set(record, met[index] === true)),
        ),
      );
      return andThen(judged, () => records.map((record) => verdicts.get(record) || failed));
    });
  }

  private judge(
    question: Question,
    given: unknown,
    model: DataModel | undefined,
    records: readonly object[],
  ): MaybePromise<Condition[]> {
    if (!model) return mapInTurn(records, (record) => this.read(question, given, { record }));
    return andThen(this.read(question, given, { model }), (condition) =>
      orElse(
        () => judgeRecords(model, condition, records, question.asker),
        (error) => {
          throw error instanceof AuthzConfigError
            ? new AuthzConfigError(`${question.rule.name}: ${error.message}`)
            : error;
        },
      ),
    );
  }

  private describe({ rule }: Question, record: unknown): DataModel | undefined {
    if (!isObject(record) || isModel(record)) {
      const subject = isModel(record) ? `the model ${record.name}` : describeValue(record);
      throw new AuthzConfigError(
        `${rule.name} returned a condition, but the check has no record to test, only ${subject}. Check a record, or filter a list with gate.where().`,
      );
    }
    return this.dataModelOf(record);
  }

  private read(question: Question, given: unknown, subject: Subject): MaybePromise<Condition> {
    const delegate: Delegate = (ability, about, position, fail) =>
      this.delegate(ability as string, about, { question, position, fail });
    return new ConditionReader(question.rule.name, delegate).read(
      given,
      subject,
      question.from?.position,
    );
  }

  /** What `Where.can` stands for. */
  private delegate(ability: string, subject: Subject, from: Origin): MaybePromise<Condition> {
    const { asker } = from.question;
    const registry = this.decider.rules;
    if (subject.model) {
      const model = policyModel(
        registry,
        subject.model,
        (each) => this.dataOf(each),
        (fault) => refuse(`${fault}. Register one for it.`, from),
      );
      return andThen(
        this.forList(asker, ability, [model], subject.model, from),
        ({ rows }) => rows ?? false,
      );
    }
    if (!subject.record) return false;
    const rules = conditionalRules(registry, ability, subject.record, from).map((rule) =>
      rule.conditional
        ? rule.askedAs((_asker, _ability, args) =>
            this.answer({ rule, asker, ability, args, from }),
          )
        : rule,
    );
    return andThen(
      this.decider.decide(asker, ability, [subject.record], rules, DELEGATED),
      ({ allowed }) => allowed,
    );
  }

  private dataOf(model: Model): DataModel | undefined {
    return this.decider.sourceOf(model)?.data;
  }
}

/** Whether the method answered for every record alike, with no condition. */
function isFinal(given: unknown): given is boolean | Decision {
  return typeof given === 'boolean' || given instanceof Decision;
}

function denialOf({ rule }: Question): Decision | false {
  return rule.conditional!.otherwise ?? false;
}

function ask({ rule, asker, ability, args }: Question): MaybePromise<unknown> {
  return settled(rule.ask(asker, ability, args));
}
