import { DefaultLogger, MikroORM } from '@mikro-orm/core';

const DRIVERS = {
  sqlite: async () => (await import('@mikro-orm/libsql')).LibSqlDriver,
  postgresql: async () => (await import('@mikro-orm/postgresql')).PostgreSqlDriver,
  mysql: async () => (await import('@mikro-orm/mysql')).MySqlDriver,
};

/** The options of an ORM on this server, which reports each statement. */
export async function ormOptions(family, server, onQuery) {
  class QueryLogger extends DefaultLogger {
    logQuery({ query }) {
      onQuery(query);
    }
  }
  const { database: dbName = ':memory:', host, port, user, password } = server ?? {};
  return {
    driver: await DRIVERS[family](),
    dbName,
    ...(server && { host, port, user, password, pool: { min: 0, max: 1 } }),
    ...(family === 'mysql' && { charset: 'utf8mb4' }),
    forceUtcTimezone: true,
    loggerFactory: (options) => new QueryLogger(options),
  };
}

/** An ORM for tables that plain SQL makes, as a layer of the shared suites. */
export async function openOrm(family, server, onQuery, entities) {
  const options = await ormOptions(family, server, onQuery);
  const orm = await MikroORM.init({ ...options, entities } as never);
  const knex = (orm.em.getConnection() as never as { getKnex() }).getKnex();
  if (family === 'sqlite') keepBigintsExact(Object.getPrototypeOf(knex.client));
  return {
    orm,
    providers: [{ provide: MikroORM, useValue: orm }],
    run: (sql) => orm.em.getConnection().execute(sql),
    close: () => orm.close(true),
  };
}

/** libSQL rounds big integers unless it is told not to. */
function keepBigintsExact(client) {
  const query = client._query;
  const exact = ([name, value]) => [
    name,
    typeof value !== 'bigint'
      ? value
      : Number.isSafeInteger(Number(value))
        ? Number(value)
        : `${value}`,
  ];
  client._query = async function (connection, statement) {
    connection.defaultSafeIntegers(true);
    const result = await query.call(this, connection, statement);
    if (Array.isArray(result.response))
      result.response = result.response.map((row) =>
        Object.fromEntries(Object.entries(row).map(exact)),
      );
    return result;
  };
}
