// These marks exist for the compiler alone. Each has its own name, so that an error shows it.

/** What `Where.oneOf` gives. */
export interface OneOf<Item> {
  readonly 'Where.oneOf': Item;
}

/** What `Where.isNull` gives. */
export interface IsNull {
  readonly 'Where.isNull': true;
}

/** What `Where.lt`, `lte`, `gt` and `gte` give. */
export interface Ordered<Limit> {
  readonly 'Where.lt, lte, gt or gte': Limit;
}

/** What `Where.some` gives. */
export interface Some<T> {
  readonly 'Where.some': (record: T) => void;
}

/** What `Where.allOf`, `anyOf`, `not` and `can` give. */
export interface Combined<T> {
  readonly 'Where.allOf, anyOf, not or can': (record: T) => void;
}

type Day = `${number}-${number}-${number}`;

/** What has an order. */
export type Bound = number | bigint | Date | Day;

/** A condition on the records of `T`. */
export type WhereCondition<T> = boolean | Combined<T> | FieldConditions<T>;

/** Each field that is named must hold. */
export type FieldConditions<T> = unknown extends T
  ? Readonly<Record<string, unknown>>
  : FieldsOf<T>;

// Named, so that an error shows the model's name and not each of its fields.
type FieldsOf<T> = { readonly [Field in keyof T]?: FieldCondition<NonNullable<Awaited<T[Field]>>> };

type FieldCondition<Field> = unknown extends Field
  ? unknown
  : [Field] extends [Scalar]
    ? Comparison<Field>
    : HasObjectId<Field> extends true
      ? Comparison<Extract<Field, ObjectId> | string> | WhereCondition<Target<Field>>
      : [Field] extends [Iterable<infer Item>]
        ? Some<HasObjectId<Item> extends true ? Target<Item> : Item>
        : [Field] extends [{ unwrap(): infer Held; isInitialized(): boolean }]
          ? FieldCondition<NonNullable<Held>>
          : [Field] extends [(...args: never[]) => unknown]
            ? never
            : WhereCondition<Field> | IsNull;

interface ObjectId {
  toHexString(): string;
}

type HasObjectId<Field> = [Extract<Field, ObjectId>] extends [never] ? false : true;

// A reference that is declared as its key alone can still be followed. The adapter checks the names.
type Target<Reference, Named = Exclude<Reference, ObjectId | string>> = [Named] extends [never]
  ? unknown
  : Named;

type Scalar = string | number | bigint | boolean | Date;

type Comparison<Field> = Field | OneOf<Field> | IsNull | OrderOf<Field>;

// Drivers give big integers and days as text.
type OrderOf<Field> = Field extends number | bigint
  ? Ordered<number | bigint>
  : Field extends Date
    ? Ordered<Date>
    : string extends Field
      ? Ordered<bigint | Day>
      : never;
