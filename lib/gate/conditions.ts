import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, mapInTurn, type MaybePromise, orElse } from '../common/maybe-promise.js';
import { isModel, markedModel, type Model } from '../common/model.js';
import { append, isObject, prototypeChain } from '../common/objects.js';
import { settled } from '../common/settled.js';
import type { Condition } from '../data/condition.js';
import {
  ConditionReader,
  type Delegate,
  type Position,
  type Subject,
} from '../data/condition-reader.js';
import type { DataModel } from '../data/data-model.js';
import { judgeRecords } from '../data/judge-records.js';
import type { Fail } from '../data/operands.js';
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
  ): MaybePromise<Decision>;
}

/** One asking of a conditional rule. */
interface Question {
  readonly rule: Rule;
  readonly asker: Asker;
  readonly ability: string;
  /** The subject, and what follows it. */
  readonly args: readonly unknown[];
  /** The question whose `Where.can` led here, and where in its condition that stands. */
  readonly from?: Origin;
}

interface Origin {
  readonly question: Question;
  readonly position: Position;
  readonly fail: Fail;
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
    return andThen(this.answers(question, question.args.slice(0, 1)), ([answer]) => answer);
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
    let rows: Condition | undefined;
    const rules = this.listRules(ability, model, from).map((rule) =>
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
    return andThen(this.decider.decide(asker, ability, [model, ...rest], rules), (decision) => ({
      decision,
      rows: rows ?? (decision.allowed || undefined),
    }));
  }

  private listRules(ability: string, model: Model, from: Origin | undefined): readonly Rule[] {
    const { policies } = this.decider.rules;
    const rules = this.conditionalRules(ability, model, from);
    const [narrower] = policies.ofSubclasses(model);
    if (!narrower) return rules;
    return refuse(
      `'${ability}' cannot be asked of every ${model.name} at once, because a subclass has its own policy, ${narrower.type.name}. Ask for each subclass, or keep one policy.`,
      from,
    );
  }

  private conditionalRules(
    ability: string,
    subject: object,
    from: Origin | undefined,
  ): readonly Rule[] {
    const book = this.decider.rules;
    const policy = book.policies.forSubject(subject);
    const rules = book.chain(policy, ability);
    if (!rules) {
      const name = (isModel(subject) ? subject : (markedModel(subject) ?? subject.constructor))
        ?.name;
      return refuse(book.unknownAbility(ability, policy, name).message, from);
    }
    const rule = rules.find(({ conditional }) => conditional);
    if (!rule && !book.fixed) {
      const method = policy?.methodFor(ability);
      const place = method ? `${policy!.type.name}.${method}` : `The gate '${ability}'`;
      return refuse(
        `${place} is not conditional. Mark a policy method with @Conditional(), and return a condition from it.`,
        from,
      );
    }
    const trail: string[] = [];
    for (let step = from?.question; rule && step; step = step.from?.question) {
      trail.unshift(step.rule.name);
      if (step.rule.conditional !== rule.conditional) continue;
      refuse(
        `It runs in a circle: ${[...trail, rule.name].join(' > ')}. Write out the condition in one of them.`,
        from,
      );
    }
    return rules;
  }

  private answers(question: Question, records: readonly unknown[]): MaybePromise<unknown[]> {
    const failed = question.rule.conditional!.otherwise ?? false;
    return andThen(ask(question), (given) => {
      if (typeof given === 'boolean' || given instanceof Decision)
        return records.map(() => given || failed);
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

  /** The nearest class that an adapter knows, or else the model that the record is marked as. */
  private describe({ rule }: Question, record: unknown): DataModel | undefined {
    if (!isObject(record) || isModel(record)) {
      throw new AuthzConfigError(
        `${rule.name} returned a condition, but the check has no record to test. Check a record, or filter a list with gate.where().`,
      );
    }
    for (const prototype of prototypeChain(record).slice(1)) {
      const data = this.decider.sourceOf(prototype.constructor)?.data;
      if (data) return data;
    }
    const marked = markedModel(record);
    return marked && this.decider.sourceOf(marked)?.data;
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
    if (subject.model) {
      const model = this.modelOf(subject.model, from);
      return andThen(
        this.forList(asker, ability, [model], subject.model, from),
        ({ rows }) => rows ?? false,
      );
    }
    if (!subject.record) return false;
    const rules = this.conditionalRules(ability, subject.record, from).map((rule) =>
      rule.conditional
        ? rule.askedAs((_asker, _ability, args) =>
            this.answer({ rule, asker, ability, args, from }),
          )
        : rule,
    );
    return andThen(
      this.decider.decide(asker, ability, [subject.record], rules),
      ({ allowed }) => allowed,
    );
  }

  /** The class or token under which a related model has its policy. */
  private modelOf(data: DataModel, from: Origin): Model {
    if (data.type) return data.type;
    const { decider } = this;
    const models = decider.rules.policies.models.filter(
      (each) => decider.sourceOf(each)?.data === data,
    );
    if (new Set(models.map((each) => decider.rules.policies.forModel(each))).size === 1)
      return models[0]!;
    return refuse(
      `${data.name} has ${models.length > 0 ? 'several policies' : 'no policy'}. Register one for it.`,
      from,
    );
  }
}

function ask({ rule, asker, ability, args }: Question): MaybePromise<unknown> {
  return settled(rule.ask(asker, ability, args));
}

function refuse(fault: string, from: Origin | undefined): never {
  if (from) from.fail(`has a Where.can() that cannot be followed. ${fault}`);
  throw new AuthzConfigError(`gate.where(): ${fault}`);
}
