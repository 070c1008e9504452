// needs: sql.js
// What the specs of the query builders share.
import { Controller, Get, UseGuards } from '@nestjs/common';
import { Bind, Can, Conditional, defineModel, Policy, Where } from 'nestjs-authz';
// eslint-disable-next-line @typescript-eslint/ban-ts-comment -- only the stricter templates mind
// @ts-ignore It has no types.
import initSqlJs from 'sql.js';
import { AuthGuard } from '../auth.guard.js';
import type { User } from '../user.js';
import type { start } from './support.js';

export interface TaskRow {
  id: number;
  owner: string;
  teamId: number;
  isGone: boolean;
  team?: { slug: string };
}

export const Team = defineModel<{ slug: string }>('teams', { routeKey: 'slug' });
export const Task = defineModel<TaskRow>('tasks');

@Policy(Task)
export class TaskPolicy {
  @Conditional()
  view(user: User): Where<TaskRow> {
    return Where.allOf({ owner: user.name }, Where.not({ team: { slug: 'blue' } }));
  }
}

@Controller()
@UseGuards(AuthGuard)
export class TaskController {
  @Get('teams/:team/tasks/:task')
  @Can('view', 'task')
  show(@Bind(Team) _team: object, @Bind(Task, { relations: ['team'] }) task: TaskRow) {
    return task;
  }
}

export async function openTasks() {
  const database = new (await initSqlJs()).Database();
  database.run(`
    CREATE TABLE teams (id INTEGER PRIMARY KEY, slug TEXT);
    CREATE TABLE tasks (id INTEGER PRIMARY KEY, owner TEXT, team_id INTEGER, is_gone INTEGER);
    INSERT INTO teams VALUES (1, 'red'), (2, 'blue');
    INSERT INTO tasks VALUES (1, 'ann', 1, 0), (2, 'ann', 1, 1), (3, 'ann', 2, 0)`);
  return database;
}

/** The application also has `/tasks`, which lists ids, and `/mine/:task`, with a `where`. */
export function guardsTasks(startApplication: () => ReturnType<typeof start>) {
  it.each<[string, string, number]>([
    ['/teams/red/tasks/1', 'bob', 403],
    ['/teams/blue/tasks/3', 'ann', 403],
    ['/teams/blue/tasks/1', 'ann', 404],
    ['/teams/red/tasks/1.0', 'ann', 404],
    ['/teams/red/tasks/2', 'ann', 404],
    ['/mine/1', 'ann', 200],
    ['/mine/1', 'bob', 404],
    ['/mine/1', '', 500],
  ])("answers %s for '%s' with %i", async (path, user, status) => {
    const get = await startApplication();
    expect((await get(path, user)).status).toBe(status);
  });

  it('finds a child of its parent, with its relations', async () => {
    const get = await startApplication();
    const { body } = await get('/teams/red/tasks/1', 'ann');
    expect(body).toMatchObject({ id: 1, team: { slug: 'red' } });
  });

  it('lists the rows that a condition allows', async () => {
    const get = await startApplication();
    expect((await get('/tasks', 'ann')).body).toEqual([{ id: 1 }]);
    expect((await get('/tasks', 'bob')).body).toEqual([]);
  });
}
