import { project } from './compiler.js';

const { fixtureErrors, errors, completions } = project();

describe('with no declaration', () => {
  it('the application compiles', () => {
    expect(fixtureErrors()).toEqual([]);
  });

  it.each([
    "gate.allows('anything', 1, 2); gate.all(['a', 'b'], null); user.can(String(1))",
    "const kept: Post[] = await gate.filter('anything', [post])",
    "const can: { a: boolean } = await gate.abilities(Note, ['a'])",
    "class C { @Can('anything', 'post', Note, (context) => context.getType()) show() {} }",
    'gate.forUser(1); gate.allowIf((user: User) => user.isAdmin)',
    'AuthzModule.forRoot({ gates, before: [(user: User) => user.isAdmin || null] })',
    'gate.before(allowGuests((user: User | null, ability) => !!user && ability.length > 0))',
    "gate.define('edit', allowGuests((user: User | null, post: Post) => post.id === user?.id))",
    `abstract class Base { static kind = 1; constructor(readonly name: string) {} }
     class Member extends Authorizable(Base) {}
     new Member('a').can('b', new Member('c').name.length + Member.kind)`,
  ])('compiles: %s', (code) => {
    expect(errors(code)).toEqual([]);
  });

  it.each([
    ['gate.allows(post)', "parameter of type 'string'"],
    ['gate.before((user) => user.isAdmin)', "'user' is of type 'unknown'"],
    ['allowGuests((user: User) => user.isAdmin)', "'null' is not assignable"],
    ['Note.of(post)', "'text' is missing"],
    ["defineModel<NoteRow>('Note', { routeKey: 'slug' })", `'"slug"' is not assignable`],
  ])('refuses %s', (code, message) => {
    expect(errors(code)).toEqual([expect.stringContaining(message)]);
  });
});

describe("@Bind's field", () => {
  const bind = (model, field) => `class C { show(@Bind(${model}, { field: '${field}' }) r: 1) {} }`;

  it.each([
    ['Post', ['authorId', 'id', 'slug']],
    ['Note', ['id', 'text']],
  ])('is one of the keys of %s', (model, keys) => {
    expect(errors(bind(model, keys[1]))).toEqual([]);
    expect(errors(bind(model, 'slgu'))).toEqual([expect.stringContaining('"slgu"')]);
    expect(completions(bind(model, '|'))).toEqual(keys);
  });

  it('is any string for a token without a row type', () => {
    expect(errors(bind("defineModel('Tag')", 'label'))).toEqual([]);
  });
});

describe('a partial declaration', () => {
  const declare = (members) =>
    `declare module 'nestjs-authz' { interface Register { ${members} } }`;

  it('of the user alone leaves abilities open', () => {
    const code = "gate.allows('anything'); gate.before((user) => user.isAdmin)";
    expect(errors(declare('user: User') + code)).toEqual([]);
  });

  it.each([
    ['gates: typeof gates', "gate.allows('release')"],
    ['policies: NotePolicy', "gate.allows('pin', note)"],
    ['gates: { later(user: User, day: number): boolean }', "gate.allows('later', 1)"],
  ])('of %s allows just those', (members, valid) => {
    // The fixture application uses more abilities, but only the snippet's errors count here.
    expect(errors(declare(members) + valid)).toEqual([]);
    expect(errors(`${declare(members)} const name: Ability = 'view'`)).toHaveLength(1);
  });
});
