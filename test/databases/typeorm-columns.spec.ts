import { createHash } from 'node:crypto';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { DataSource, EntitySchema, In, Not } from 'typeorm';
import { startApp, startUpError } from '../support/applications.js';
import { ENGINES } from './support/engines.js';
import { controllerFor, MISS, withIds } from './support/routes.js';
import { BRANCH, ODD, ROOT } from './support/tables.js';
import { driverOptions } from './support/typeorm-layer.js';

class Email {
  constructor(readonly address) {}
}
class Item {}
class Part {}

const sha = (text) => createHash('sha256').update(text).digest('hex');
const prefixed = {
  to: (shown) => parseInt(shown.slice(2), 10),
  from: (stored) => `i-${stored}`,
};

function schemas(family) {
  const transformed = (type, transformer) => ({ type, transformer });
  const columns = {
    id: { type: 'int', primary: true, transformer: prefixed },
    big: transformed('bigint', { to: (value) => value.toString(), from: BigInt }),
    cents: transformed('int', { to: (euros) => euros * 100, from: (cents) => cents / 100 }),
    email: transformed(String, { to: (email) => email.address, from: (text) => new Email(text) }),
    secret: transformed(String, { to: sha, from: (hash) => hash }),
    code: transformed(String, [
      { to: (text) => `a${text}`, from: (text) => text.replace(/^a/, '') },
      { to: (text) => `b${text}`, from: (text) => text.replace(/^b/, '') },
    ]),
    packed: transformed(family === 'postgresql' ? 'bytea' : 'blob', {
      to: (uuid) => Buffer.from(uuid.replaceAll('-', ''), 'hex'),
      from: (bytes) =>
        Buffer.from(bytes)
          .toString('hex')
          .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    }),
    level: { type: 'simple-enum', enum: [2, 1, 0] },
    tiny: { type: family === 'mysql' ? 'tinyint' : 'smallint', unsigned: family === 'mysql' },
    hidden: { type: String, select: false },
    words: { type: 'simple-array' },
  };
  return [
    new EntitySchema({ name: 'Item', target: Item, columns } as never),
    new EntitySchema({
      name: 'Part',
      target: Part,
      columns: { id: { type: 'int', primary: true } },
      relations: { item: { type: 'many-to-one', target: 'Item' } },
    } as never),
  ];
}

describe.each(ENGINES)('TypeORM columns on $name', (engine) => {
  let created, dataSource;

  beforeAll(async () => {
    created = await engine.create();
    dataSource = new DataSource({
      ...driverOptions(engine.family, created.server),
      entities: schemas(engine.family),
      synchronize: true,
    } as never);
    await dataSource.initialize();
    const item = (n, big, packed, tiny) => ({
      id: `i-${n}`,
      big,
      cents: n,
      email: new Email(`${n}@example.com`),
      secret: `secret${n}`,
      code: `c${n}`,
      packed,
      level: n,
      tiny,
      hidden: `hidden${n}`,
      words: ['a'],
    });
    await dataSource.manager.insert(Item, [
      item(1, BigInt(ODD), ROOT, 255),
      item(2, 5n, BRANCH, 0),
    ]);
    await dataSource.query(
      `INSERT INTO part (id, ${dataSource.driver.escape('itemId')}) VALUES (7, 1)`,
    );
  });
  afterAll(async () => {
    await dataSource?.destroy();
    await created?.remove();
  });

  const setup = (routes) => ({
    controllers: [controllerFor(routes)],
    authz: { adapters: [typeormAdapter({ dataSource })] },
  });
  const serve = async (routes) => withIds(await startApp(setup(routes)));

  it.each([
    ['id', 'i-1', ['1', 'i-01', 'i-1abc', 'x-1', 'i-', 'i-99999999999']],
    ['big', ODD, ['9007199254740992', `${ODD}.0`, 'abc']],
    ['cents', '1', ['100', '1.0', '01', 'abc']],
    ['email', '1@example.com', ['1@EXAMPLE.com', '1', '\0']],
    ['code', 'c1', ['ac1', 'bac1', 'C1']],
    ['packed', ROOT.toUpperCase(), [ROOT.replaceAll('-', ''), `${ROOT}z`, 'nope']],
    ['level', '1', ['0', '3', '01']],
    ['tiny', '255', ['256', '-1']],
    ['hidden', 'hidden1', ['HIDDEN1']],
  ])('finds a row by %s as the entity shows it', async (field, key, others) => {
    const { id } = await serve({ '/:item': { item: [Item, { field }] } });
    expect(await id(`/${key}`)).toBe('i-1');
    for (const other of others) {
      expect([other, await id(`/${encodeURIComponent(other)}`)]).toEqual([other, MISS]);
    }
  });

  it('finds nothing through a one-way transformer, not even by the stored value', async () => {
    const { id } = await serve({ '/:item': { item: [Item, { field: 'secret' }] } });
    expect([await id('/secret1'), await id(`/${sha('secret1')}`)]).toEqual([MISS, MISS]);
  });

  it('scopes by a parent key that has a transformer', async () => {
    const { id } = await serve({ '/:item/:part': { item: Item, part: Part } });
    expect([await id('/i-1/7'), await id('/i-2/7')]).toEqual([7, MISS]);
  });

  it.each([
    ['In', In(['c1'])],
    ['Not', Not(In(['c2']))],
  ])('transforms the constant operator %s anew for each call', async (_, code) => {
    const { id } = await serve({ '/:item': { item: [Item, { where: { code } }] } });
    const found = [await id('/i-1'), await id('/i-2'), await id('/i-1'), await id('/i-2')];
    expect(found).toEqual(['i-1', MISS, 'i-1', MISS]);
  });

  it('refuses a list column as a key', async () => {
    const message = await startUpError(setup({ '/:item': { item: [Item, { field: 'words' }] } }));
    expect(message).toContain('Item.words has the type');
  });
});
