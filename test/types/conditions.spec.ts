import { project } from './compiler.js';

const { errors, completions } = project();

const IMPORTS = `
  import { Where } from 'nestjs-authz';
  import { type Board, Card, card, type CardPolicy, Task, type TaskRow } from './boards.js';`;
const REGISTER = `declare module 'nestjs-authz' {
  interface Register { user: User; policies: CardPolicy }
}`;
const rule = (condition) => `function rule(): Where<Card> { return ${condition} }`;
const asyncRule = (condition) =>
  `async function rule(): Promise<Where<Card>> { return ${condition} }`;

describe.each([
  ['a rule', (condition) => IMPORTS + rule(condition)],
  ['an async rule, with Register', (condition) => IMPORTS + REGISTER + asyncRule(condition)],
])('the condition of %s', (_, program) => {
  it('compiles with every operator in its place', () => {
    const condition = `Where.anyOf(
      user.isAdmin,
      { id: Where.oneOf([1, 2]), due: Where.lt(new Date()), authorId: Where.isNull() },
      Where.allOf({ board: Where.can('read') }, { lazyBoard: Where.not({ isOpen: true }) }),
      { board: Where.isNull(), watchers: Where.some(Where.anyOf({ role: 'owner' })) },
    )`;
    expect(errors(program(condition))).toEqual([]);
  });

  it.each([
    ["{ titel: '' }", /'titel' does not exist in type '.*FieldsOf<Card>/],
    ["Where.anyOf({ id: 1 }, Where.not({ id: 1, titel: '' }))", /'titel' does not exist/],
    ['{ board: { members: Where.some({ usrId: 1 }) } }', /'usrId' does not .*FieldsOf<Member>/],
    ["{ id: '1' }", /'string' is not assignable to type 'Comparison<number>/],
    ['Where.not({ authorId: null })', /'null' is not assignable to type 'Comparison<number>/],
    ["{ id: Where.oneOf(['1']) }", /'OneOf<"1">' is not assignable to type 'OneOf<number>'/],
    ['{ title: Where.lt(1) }', /'Ordered<1>' is not assignable to type 'Comparison<string>/],
    ["{ watchers: Where.some({ role: 'ownr' }) }", /Did you mean '"owner"'/],
    ['Where.anyOf({ board: Where.some({ id: 1 }) })', /'Some<.*' is not .*WhereCondition<Board>/],
    ['Where.not({ watchers: { userId: 1 } })', /'userId' does not exist in type 'Some<Member>'/],
    ["{ watchers: Where.can('read') }", /'Where.some'+ is missing/],
  ])('may not be %s', (condition, message) => {
    expect(errors(program(condition))).toEqual([expect.stringMatching(message)]);
  });
});

it("an editor offers a related model's fields", () => {
  const offered = completions(IMPORTS + rule('{ board: Where.anyOf({ | }) }'));
  expect(offered).toEqual(expect.arrayContaining(['id', 'isOpen', 'members']));
});

it('a row type takes relations by extension', () => {
  const code = `interface TaskFields extends TaskRow { board: Board }
    const where: Where<TaskFields> = { board: { isOpen: true, idd: 1 } };`;
  expect(errors(IMPORTS + code)).toEqual([expect.stringContaining("'idd' does not exist")]);
});

describe('a reference by ObjectId', () => {
  const NOTE = `${IMPORTS}
    interface Id { toHexString(): string }
    interface Note { team: Id; readers: Id[]; board: Id | Board; boards: (Id | Board)[] }
    declare const id: Id;`;
  const errorsOf = (condition) => errors(`${NOTE} const where: Where<Note> = ${condition};`);

  it.each([
    "{ team: id, board: 'ab' }",
    "{ team: { isPublic: true }, board: Where.can('read') }",
    "{ team: Where.can('read'), readers: Where.some({ _id: id }) }",
    '{ board: { isOpen: true }, boards: Where.some({ isOpen: true }) }',
  ])('takes %s', (condition) => {
    expect(errorsOf(condition)).toEqual([]);
  });

  it.each(['{ team: 1 }', '{ board: { isOpn: true } }', '{ boards: Where.some({ isOpn: true }) }'])(
    'does not take %s',
    (condition) => {
      expect(errorsOf(condition)).toHaveLength(1);
    },
  );
});

describe('with Register, a conditional ability', () => {
  it('is checked on a record, which its further arguments follow', () => {
    const code = `gate.allows('read', card); gate.allows('shift', card, 'up');
      gate.filter('read', [card]); gate.abilities(card, ['read']);
      gate.where('shift', Card, undefined, 'up');`;
    expect(errors(IMPORTS + REGISTER + code)).toEqual([]);
  });

  it.each([
    ["gate.allows('shift', card, 'left')", '"left"'],
    ["gate.where('raed', Card)", '"raed"'],
    ["Where.can('raed')", '"raed"'],
  ])('may not be asked as %s', (code, message) => {
    expect(errors(IMPORTS + REGISTER + code)).toEqual([expect.stringContaining(message)]);
  });
});

describe('the filter of gate.where', () => {
  const TYPEORM = `${IMPORTS}
    import '../../../lib/adapters/typeorm/index.js';
    declare const cards: import('typeorm').Repository<Card>;`;

  it('fits TypeORM with no cast', () => {
    const code = `const where = await gate.where('read', Card, { board: { isOpen: true } });
      cards.find({ where }); cards.findAndCount({ where }); cards.count({ where });
      cards.findBy(where); cards.createQueryBuilder('card').where(where);`;
    expect(errors(TYPEORM + code)).toEqual([]);
  });

  it("has the caller's own fields checked", () => {
    expect(errors(`${TYPEORM} gate.where('read', Card, { titel: '' })`)).toEqual([
      expect.stringContaining("'titel' does not exist"),
    ]);
  });

  it('has the type that the caller names', () => {
    const code = "const where: { id?: 1 } = await gate.where<{ id?: 1 }>('read', Task, { id: 1 })";
    expect(errors(IMPORTS + code)).toEqual([]);
  });
});
