// needs: drizzle-orm
import { Controller, Get, Inject, UseGuards } from '@nestjs/common';
import { eq, relations } from 'drizzle-orm';
import { drizzle, type SQLJsDatabase } from 'drizzle-orm/sql-js';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { AuthzModule, Bind, Gate } from 'nestjs-authz';
import { drizzleAdapter } from 'nestjs-authz/drizzle';
import { AuthGuard } from '../auth.guard.js';
import { start } from './support.js';
import { guardsTasks, openTasks, Task, TaskController, TaskPolicy } from './task-routes.js';

const teams = sqliteTable('teams', { id: integer().primaryKey(), slug: text() });
const tasks = sqliteTable('tasks', {
  id: integer().primaryKey(),
  owner: text(),
  teamId: integer(),
  isGone: integer({ mode: 'boolean' }),
});
const taskRelations = relations(tasks, ({ one }) => ({
  team: one(teams, { fields: [tasks.teamId], references: [teams.id] }),
}));
const schema = { teams, tasks, taskRelations };

@Controller()
@UseGuards(AuthGuard)
class ListController {
  constructor(
    private readonly gate: Gate,
    @Inject('db') private readonly db: SQLJsDatabase<typeof schema>,
  ) {}

  @Get('tasks')
  async list() {
    const where = await this.gate.where('view', Task, eq(tasks.isGone, false));
    return this.db.select({ id: tasks.id }).from(tasks).where(where);
  }

  @Get('mine/:task')
  mine(@Bind(Task, { where: ({ user }) => eq(tasks.owner, user?.name as string) }) task: object) {
    return task;
  }
}

guardsTasks(() => {
  const adapter = drizzleAdapter('db', { softDelete: { tasks: 'isGone' } });
  const useFactory = async () => drizzle(await openTasks(), { schema, casing: 'snake_case' });
  return start({
    imports: [AuthzModule.forRoot({ policies: [TaskPolicy], adapters: [adapter] })],
    controllers: [TaskController, ListController],
    providers: [{ provide: 'db', useFactory }],
  });
});
