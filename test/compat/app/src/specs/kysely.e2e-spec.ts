// needs: kysely
import { Controller, Get, UseGuards } from '@nestjs/common';
import { CamelCasePlugin, Kysely, sql, SqliteDialect } from 'kysely';
import { AuthzModule, Bind, Gate } from 'nestjs-authz';
import { kyselyAdapter, type KyselyModels } from 'nestjs-authz/kysely';
import { AuthGuard } from '../auth.guard.js';
import { start } from './support.js';
import { guardsTasks, openTasks, Task, TaskController, TaskPolicy } from './task-routes.js';

interface Tables {
  teams: { id: number; slug: string };
  tasks: { id: number; owner: string; teamId: number; isGone: number };
}

class Database extends Kysely<Tables> {}

const models: KyselyModels<Tables> = {
  teams: { columns: { id: 'integer', slug: 'text' } },
  tasks: {
    columns: { id: 'integer', owner: 'text', teamId: 'integer', isGone: 'boolean' },
    softDelete: 'isGone',
    relations: { team: { belongsTo: 'teams', by: 'teamId' } },
  },
};

// @ts-expect-error The table has no such column.
export const misspelt: KyselyModels<Tables> = { teams: { columns: { slugg: 'text' } } };

@Controller()
@UseGuards(AuthGuard)
class ListController {
  constructor(
    private readonly gate: Gate,
    private readonly db: Database,
  ) {}

  @Get('tasks')
  async list() {
    const where = await this.gate.where('view', Task, { isGone: false });
    return this.db.selectFrom('tasks').select('id').where(where).execute();
  }

  @Get('mine/:task')
  mine(@Bind(Task, { where: ({ user }) => sql`owner = ${user?.name}` }) task: object) {
    return task;
  }
}

/** Gives sql.js the shape of better-sqlite3, which needs a native build. */
async function useFactory() {
  const tasks = await openTasks();
  const prepare = (text: string) => ({
    reader: true,
    all(values: unknown) {
      const [statement, rows] = [tasks.prepare(text, values), [] as unknown[]];
      while (statement.step()) rows.push({ ...statement.getAsObject() });
      statement.free();
      return rows;
    },
  });
  const dialect = new SqliteDialect({ database: { prepare } as never });
  return new Database({ dialect, plugins: [new CamelCasePlugin()] });
}

guardsTasks(() => {
  const adapter = kyselyAdapter(Database, { models });
  return start({
    imports: [AuthzModule.forRoot({ policies: [TaskPolicy], adapters: [adapter] })],
    controllers: [TaskController, ListController],
    providers: [{ provide: Database, useFactory }],
  });
});
