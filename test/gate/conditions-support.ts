import { Conditional, Gate } from 'nestjs-authz';
import { DataSource, EntitySchema } from 'typeorm';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { startModule } from '../support/applications.js';

export class Folder {}
export class Doc {}

export const make = (type, fields) => Object.assign(new type(), fields);

/** A policy class whose methods, but for `before`, are conditional. */
export function policyOf(name, methods, options = undefined) {
  const type = { [name]: class {} }[name];
  Object.assign(type.prototype, methods);
  for (const method of Object.keys(methods)) {
    if (method !== 'before') Conditional(options)(type.prototype, method, {});
  }
  return type;
}

/** Opens a database for the enclosing file: Alice has doc 1 and folder 1, Bob the others. */
export function useDocs() {
  const columns = { id: { type: Number, primary: true }, ownerId: { type: String } };
  const folder = { type: 'many-to-one', target: 'Folder', joinColumn: { name: 'folderId' } };
  const dataSource = new DataSource({
    type: 'sqljs',
    synchronize: true,
    entities: [
      new EntitySchema({ name: 'Folder', target: Folder, columns }),
      new EntitySchema({
        name: 'Doc',
        target: Doc,
        columns: { ...columns, folderId: { type: Number, nullable: true } },
        relations: { folder },
      }),
    ],
  });
  beforeAll(async () => {
    await dataSource.initialize();
    await dataSource.query("INSERT INTO folder (id, ownerId) VALUES (1, 'alice'), (2, 'bob')");
    await dataSource.query(
      "INSERT INTO doc (id, ownerId, folderId) VALUES (1, 'alice', 2), (2, 'bob', 1), (3, 'bob', NULL)",
    );
  });
  afterAll(() => dataSource.destroy());

  const find = (where) => dataSource.manager.find(Doc, { where, order: { id: 'ASC' } });
  const ids = (docs) => docs.map(({ id }) => id);
  const setup = (authz, providers = []) => ({
    authz: { adapters: [typeormAdapter()], ...authz },
    providers: [{ provide: DataSource, useValue: dataSource }, ...providers],
  });
  return {
    setup,
    find,
    gate: async (authz, providers = []) => (await startModule(setup(authz, providers))).get(Gate),
    /** The ids in the list, once it is sure that `filter` and `allows` give the same. */
    async visible(gate) {
      const listed = ids(await find(await gate.where('view', Doc)));
      const docs = await find({});
      expect(ids(await gate.filter('view', docs))).toEqual(listed);
      for (const doc of docs) expect(await gate.allows('view', doc)).toBe(listed.includes(doc.id));
      return listed;
    },
  };
}
