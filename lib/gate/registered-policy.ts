import { AuthzConfigError } from '../common/authz-config.error.js';
import { andThen, type MaybePromise } from '../common/maybe-promise.js';
import { isModel, type ModelClass } from '../common/model.js';
import { type Fields, methodOwners } from '../common/objects.js';
import type { FoundProvider } from '../common/provider-finder.js';
import type { ReservedMethod } from '../common/register.js';
import { settled } from '../common/settled.js';
import { methodAdmitsGuests } from './allow-guests.js';
import { conditionalOptions } from './conditional.decorator.js';
import type { Decision } from './decision.js';
import { listedAbilities } from './fields.decorator.js';
import { originalOf } from './redacted-copy.js';
import { type Asker, type ConditionalMark, Rule } from './rule.js';

const RESERVED = new Set<string>([
  ...([
    'before',
    'scope',
    'onModuleInit',
    'onApplicationBootstrap',
    'onModuleDestroy',
    'beforeApplicationShutdown',
    'onApplicationShutdown',
  ] satisfies ReservedMethod[]),
  ...Object.getOwnPropertyNames(Object.prototype),
]);

/** `force-delete` is answered by `forceDelete`. */
export function methodNameFor(ability: string): string {
  return ability.replace(/-([a-z\d])/g, (_, letter: string) => letter.toUpperCase());
}

/** One policy's methods, as rules. */
export class RegisteredPolicy {
  private readonly marks = new Map<string, ConditionalMark>();
  private lists: [string, string][] | undefined;
  private owners: Map<string, object> | undefined;

  constructor(
    readonly type: ModelClass<object>,
    private readonly provider: FoundProvider,
    private readonly defaultDenial: Decision,
  ) {}

  get abilities(): string[] {
    return [...this.methods.keys()].filter((method) => this.isAbility(method));
  }

  methodFor(ability: string): string | undefined {
    return [ability, methodNameFor(ability)].find(
      (method) => this.methods.has(method) && this.isAbility(method),
    );
  }

  /** How many arguments the method declares after the user. */
  argumentCount(method: string): number {
    const owner = this.methods.get(method) as Fields;
    const declared = Reflect.getMetadata('design:paramtypes', owner, method) as
      unknown[] | undefined;
    // A decorator's wrapper takes `...args`, and so has no length.
    return ((owner[method] as () => unknown).length || (declared?.length ?? 0)) - 1;
  }

  /** `undefined` unless the method is `@Conditional()`. */
  conditionalMark(method: string): ConditionalMark | undefined {
    const options =
      conditionalOptions(this.provider.shape(), method) ??
      conditionalOptions(this.type.prototype, method);
    if (options && !this.marks.has(method))
      this.marks.set(method, { otherwise: options.otherwise });
    return this.marks.get(method);
  }

  /** Each method that has `@Fields`, with an ability that it lists the fields of. */
  get fieldLists(): [ability: string, method: string][] {
    return (this.lists ??= [...this.methods.keys()].flatMap((method) =>
      (this.listedBy(method) ?? []).map((ability): [string, string] => [
        methodNameFor(ability),
        method,
      ]),
    ));
  }

  /** The method that lists the ability's fields. It gets the record even if the ability is conditional. */
  fieldRule(ability: string): Rule | undefined {
    const [, method] = this.fieldLists.find(([listed]) => listed === methodNameFor(ability)) ?? [];
    if (!method) return undefined;
    return this.rule(method, (asker, _ability, args) =>
      this.call(
        method,
        asker,
        isModel(args[0]) ? args.slice(1) : [originalOf(args[0]), ...args.slice(1)],
      ),
    );
  }

  /** Whether the ability or its list of fields takes more than the arguments that follow a model. */
  needsRecord(ability: string, given: number): boolean {
    const own = this.methodFor(ability);
    const lists = this.fieldLists.filter(([listed]) => listed === methodNameFor(ability));
    const methods = [...(own ? [own] : []), ...lists.map(([, method]) => method)];
    return methods.some(
      (method) => this.conditionalMark(method) ?? this.argumentCount(method) > given,
    );
  }

  /** The policy's `before`, if it may have one, and then the method. */
  rulesFor(method: string): Rule[] {
    const conditional = this.conditionalMark(method);
    const main = this.rule(
      method,
      (asker, _ability, args) =>
        this.call(method, asker, conditional || isModel(args[0]) ? args.slice(1) : args),
      conditional,
    );
    // A scoped policy may keep `before` in a property, which only an instance shows.
    if (!this.methods.has('before') && !this.provider.isScoped) return [main];
    const before = this.rule('before', (asker, ability, args) =>
      andThen(this.provider.instance(asker.scope), (policy) =>
        policy.before ? this.invoke(policy, 'before', asker, [ability, ...args]) : undefined,
      ),
    );
    return [before, main];
  }

  /** What must come before a gate that answers for this policy's model. */
  rulesBeforeGate(ability: string, gate: Rule): Rule[] {
    if (!this.provider.isScoped) return [];
    const refuseProperty = (policy: Fields): void => {
      const hidden = [ability, methodNameFor(ability)].find(
        (name) => !RESERVED.has(name) && typeof policy[name] === 'function',
      );
      if (!hidden) return;
      throw new AuthzConfigError(
        `${this.type.name}.${hidden} is a property, which start-up cannot see on a scoped policy, so the gate '${ability}' would answer. Make it a method.`,
      );
    };
    const ask: Rule['ask'] = ({ scope }) => andThen(this.provider.instance(scope), refuseProperty);
    return [new Rule(`${this.type.name}.${ability}`, gate.admitsGuests, this.defaultDenial, ask)];
  }

  scopeRule(): Rule | undefined {
    if (!this.methods.has('scope')) return undefined;
    return this.rule('scope', (asker, _ability, args) => settled(this.call('scope', asker, args)));
  }

  private isAbility(method: string): boolean {
    return !RESERVED.has(method) && !this.listedBy(method);
  }

  private listedBy(method: string): readonly string[] | undefined {
    return (
      listedAbilities(this.provider.shape(), method) ?? listedAbilities(this.type.prototype, method)
    );
  }

  // The declared class counts too, so that a partial test double does not fail the start.
  private get methods(): Map<string, object> {
    return (this.owners ??= new Map([
      ...[...methodOwners(this.type.prototype)].filter(([method]) => !RESERVED.has(method)),
      ...methodOwners(this.provider.shape()),
    ]));
  }

  private rule(method: string, ask: Rule['ask'], conditional?: ConditionalMark): Rule {
    const owner = this.methods.get(method);
    const admitsGuests = owner !== undefined && methodAdmitsGuests(owner, method);
    return new Rule(
      `${this.type.name}.${method}`,
      admitsGuests,
      this.defaultDenial,
      ask,
      false,
      conditional,
    );
  }

  private call(method: string, asker: Asker, args: readonly unknown[]): MaybePromise<unknown> {
    const policy = this.provider.instance(asker.scope);
    return this.provider.isScoped
      ? andThen(policy, (instance) => this.invoke(instance, method, asker, args))
      : this.invoke(policy as Fields, method, asker, args);
  }

  private invoke(policy: Fields, method: string, asker: Asker, args: readonly unknown[]): unknown {
    const implementation = policy[method];
    if (typeof implementation !== 'function') {
      throw new AuthzConfigError(
        `The provider that stands in for ${this.type.name} has no ${method}() method. Add it.`,
      );
    }
    // On a scoped policy, a property may override the method that was marked for guests.
    const isOverridden = asker.user === null && Object.hasOwn(policy, method);
    if (isOverridden && !methodAdmitsGuests(policy, method)) return undefined;
    return implementation.call(policy, asker.user, ...args);
  }
}
