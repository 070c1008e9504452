export const ROOT = 'aaaaaaaa-0000-4000-8000-00000000000a';
export const BRANCH = 'bbbbbbbb-0000-4000-8000-00000000000b';
export const LEAF = 'cccccccc-0000-4000-8000-00000000000c';

/** 2^53 and the next integer, which a number cannot tell apart. */
export const EVEN = '9007199254740992';
export const ODD = '9007199254740993';
export const LARGEST = '9223372036854775807';

const DELETED = '2020-01-01 00:00:00';

/** The rows of each table, in the order of its columns. */
export const ROWS = {
  users: [
    [-5, 'Negative', null],
    [0, 'Zero', null],
    [1, 'Ada', null],
    [2, 'Bob', null],
    [3, 'Gone', DELETED],
    [2147483647, 'Last', null],
  ],
  posts: [
    [1, 'hello', 'live', 1, null],
    [2, 'hello', 'live', 2, null],
    [3, 'plans', 'draft', 1, null],
    [4, 'removed', 'live', 1, DELETED],
    [5, 'orphan', 'live', null, null],
    [6, 'left-behind', 'live', 3, DELETED],
    [7, 'Hello', 'live', 1, null],
    [8, 'café', 'live', 2, null],
    [9, '日本語', 'live', 2, null],
    [10, '😀', 'live', 2, null],
    [11, "it's 100%_:authz_key0 ?", 'live', 2, null],
    [12, '007', 'live', 0, null],
  ],
  comments: [
    [1, 1, 2, 1],
    [2, 1, 1, null],
    [3, 2, 1, 2],
  ],
  profiles: [
    [10, 1],
    [20, 2],
  ],
  tags: [
    [1, 'nest'],
    [2, 'sql'],
    [3, 'unused'],
  ],
  _PostToTag: [
    [1, 1],
    [1, 2],
    [2, 2],
  ],
  categories: [
    [ROOT, null],
    [BRANCH, ROOT],
    [LEAF, BRANCH],
  ],
  ledgers: [
    [EVEN, 'even'],
    [ODD, 'odd'],
    [LARGEST, 'largest'],
    ['7', 'small'],
  ],
  entries: [
    [1, EVEN],
    [2, ODD],
  ],
  shelves: [
    [1, 1, 'one-one'],
    [1, 2, 'one-two'],
    [2, 1, 'two-one'],
  ],
  devices: [
    [1, ROOT.toUpperCase(), 'é', 'ab', 32767, ROOT, 80, 1, 1, 2, false, null, 1],
    [2, BRANCH, 'b', 'cd', 2, BRANCH, 81, 2, 2, 1, false, false, 1],
    [3, BRANCH.toUpperCase(), 'Ada', 'ef', 3, LEAF, 82, 2, 1, 1, true, true, 2],
  ],
};

const TYPES = {
  sqlite: { text: 'TEXT COLLATE NOCASE', uuid: 'TEXT', status: 'TEXT', time: 'DATETIME' },
  postgresql: { text: 'TEXT', uuid: 'UUID', status: 'status', time: 'TIMESTAMP' },
  mysql: {
    text: 'VARCHAR(100)',
    latin: 'VARCHAR(100) CHARACTER SET latin1',
    uuid: 'CHAR(36)',
    // MySQL has no such type. MariaDB runs only the first comment, and MySQL only the second.
    nativeUuid: '/*M! UUID */ /*!80000 CHAR(36) */',
    status: "ENUM('draft', 'live')",
    time: 'DATETIME',
  },
};

/** The statements that make and fill the tables, for both data layers. */
export function statements(family) {
  const { text, uuid, status, time, latin = text, nativeUuid = uuid } = TYPES[family];
  const quote = (name) => (family === 'mysql' ? `\`${name}\`` : `"${name}"`);
  const id = 'id INTEGER PRIMARY KEY';
  const columns = {
    users: `${id}, name ${text}, deleted_at ${time}`,
    posts: `${id}, slug ${text}, status ${status}, author_id INTEGER, deleted_at ${time}`,
    comments: `${id}, post_id INTEGER, writer_id INTEGER, reviewer_id INTEGER`,
    profiles: `${id}, user_id INTEGER UNIQUE`,
    tags: `${id}, name ${text} UNIQUE`,
    _PostToTag: `${quote('A')} INTEGER, ${quote('B')} INTEGER`,
    categories: `id ${uuid} PRIMARY KEY, parent_id ${uuid}`,
    ledgers: `id BIGINT PRIMARY KEY, name ${text} UNIQUE`,
    entries: `${id}, ledger_id BIGINT`,
    shelves: `room INTEGER, place INTEGER, code ${text} UNIQUE, PRIMARY KEY (room, place)`,
    devices: `${id}, token ${text}, latin ${latin}, padded CHAR(8), small SMALLINT,
      serial ${nativeUuid}, port SMALLINT, owner_id INTEGER, room INTEGER, place INTEGER,
      retired BOOLEAN, lost BOOLEAN, tag_id INTEGER`,
  };
  const literal = (value) =>
    typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value);
  const values = (rows) => rows.map((row) => `(${row.map(literal)})`);
  return [
    ...(family === 'postgresql' ? ["CREATE TYPE status AS ENUM ('draft', 'live')"] : []),
    ...Object.entries(ROWS).flatMap(([table, rows]) => [
      `CREATE TABLE ${quote(table)} (${columns[table]})`,
      // Backwards, so that the first row by primary key is not just the first one stored.
      `INSERT INTO ${quote(table)} VALUES ${values(rows).reverse()}`,
    ]),
    'CREATE VIEW tag_names AS SELECT name FROM tags',
  ];
}
