// A PostgreSQL (PGlite) in a process of its own, so that it can be killed.
import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { ownerOfTask, TASKS, teamOfTask, TEAMS, TENANTS } from './world.js';

process.on('disconnect', () => process.exit());

const rows = (count, row) => Array.from({ length: count }, (_, id) => `(${row(id)})`).join();
const db = await PGlite.create();
// The default schema stays empty, so a query on the default connection fails.
for (let tenant = 0; tenant < TENANTS; tenant++) {
  await db.exec(`
  CREATE SCHEMA tenant${tenant};
  SET search_path TO tenant${tenant};
  CREATE TABLE team (id integer PRIMARY KEY);
  CREATE TABLE task (id integer PRIMARY KEY, owner integer, "teamId" integer REFERENCES team);
  INSERT INTO team VALUES ${rows(TEAMS, (id) => id)};
  INSERT INTO task VALUES ${rows(TASKS, (id) => [id, ownerOfTask(id, tenant), teamOfTask(id)])};
  RESET search_path;
`);
}

const port = Number(process.argv[2]);
const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port, maxConnections: 4 });
await server.start();
process.send({ port: Number(server.getServerConn().split(':')[1]) });
