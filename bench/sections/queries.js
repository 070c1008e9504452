import assert from 'node:assert/strict';
import { Controller, Get } from '@nestjs/common';
import { DataSource, EntitySchema } from 'typeorm';
import { AuthzModule, Bind, Can } from '../../dist/esm/index.js';
import { typeormAdapter } from '../../dist/esm/adapters/typeorm/index.js';
import { owns } from '../keyboards.js';
import { createApp, decorate } from '../support.js';

/** The queries that one request makes for a record that `checks` checks and the handler all use. */
async function queriesPerRecord(checks) {
  class Keyboard {}
  const columns = { id: { type: Number, primary: true }, ownerId: { type: String } };
  let queries = 0;
  const dataSource = await new DataSource({
    type: 'sqljs',
    entities: [new EntitySchema({ name: 'Keyboard', target: Keyboard, columns })],
    synchronize: true,
    logger: { logQuery: () => queries++, logSchemaBuild() {}, log() {} },
  }).initialize();
  await dataSource.getRepository(Keyboard).insert({ id: 1, ownerId: 'owner' });

  class Keyboards {
    show(keyboard) {
      return keyboard;
    }
  }
  const cans = Array.from({ length: checks }, () => Can('view', 'keyboard'));
  const user = (context) => ({ id: context.switchToHttp().getRequest().query.user });
  const app = await createApp('fastify', {
    imports: [AuthzModule.forRoot({ adapters: [typeormAdapter()], gates: { view: owns }, user })],
    providers: [{ provide: DataSource, useValue: dataSource }],
    controllers: [
      decorate(Keyboards, [Controller()], {
        show: [[Get(':keyboard'), ...cans], [Bind(Keyboard)]],
      }),
    ],
  });
  await app.init();
  assert.equal((await app.inject('/1?user=stranger')).statusCode, 403);
  queries = 0;
  assert.equal((await app.inject('/1?user=owner')).statusCode, 200);
  await app.close();
  return queries;
}

export default async () => ({
  'Queries for one record, on TypeORM': {
    'with 1 check': await queriesPerRecord(1),
    'with 10 checks': await queriesPerRecord(10),
  },
});
