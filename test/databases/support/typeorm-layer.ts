import { typeormAdapter } from 'nestjs-authz/typeorm';
import { DataSource } from 'typeorm';
import { defineEntities } from './typeorm-entities.js';

export function driverOptions(family, server) {
  if (!server) return { type: 'sqljs' };
  const { user: username, ...rest } = server;
  const own = family === 'mysql' ? { type: 'mariadb', charset: 'utf8mb4' } : { type: 'postgres' };
  return { ...own, ...rest, username, poolSize: 1, installExtensions: false };
}

export const TYPEORM = {
  name: 'TypeORM',
  async open(family, server, onQuery) {
    const models = defineEntities(family);
    const ignore = () => {};
    const dataSource = new DataSource({
      ...driverOptions(family, server),
      entities: Object.values(models),
      logger: { logQuery: onQuery, logQueryError: ignore, log: ignore },
    } as never);
    await dataSource.initialize();
    return {
      models,
      providers: [{ provide: DataSource, useValue: dataSource }],
      adapter: typeormAdapter(),
      run: (sql) => dataSource.query(sql),
      transaction: (work) => dataSource.transaction(work),
      findOrThrow: (model, where) => dataSource.getRepository(model).findOneByOrFail(where),
      either: (...filters) => filters,
      close: () => dataSource.destroy(),
    };
  },
};
