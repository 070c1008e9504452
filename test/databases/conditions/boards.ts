// People, boards and cards: the rows on which conditions are tested, the same for every data layer.
import fc from 'fast-check';

const at = (milliseconds) => new Date(Date.UTC(2024, 0, 15, 12) + milliseconds);
const BIG = 2n ** 53n;
const TEXTS = ['bug', 'Bug', 'BUG', 'bug ', ' bug', '', 'café', 'cafe', "it's :x ? $1 \\", '😀'];

/** The values that each column takes, besides NULL. Keys include one that no row has. */
export const VALUES = {
  Person: { id: [1, 2, 3, 4, 5, 6], name: TEXTS, bossId: [1, 2, 3, 4, 5, 6, 7] },
  Board: {
    id: [1n, 2n, BIG - 1n, BIG, BIG + 1n, BIG + 2n],
    title: TEXTS,
    isOpen: [true, false],
    leadId: [1, 2, 3, 4, 5, 6, 7],
  },
  Card: {
    id: Array.from({ length: 40 }, (_, index) => index + 1),
    title: TEXTS,
    points: [-1, 0, 1, 2, 2147483647],
    serial: [-BIG - 1n, 0n, BIG, BIG + 1n, 2n ** 63n - 1n],
    isSecret: [true, false],
    due: [at(-1000), at(0), at(1), at(2), at(999), at(1000)],
    stage: ['todo', 'done'],
    boardId: [1n, 2n, BIG - 1n, BIG, BIG + 1n, BIG + 2n, BIG + 3n],
    authorId: [1, 2, 3, 4, 5, 6, 7],
    parentId: [1, 2, 3, 4, 5, 41],
  },
};

const one = (target, key) => ({ target, links: (row, other) => row[key] === other.id });
const many = (target, links) => ({ target, isMany: true, links });
export const watches = (card, person) =>
  WATCHERS.some(([a, b]) => a === card.id && b === person.id);

export const RELATIONS = {
  Person: {
    boss: one('Person', 'bossId'),
    cards: many('Card', (person, card) => card.authorId === person.id),
    watched: many('Card', (person, card) => watches(card, person)),
  },
  Board: {
    lead: one('Person', 'leadId'),
    cards: many('Card', (board, card) => card.boardId === board.id),
  },
  Card: {
    board: one('Board', 'boardId'),
    author: one('Person', 'authorId'),
    parent: one('Card', 'parentId'),
    children: many('Card', (card, child) => child.parentId === card.id),
    watchers: many('Person', watches),
  },
};

function randomRows(model) {
  const { id: ids, ...columns } = VALUES[model];
  const fields = Object.entries(columns).map(([name, values]) => [
    name,
    fc.option(fc.noBias(fc.constantFrom(...(values as unknown[]))), { freq: 5 }),
  ]);
  const rows = fc.sample(fc.record(Object.fromEntries(fields)), {
    numRuns: ids.length,
    seed: 7,
    unbiased: true,
  });
  const deletion = (index) => model !== 'Card' && { deletedAt: index % 4 === 1 ? at(0) : null };
  return rows.map((row, index) => ({ id: ids[index], ...row, ...deletion(index) }));
}

export const ROWS = {
  Person: randomRows('Person'),
  Board: randomRows('Board'),
  Card: randomRows('Card'),
};

/** Pairs of a card's and a person's id. */
export const WATCHERS = VALUES.Card.id.flatMap((card) =>
  VALUES.Person.id
    .filter((person) => (card * 7 + person * person) % 5 === 0)
    .map((person) => [card, person]),
);

const TYPES = {
  sqlite: { text: 'TEXT COLLATE NOCASE', time: 'DATETIME', stage: 'TEXT' },
  postgresql: { text: 'TEXT', time: 'TIMESTAMP(6)', stage: 'stage' },
  mysql: {
    text: 'VARCHAR(100)',
    time: 'DATETIME(6)',
    stage: "ENUM('todo', 'done')",
  },
};

const TABLES = { Person: 'people', Board: 'boards', Card: 'cards' };
const columnName = (field) => field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/**
 * `textType` replaces a collation that ignores case. `time` writes a date as the data layer does.
 */
export function boardStatements(family, { textType = undefined, time = sqlTime } = {}) {
  const { time: timestamp, stage } = TYPES[family];
  const text = textType ?? TYPES[family].text;
  const quote = (name) => (family === 'mysql' ? `\`${name}\`` : `"${name}"`);
  return [
    ...(family === 'postgresql' ? ["CREATE TYPE stage AS ENUM ('todo', 'done')"] : []),
    `CREATE TABLE people (id INTEGER PRIMARY KEY, name ${text}, boss_id INTEGER, deleted_at ${timestamp})`,
    `CREATE TABLE boards (id BIGINT PRIMARY KEY, title ${text}, is_open BOOLEAN, lead_id INTEGER,
      deleted_at ${timestamp})`,
    `CREATE TABLE cards (id INTEGER PRIMARY KEY, title ${text}, points INTEGER, serial BIGINT,
      is_secret BOOLEAN, due ${timestamp}, stage ${stage}, board_id BIGINT, author_id INTEGER,
      parent_id INTEGER, price DECIMAL(10, 2))`,
    `CREATE TABLE ${quote('_Watchers')} (${quote('A')} INTEGER, ${quote('B')} INTEGER)`,
    ...Object.entries(ROWS).map(([model, rows]) => insertStatement(family, model, rows, time)),
    `INSERT INTO ${quote('_Watchers')} VALUES ${WATCHERS.map((pair) => `(${pair})`)}`,
  ];
}

export function insertStatement(family, model, rows, time = sqlTime) {
  const literal = (value) => {
    if (value instanceof Date) return time(value, family);
    if (typeof value !== 'string') return String(value);
    return `'${(family === 'mysql' ? value.replaceAll('\\', '\\\\') : value).replaceAll("'", "''")}'`;
  };
  const columns = Object.keys(rows[0]).map(columnName);
  return `INSERT INTO ${TABLES[model]} (${columns}) VALUES ${rows.map((row) => `(${Object.values(row).map(literal)})`)}`;
}

/** A server gets microseconds too, which its driver drops. SQLite's own clock writes no fraction. */
function sqlTime(date, family) {
  const text = date.toISOString().slice(0, -1).replace('T', ' ');
  return `'${family === 'sqlite' ? text.replace(/\.000$/, '') : `${text}400`}'`;
}
