import { AuthzConfigError, type BindingAdapter, type Model, parseKey } from 'nestjs-authz';

/** Binds the records of one model from a map that is keyed by lower-case UUID. */
export function mapAdapter(model: Model, records: Map<unknown, object>): BindingAdapter {
  const keyType = { kind: 'uuid' } as const;
  const refuse = (what: string): never => {
    throw new AuthzConfigError(`${model.name} is kept in a map, which cannot honour ${what}.`);
  };
  return {
    connect: () => (asked) => {
      if (asked !== model) return undefined;
      return {
        primaryKey: ['id'],
        softDeletes: false,
        relatedNames: [],
        relationsTo: () => [],
        prepareLink: ({ via }) => refuse(`belongsTo '${via}'`),
        prepare({ field, relations, where }) {
          if (field !== 'id' || relations.length > 0 || where) refuse('these options');
          return {
            keyType,
            // A computed `where` shows only here.
            find: async (key, computed) =>
              computed ? refuse('where') : records.get(parseKey(key, keyType)),
          };
        },
      };
    },
  };
}
