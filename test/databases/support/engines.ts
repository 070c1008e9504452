import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * The engines to test on. `create()` makes an empty database and gives `{ server, remove() }`,
 * where `server` holds the connection's details unless the engine is in the data layer's driver.
 */
export const SQLITE = {
  name: 'SQLite',
  family: 'sqlite',
  create: async () => ({ server: undefined, remove() {} }),
};

export const PGLITE = {
  name: 'PGlite',
  family: 'postgresql',
  async create() {
    const { PGlite } = await import('@electric-sql/pglite');
    const { PGLiteSocketServer } = await import('@electric-sql/pglite-socket');
    const db = await PGlite.create();
    const socket = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 4 });
    await socket.start();
    return {
      server: { ...details(`postgres://postgres@${socket.getServerConn()}`), database: 'postgres' },
      async remove() {
        await socket.stop();
        await db.close();
      },
    };
  },
};

function details(url) {
  const { hostname, port, username, password } = new URL(url);
  const [user, secret] = [username, password].map(decodeURIComponent);
  return { host: hostname, port: Number(port), user, password: secret };
}

function urlIn(variable) {
  const url = process.env[variable] || undefined;
  if (!url && process.env.AUTHZ_TEST_EVERY_ENGINE) throw new Error(`${variable} is not set.`);
  return url;
}

/** The server whose URL is in `variable`. `driver` tells TypeORM one engine of a family from another. */
function installed(name, family, variable, driver = {}) {
  const url = urlIn(variable);
  if (!url) return [];
  const [open, options] =
    family === 'mysql' ? [openMysql, 'CHARACTER SET utf8mb4'] : [openPostgres, ''];
  const run = async (sql) => {
    const client = await open(url);
    await client.query(sql).finally(() => client.end());
  };
  const create = async () => {
    const database = `authz_${randomBytes(6).toString('hex')}`;
    await run(`CREATE DATABASE ${database} ${options}`);
    const force = family === 'postgresql' ? 'WITH (FORCE)' : '';
    const remove = () => run(`DROP DATABASE ${database} ${force}`);
    return { server: { ...details(url), ...driver, database }, remove };
  };
  return [{ name, family, create }];
}

async function openPostgres(connectionString) {
  const { default: pg } = await import('pg');
  const client = new pg.Client({ connectionString });
  await client.connect();
  return client;
}

async function openMysql(url) {
  const { default: mysql } = await import('mysql2/promise');
  return mysql.createConnection(url);
}

export const ENGINES = [
  SQLITE,
  PGLITE,
  ...installed('PostgreSQL', 'postgresql', 'AUTHZ_TEST_POSTGRES_URL'),
  ...installed('MariaDB', 'mysql', 'AUTHZ_TEST_MARIADB_URL'),
  ...installed('MySQL', 'mysql', 'AUTHZ_TEST_MYSQL_URL', { type: 'mysql' }),
];

/** Mongoose's one engine, or none. MongoDB makes a database when it is first written to. */
export const MONGODB = [urlIn('AUTHZ_TEST_MONGODB_URL') ?? []].flat().map((url) => ({
  name: 'MongoDB',
  family: 'mongodb',
  async create() {
    const database = `authz_${randomBytes(6).toString('hex')}`;
    async function remove() {
      const { default: mongoose } = await import('mongoose');
      const client = new mongoose.mongo.MongoClient(url);
      await client
        .db(database)
        .dropDatabase()
        .finally(() => client.close());
    }
    return { server: { ...details(url), database }, remove };
  },
}));

/** A relay to a server, so that a test can cut the line without stopping the server. */
export async function relayTo(server) {
  const sockets = new Set<import('node:net').Socket>();
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: server.host, port: server.port, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const { port } = relay.address() as { port: number };
  return {
    server: { ...server, host: '127.0.0.1', port },
    cut() {
      relay.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
