import { Controller, Get } from '@nestjs/common';
import { Bind, Can, Conditional, defineModel, Gate, Policy, Where } from 'nestjs-authz';
import initSqlJs from 'sql.js';
import { startApp } from '../support/applications.js';
import { type Sql, tableAdapter } from './recipes/sql-adapter.js';

describe("the manual's adapter for one table", () => {
  const Note = defineModel('notes');
  let database, get;

  async function select({ text, values }) {
    const statement = database.prepare(text, values);
    const rows = [];
    while (statement.step()) rows.push(statement.getAsObject());
    statement.free();
    return rows;
  }

  @Policy(Note)
  class NotePolicy {
    @Conditional()
    view(user) {
      return Where.anyOf({ author: String(user.id) }, { shared: true });
    }
  }

  @Controller()
  class NotesController {
    constructor(private readonly gate: Gate) {}

    @Get()
    async list() {
      const { text, values } = await this.gate.where<Sql>('view', Note);
      return select({ text: `SELECT id FROM notes WHERE ${text}`, values });
    }

    @Get('many')
    @Can('view', 'ids')
    many(@Bind([Note], { query: 'ids' }) notes) {
      return notes.map(({ id }) => id);
    }

    @Get('filtered/:note')
    filtered(@Bind(Note, { param: 'note', where: { shared: true } }) note) {
      return note;
    }

    @Get(':note')
    @Can('view', 'note')
    show(@Bind(Note, 'note') { id }) {
      return { id };
    }
  }

  beforeEach(async () => {
    database = new (await initSqlJs()).Database();
    database.run(`CREATE TABLE notes (id integer PRIMARY KEY, author text, shared boolean);
      INSERT INTO notes VALUES (1, 'ada', 0), (2, 'ada', 1), (3, 'bob', 0)`);
    const types = { id: 'integer', author: 'text', shared: 'boolean' };
    ({ get } = await startApp({
      controllers: [NotesController],
      providers: [NotePolicy],
      authz: { adapters: [tableAdapter(Note, types, select)] },
    }));
  });
  afterEach(() => database.close());

  it('binds and checks a key, and a list of keys', async () => {
    await get('/2', 'bob').expect(200, { id: 2 });
    await get('/1', 'bob').expect(403);
    await get('/02', 'bob').expect(404);
    await get('/many?ids=3&ids=2', 'bob').expect(200, [3, 2]);
  });

  it('lists the rows that the check allows', () =>
    get('/', 'bob').expect(200, [{ id: 2 }, { id: 3 }]));

  it('refuses a filter that it cannot honour', () => get('/filtered/1', 'bob').expect(500));
});
