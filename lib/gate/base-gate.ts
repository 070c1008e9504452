import { AuthzConfigError } from '../common/authz-config.error.js';
import type { MaybePromise } from '../common/maybe-promise.js';
import type { Model, ModelClass, ModelToken, NotInferred } from '../common/model.js';
import type { Ability, AbilityArgs, AbilityOn, SharedArgs } from '../common/register.js';
import type { ClassFilters, GivenFilter, MadeFilter, TokenFilters } from '../data/filter-types.js';
import { Actor } from './actor.js';
import { ENFORCED } from './asking.js';
import { decideEach, refusingPosition } from './decide-each.js';
import { Decision, type DenialDetails } from './decision.js';
import { type Evaluator, refusal } from './evaluator.js';
import type { Explanation } from './explanation.js';
import { allowedFields, redact, type Redacted } from './fields/field-checks.js';
import { asInput, inputCheck } from './fields/writes.js';
import { refuseOrHide } from './hidden-record.js';
import { type Condition, inlineRule } from './inline-check.js';
import { hasPending, settledArguments } from './later-arguments.js';
import { listFilter } from './list-filter.js';
import { listScope } from './list-scope.js';

/** Every check and query, for one user: the current one on `Gate`, a given one after `forUser`. */
export abstract class BaseGate {
  /** @internal */
  protected readonly evaluator: Evaluator;

  /** @internal */
  constructor(evaluator: Evaluator) {
    this.evaluator = evaluator;
  }

  /**
   * Whether the user has the ability.
   *
   * @example
   * if (await gate.allows('update', post)) links.push('edit');
   */
  async allows<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<boolean> {
    const decision = this.decide(ability, args);
    return (decision instanceof Decision ? decision : await decision).allowed;
  }

  /**
   * Whether the user lacks the ability.
   *
   * @example
   * if (await gate.denies('publish', post)) post.status = 'draft';
   */
  async denies<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<boolean> {
    return (await this.decide(ability, args)).denied;
  }

  /**
   * The whole decision, with its message and the rule that made it.
   *
   * @example
   * const { allowed, message } = await gate.inspect('update', post);
   */
  async inspect<Name extends Ability>(
    ability: Name,
    ...args: AbilityArgs<Name>
  ): Promise<Decision> {
    return this.decide(ability, args);
  }

  /**
   * Rejects with an `AuthorizationException` unless the user has the ability, or as a miss.
   *
   * @example
   * await gate.authorize('update', post);
   * await gate.authorize('create', Post);
   */
  async authorize<Name extends Ability>(
    ability: Name,
    ...args: AbilityArgs<Name>
  ): Promise<Decision> {
    const actor = await this.actor();
    const values = hasPending(args) ? await settledArguments(ability, args) : args;
    return this.enforce(actor, ability, values);
  }

  /**
   * Rejects as `authorize` does, unless the user has the ability on every one of the records.
   *
   * @example
   * await gate.authorizeEach('delete', await routeBindings.resolveMany(Post, ids));
   */
  async authorizeEach<Row extends object>(
    ability: AbilityOn<Row>,
    records: Iterable<Row | null | undefined>,
  ): Promise<void> {
    const actor = await this.actor();
    this.assertKnown(ability);
    const rows = [...records];
    const decisions = await decideEach(actor, ability, rows, [], ENFORCED);
    const position = refusingPosition(decisions);
    if (position >= 0) await refuseOrHide(actor, ability, [rows[position]], decisions[position]!);
  }

  /**
   * The decision, and each restriction, hook and rule that was asked for it. It prints as a tree.
   *
   * @example
   * console.log(await gate.explain('update', post));
   */
  async explain<Name extends Ability>(
    ability: Name,
    ...args: AbilityArgs<Name>
  ): Promise<Explanation> {
    const values = await settledArguments(ability, args);
    return this.evaluator.explain(await this.actor(), ability, values);
  }

  /**
   * Whether the user has every one of the abilities.
   *
   * @example
   * const mayManage = await gate.all(['update', 'delete'], post);
   */
  async all<Name extends Ability>(
    abilities: readonly Name[],
    ...args: SharedArgs<Name>
  ): Promise<boolean> {
    return !(await this.someOutcomeIs(false, abilities, args));
  }

  /**
   * Whether the user has at least one of the abilities.
   *
   * @example
   * const showsMenu = await gate.any(['update', 'delete'], post);
   */
  any<Name extends Ability>(
    abilities: readonly Name[],
    ...args: SharedArgs<Name>
  ): Promise<boolean> {
    return this.someOutcomeIs(true, abilities, args);
  }

  /**
   * Whether the user has none of the abilities.
   *
   * @example
   * const isReadOnly = await gate.none(['update', 'delete'], post);
   */
  async none<Name extends Ability>(
    abilities: readonly Name[],
    ...args: SharedArgs<Name>
  ): Promise<boolean> {
    return !(await this.someOutcomeIs(true, abilities, args));
  }

  /**
   * Rejects unless the condition holds. Refuses guests, and runs no hooks.
   *
   * @example
   * await gate.allowIf((user: User) => user.isAdmin, 'Only for administrators.');
   */
  allowIf(
    condition: Condition,
    message?: string,
    code?: string | number,
    details?: DenialDetails,
  ): Promise<Decision> {
    return this.checkInline('allowIf', condition, message, code, details);
  }

  /**
   * Rejects if the condition holds. Refuses guests, and runs no hooks.
   *
   * @example
   * await gate.denyIf((user: User) => user.isBanned, 'You are banned.');
   */
  denyIf(
    condition: Condition,
    message?: string,
    code?: string | number,
    details?: DenialDetails,
  ): Promise<Decision> {
    return this.checkInline('denyIf', condition, message, code, details);
  }

  /**
   * The named abilities on a record or model, as `{ view: true, update: false }`.
   *
   * @example
   * return { ...post, can: await gate.abilities(post, ['update', 'delete']) };
   */
  async abilities<Subject extends object, Name extends AbilityOn<Subject>>(
    subject: Subject | null | undefined,
    names: readonly Name[],
  ): Promise<Record<Name, boolean>> {
    const actor = await this.actor();
    const entries: [Name, boolean][] = [];
    for (const name of this.known(names, [subject])) {
      entries.push([name, (await this.evaluator.decide(actor, name, [subject])).allowed]);
    }
    return Object.fromEntries(entries) as Record<Name, boolean>;
  }

  /**
   * The filter that the model's policy gives for this user's lists, in the ORM's own terms.
   *
   * @example
   * const where = await gate.scope<FindOptionsWhere<Post>>(Post);
   * return posts.find({ where });
   */
  async scope<Filter = Record<string, unknown>>(model: Model, ...args: unknown[]): Promise<Filter> {
    const [, ...values] = await settledArguments('scope', [model, ...args]);
    return (await listScope(await this.actor(), model, values)) as Filter;
  }

  /**
   * The records on which the user has the ability, in their order.
   *
   * @example
   * const visible = await gate.filter('view', await posts.find());
   */
  async filter<Row extends object>(
    ability: AbilityOn<Row>,
    records: Iterable<Row | null | undefined>,
  ): Promise<Row[]> {
    const actor = await this.actor();
    this.assertKnown(ability);
    const rows = [...records] as Row[];
    const decisions = await decideEach(actor, ability, rows);
    return rows.filter((_, position) => decisions[position]!.allowed);
  }

  /**
   * The ORM's own filter for the rows on which the user has a `@Conditional()` ability. Your own
   * `filter` is ANDed with it, so that it can only narrow. Unless the ORM itself hides
   * soft-deleted rows, leave them out there.
   *
   * @example
   * const where = await gate.where('view', Post, { status: 'published' });
   * const [page, total] = await posts.findAndCount({ where, take: 20 });
   */
  where<T>(
    ability: Ability,
    model: ModelClass<T>,
    filter?: GivenFilter<ClassFilters<NotInferred<T>>>,
    ...args: unknown[]
  ): Promise<MadeFilter<ClassFilters<T>>>;
  /**
   * The ORM's own filter for the rows of a model token on which the user has the ability.
   *
   * @example
   * const page = await prisma.post.findMany({ where: await gate.where('view', Post), take: 20 });
   */
  where<T>(
    ability: Ability,
    model: ModelToken<T>,
    filter?: GivenFilter<TokenFilters<NotInferred<T>>>,
    ...args: unknown[]
  ): Promise<MadeFilter<TokenFilters<T>>>;
  /**
   * The ORM's own filter for the rows on which the user has the ability, with its type named.
   *
   * @example
   * const where = await gate.where<Prisma.PostWhereInput>('view', Post);
   */
  where<Filter>(
    ability: Ability,
    model: Model,
    filter?: unknown extends Filter ? never : NotInferred<Filter>,
    ...args: unknown[]
  ): Promise<Filter>;
  async where(
    ability: string,
    model: Model,
    filter?: unknown,
    ...args: unknown[]
  ): Promise<unknown> {
    const [, ...values] = await settledArguments(ability, [model, ...args]);
    return listFilter(await this.actor(), ability, model, filter, values);
  }

  /**
   * The fields that the ability covers, as the policy's `@Fields` method lists them. None, if the
   * ability itself is denied.
   *
   * @example
   * const editable = await gate.fields('update', post); // ['title', 'body']
   */
  async fields<Name extends Ability>(ability: Name, ...args: AbilityArgs<Name>): Promise<string[]> {
    return allowedFields(await this.actor(), ability, await settledArguments(ability, args));
  }

  /**
   * Authorizes the ability, and then rejects with a 403 if `input` sets a field that is not listed
   * for it. The subject is a record, or a model for an ability such as `create`.
   *
   * @example
   * await gate.authorizeFields('update', post, changes);
   * Object.assign(post, changes);
   */
  async authorizeFields(
    ability: Ability,
    subject: object | null | undefined,
    input: object,
    ...args: unknown[]
  ): Promise<void> {
    const actor = await this.actor();
    const values = await settledArguments(ability, [subject, ...args]);
    await this.enforce(actor, ability, values);
    (await inputCheck(actor, ability, values))(asInput(input));
  }

  /**
   * Copies of the records with only the fields that the policy lists with `@Fields('view')`, at any
   * depth. It chooses fields, not rows: the `view` rule is not asked.
   *
   * @example
   * return gate.redact(User, await this.users.find());
   */
  async redact<Given extends object | null | undefined>(
    model: Model,
    records: Given,
  ): Promise<Redacted<Given>> {
    return (await redact(await this.actor(), model, records)) as Redacted<Given>;
  }

  /**
   * Whether a gate of this name is defined.
   *
   * @example
   * if (gate.has('export-reports')) await gate.authorize('export-reports');
   */
  has(name: string): boolean {
    return this.evaluator.rules.hasGate(name);
  }

  /** @internal */
  protected abstract actor(): MaybePromise<Actor>;

  // Every plain check passes here, and `instanceof` is cheaper than probing for `then`.
  private decide(ability: string, args: readonly unknown[]): MaybePromise<Decision> {
    if (hasPending(args)) {
      return settledArguments(ability, args).then((values) => this.decide(ability, values));
    }
    const actor = this.actor();
    return actor instanceof Actor
      ? this.evaluator.decide(actor, ability, args)
      : actor.then((known) => this.evaluator.decide(known, ability, args));
  }

  private async enforce(
    actor: Actor,
    ability: string,
    args: readonly unknown[],
  ): Promise<Decision> {
    const decision = await this.evaluator.decide(actor, ability, args, undefined, ENFORCED);
    return decision.allowed ? decision : refuseOrHide(actor, ability, args, decision);
  }

  private async someOutcomeIs(
    allowed: boolean,
    abilities: readonly string[],
    args: readonly unknown[],
  ): Promise<boolean> {
    const actor = await this.actor();
    const names = this.known(abilities, args);
    const values = hasPending(args) ? await settledArguments(names[0]!, args) : args;
    for (const ability of names) {
      if ((await this.evaluator.decide(actor, ability, values)).allowed === allowed) return true;
    }
    return false;
  }

  /** An empty list of records would not show a misspelt name. */
  private assertKnown(ability: string): void {
    const { rules } = this.evaluator;
    if (!rules.chain(undefined, ability) && rules.policies.withAbility(ability).length === 0) {
      throw rules.unknownAbility(ability);
    }
  }

  /** Checks all the names first, so that a misspelt one shows even after a short cut. */
  private known<Name extends string>(
    abilities: readonly Name[],
    args: readonly unknown[],
  ): readonly Name[] {
    const given: unknown = abilities;
    if (!Array.isArray(given) || given.length === 0) {
      throw new AuthzConfigError(
        'Gate got an empty list of abilities, or no list. Name at least one, in an array.',
      );
    }
    for (const ability of abilities) this.evaluator.rulesFor(ability, args);
    return abilities;
  }

  private async checkInline(
    name: 'allowIf' | 'denyIf',
    condition: Condition,
    message: string | undefined,
    code: string | number | undefined,
    details: DenialDetails | undefined,
  ): Promise<Decision> {
    const { fixed, defaultDenial } = this.evaluator.rules;
    const rules = fixed ?? [
      inlineRule(name, condition, Decision.deny(message, code, details), defaultDenial),
    ];
    const actor = await this.actor();
    const decision = await this.evaluator.decide(actor, name, [], rules, {
      enforced: true,
      isInline: true,
    });
    if (decision.allowed) return decision;
    throw refusal(actor, name, decision);
  }
}
