/**
 * Extend this once to have abilities and their arguments checked by the compiler:
 *
 * ```ts
 * declare module 'nestjs-authz' {
 *   interface Register { user: User; policies: KeyboardPolicy | PostPolicy; gates: typeof gates }
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- applications fill it
export interface Register {}

/** The application's user type, or `unknown` if none is registered. */
export type AuthzUser = Register extends { user: infer User } ? User : unknown;

/** The name of a registered policy method or gate, or any string if none are registered. */
export type Ability = IsTyped extends true ? `${Signature['name']}` : string;

/** What follows the ability in a check. */
export type AbilityArgs<Name extends string> = IsTyped extends true
  ? Extract<Signature, { name: Name }>['args']
  : unknown[];

/** What follows a list of abilities: the arguments that every one of them takes. */
export type SharedArgs<Name extends string> = IsTyped extends true
  ? AcceptedByAll<Name, AbilityArgs<Name>>
  : unknown[];

/** The abilities that can be checked on `Subject` alone. */
export type AbilityOn<Subject> = IsTyped extends true
  ? `${NamesAccepting<Signature, [Subject]>}`
  : string;

/** Methods of a policy that are never abilities. */
export type ReservedMethod =
  | 'before'
  | 'scope'
  | 'onModuleInit'
  | 'onApplicationBootstrap'
  | 'onModuleDestroy'
  | 'beforeApplicationShutdown'
  | 'onApplicationShutdown';

type Policies = Register extends { policies: infer Union } ? Union : never;
type Gates = Register extends { gates: infer Map } ? Map : never;
type IsTyped = [Policies | Gates] extends [never] ? false : true;

/** One `{ name, args }` for each way to ask. */
type Signature = PolicySignature<Policies> | GateSignature<Gates>;

// `void`, so that the compiler never needs the return type of a rule that itself calls Gate.
type Rule<Args extends unknown[]> = (user: never, ...args: Args) => void;

type GateSignature<Map> = Map extends unknown
  ? {
      [Name in keyof Map & string]: Map[Name] extends Rule<infer Args>
        ? { name: Name; args: Args }
        : never;
    }[keyof Map & string]
  : never;

type PolicySignature<Policy> = Policy extends unknown
  ? {
      [Method in MethodsOf<Policy>]: Policy[Method] extends Rule<infer Args>
        ? Spellings<Method | KebabCase<Method>, PolicyArgs<Args>>
        : never;
    }[MethodsOf<Policy>]
  : never;

type MethodsOf<Policy> = Exclude<keyof Policy & string, ReservedMethod>;

type Spellings<Name, Args> = Name extends string ? { name: Name; args: Args } : never;

/**
 * A record comes first. Or it is a subject that is not passed on: a model, or the record of a
 * `@Conditional()` method, which the compiler cannot tell from another.
 */
type PolicyArgs<Args extends unknown[]> = Args extends []
  ? [subject: object | null | undefined]
  : OrMissing<Args> | [subject: object, ...args: Args];

/** A record that was not found is a miss, and never reaches the method. */
type OrMissing<Args> = Args extends [infer Subject, ...infer Rest]
  ? [subject: Subject | null | undefined, ...args: Rest]
  : Args | [subject: null | undefined];

type KebabCase<Name extends string> = Name extends `${infer Head}${infer Tail}`
  ? `${Head extends Lowercase<Head> ? Head : `-${Lowercase<Head>}`}${KebabCase<Tail>}`
  : Name;

/** A gate that declares no arguments ignores any. */
type NamesAccepting<Each, Given> = Each extends {
  name: infer Name extends string;
  args: infer Args;
}
  ? Given extends Args
    ? Name
    : Args extends []
      ? Name
      : never
  : never;

type AcceptedByAll<Names, Args> = Args extends unknown[]
  ? [Names] extends [NamesAccepting<Signature, Args>]
    ? Args
    : never
  : never;
