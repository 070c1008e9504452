/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- adapters fill them */

/** By adapter, as `{ takes, gives }`: the filter types of `gate.where` for a class with records `T`. */
export interface ClassFilters<T> {}

/** The same for a model token. */
export interface TokenFilters<T> {}

/** What `gate.where` takes as the caller's own filter. */
export type GivenFilter<Filters> = [keyof Filters] extends [never]
  ? object
  : {
      [Name in keyof Filters]: Filters[Name] extends { takes: infer Filter } ? Filter : never;
    }[keyof Filters];

/** What `gate.where` gives. It fits each data layer whose adapter the program imports. */
export type MadeFilter<Filters> = [keyof Filters] extends [never]
  ? object
  : {
        [Name in keyof Filters]: Filters[Name] extends { gives: infer Filter }
          ? (filter: Filter) => void
          : never;
      }[keyof Filters] extends (filter: infer All) => void
    ? All
    : never;
