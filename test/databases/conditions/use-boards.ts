import { Conditional, Gate } from 'nestjs-authz';
import { startModule } from '../../support/applications.js';

/**
 * Opens the boards for the enclosing `describe`. A layer's `open(family, server, onQuery)` makes and
 * fills the tables, and gives:
 * - `models`, `adapter`, `providers` and `close()`;
 * - `list(model, where)`: the records that its ORM finds, soft-deleted ones included;
 * - `insert(name, rows)`, and `filter(name, fields)`: its ORM's filter for fields that equal values;
 * - `without(record, field)`, if deleting the property does not make the field unloaded;
 * - `writesOwnSubqueries`, if its SQL does not come from `toSql`;
 * - `maxValues`, if it takes fewer values in one query than the core allows;
 * - `lacksSubqueries`, if each relation costs a query.
 */
export function useBoards(layer, engine) {
  let created;
  const boards = {
    family: engine.family,
    layer: undefined,
    models: undefined,
    /** The queries since the last call of `gate` or `records`. */
    queries: [],

    /** `conditions` holds each model's conditional methods, as `{ Card: { view: (user) => … } }`. */
    authz(conditions, options = {}) {
      const policies = Object.entries(conditions).map(([name, methods]) => [
        boards.models[name],
        conditionalPolicy(`${name}Policy`, methods),
      ]);
      return { adapters: [boards.layer.adapter], policies, ...options };
    },
    async gate(conditions, options = {}) {
      const { providers } = boards.layer;
      const module = await startModule({ providers, authz: boards.authz(conditions, options) });
      boards.queries.length = 0;
      return module.get(Gate);
    },
    /** The gate of a user whose `view` of a card is this condition. */
    viewing: async (condition) =>
      (await boards.gate({ Card: { view: () => condition } })).forUser({ id: 1 }),
    /** Checks that `step` makes one query, or where there are no subqueries at most one more for each relation. */
    async inOneQuery(relations, step) {
      boards.queries.length = 0;
      const result = await step();
      expect(boards.queries.length).toBeGreaterThan(0);
      expect(boards.queries.length).toBeLessThanOrEqual(
        boards.layer.lacksSubqueries ? relations + 1 : 1,
      );
      return result;
    },
    /** The records of a model in the order of their ids, each one known to `Gate`. */
    async records(name, where = undefined) {
      const model = boards.models[name];
      const found = await boards.layer.list(model, where);
      boards.queries.length = 0;
      const marked = model.of ? found.map(model.of) : found;
      return marked.sort((a, b) => Number(BigInt(a.id) - BigInt(b.id)));
    },
  };

  beforeAll(async () => {
    created = await engine.create();
    boards.layer = await layer.open(engine.family, created.server, (sql) =>
      boards.queries.push(sql),
    );
    boards.models = boards.layer.models;
  });
  afterAll(async () => {
    await boards.layer?.close();
    await created?.remove();
  });
  return boards;
}

export const idsOf = (records) => records.map(({ id }) => `${id}`);

/** A policy class whose methods, but for `before`, are all conditional. */
export function conditionalPolicy(name, methods) {
  const type = { [name]: class {} }[name];
  Object.assign(type.prototype, methods);
  for (const method of Object.keys(methods).filter((each) => each !== 'before')) {
    Conditional()(type.prototype, method, {});
  }
  return type;
}
