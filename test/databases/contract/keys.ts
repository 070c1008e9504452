import { MISS } from '../support/routes.js';
import { BRANCH, EVEN, LARGEST, LEAF, ODD, ROOT } from '../support/tables.js';

export function keys(db) {
  /** Checks what each key gives: an id, or a miss. */
  async function expectIds(model, options, expected) {
    const { id } = await db.serve({ '/:key': { key: [db.models[model], options] } });
    const found = [];
    for (const [key] of expected) found.push([key, await id(`/${encodeURIComponent(key)}`)]);
    expect(found).toEqual(expected);
  }
  const misses = (...texts) => texts.map((text) => [text, MISS]);

  it('finds a record by its primary key, in one query', async () => {
    const { get } = await db.serve({ '/users/:user': { user: db.models.User } });
    const user = { id: 1, name: 'Ada', deletedAt: null, ...db.layer.unstoredFields?.User };
    await get('/users/1').expect(200, user);
    expect(db.queries).toHaveLength(1);
  });

  it('takes every integer in range, 0 included', () =>
    expectIds('User', {}, [['0', 0], ['-5', -5], ['2147483647', 2147483647], ...misses('99')]));

  it('makes no query for a malformed integer', async () => {
    const malformed = [
      '1abc',
      '1.0',
      '1e0',
      '01',
      ' 1',
      '1 ',
      '+1',
      '-0',
      '0x1',
      '١',
      'abc',
      '1\n',
    ];
    await expectIds('User', {}, misses(...malformed, 'null', '1\0', '1 OR 1=1', '9'.repeat(30)));
    expect(db.queries).toEqual([]);
  });

  it("makes no query for an integer outside the column's range", async () => {
    await expectIds('User', {}, misses('2147483648', '-2147483649', '4294967297'));
    // Every integer column of SQLite has 64 bits.
    expect(db.queries).toHaveLength(db.family === 'sqlite' ? 3 : 0);
    await expectIds('Device', { field: 'small' }, [['32767', 1], ...misses('32768')]);
    expect(db.queries).toHaveLength(db.family === 'sqlite' || db.layer.lacksSmallIntegers ? 2 : 1);
  });

  it('keeps bigints exact past 2^53', () =>
    expectIds('Ledger', {}, [
      [EVEN, EVEN],
      [ODD, ODD],
      [LARGEST, LARGEST],
      ...misses('9007199254740994', '9223372036854775806', '9223372036854775808'),
    ]));

  it('matches a UUID in either letter case, and in no other spelling', () =>
    expectIds('Category', {}, [
      [ROOT, ROOT],
      [ROOT.toUpperCase(), ROOT],
      [ROOT.replace('aaaa', 'AAAA'), ROOT],
      ...misses('nope', ROOT.replaceAll('-', ''), `{${ROOT}}`, `${ROOT} `, ROOT.replace('a', 'f')),
    ]));

  it('matches a UUID in a text column in either case, its own spelling first', () =>
    expectIds('Device', { field: 'token' }, [
      [ROOT, 1],
      [BRANCH, 2],
      [BRANCH.toUpperCase(), 3],
      ...misses(LEAF),
    ]));

  it("misses a key that does not fit the column's native type", async () => {
    await expectIds('Device', { field: 'serial' }, [
      [BRANCH.toUpperCase(), 2],
      ...misses('nope', BRANCH.replaceAll('-', ''), 'ffffffff-ffff-ffff-0fff-ffffffffffff'),
    ]);
    await expectIds('Device', { field: 'port' }, [['80', 1], ...misses('70000')]);
  });

  it('binds text as it is, whatever its script or punctuation', () =>
    expectIds('Post', { field: 'slug' }, [
      ['café', 8],
      ['日本語', 9],
      ['😀', 10],
      ["it's 100%_:authz_key0 ?", 11],
      ['007', 12],
    ]));

  it('compares text exactly, whatever the collation', () =>
    expectIds('Post', { field: 'slug' }, [
      ['Hello', 7],
      ...misses(
        'HELLO',
        'plans ',
        'cafe',
        'cafe\u0301',
        '😁',
        '7',
        '0',
        '%',
        'plans\0',
        "' OR ''='",
      ),
    ]));

  it('takes the lowest primary key when a field is not unique', () =>
    expectIds('Post', { field: 'slug' }, [['hello', 1]]));

  it("misses text that the column's character set cannot hold", () =>
    expectIds('Device', { field: 'latin' }, [['é', 1], ...misses('😀', '日本語', 'e')]));

  it('ignores the padding of a fixed-width column', () => {
    // PostgreSQL reads the value with its padding, so there that is the record's own key.
    const padded = db.family === 'postgresql' ? [] : ['ab      '];
    return expectIds('Device', { field: 'padded' }, [['ab', 1], ...misses('ab ', ...padded, 'a')]);
  });

  it('matches an enum column by its members alone', async () => {
    await expectIds('Post', { field: 'status' }, [['draft', 3], ...misses('DRAFT', '1', 'nope')]);
    expect(db.queries).toHaveLength(1);
  });

  it("uses the model's route key, unless a field is given", async () => {
    await expectIds('Tag', {}, [['sql', 2], ...misses('2')]);
    await expectIds('Tag', { field: 'id' }, [['2', 2], ...misses('sql')]);
  });
}
