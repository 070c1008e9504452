import { project } from './compiler.js';

const { fixtureErrors, errors, completions } = project('register.ts');

const ABILITIES = [
  ...['view', 'create', 'move', 'forceDelete', 'force-delete', 'clean', 'list', 'pin'],
  ...['deploy-app', 'release', 'browse', 'preview'],
].sort();

describe('with the Register declaration', () => {
  it('rules may call Gate and user.can without return types', () => {
    expect(fixtureErrors()).toEqual([]);
  });

  it.each([
    "gate.allows('view', post); gate.denies('view', keyboard); gate.inspect('clean', keyboard)",
    "gate.authorize('move', post, 1); gate.allows('force-delete', post)",
    "gate.authorize('view', post as Post | null); gate.allows('move', undefined, 1)",
    "const found = post as Post | undefined; gate.all(['view', 'create'], found); gate.abilities(found, ['view'])",
    "const kept: Post[] = await gate.filter('view', [post, null, undefined])",
    "gate.allows('create', Post); gate.allows('create', post); gate.allows('list', Note)",
    "gate.allows('pin', note); gate.allows('pin', Note.of(note))",
    "gate.allows('deploy-app', 'live'); gate.allows('release')",
    "gate.allows('browse'); gate.allows('browse', 2)",
    "gate.all(['view', 'forceDelete', 'create'], post); gate.any(['release', 'browse'])",
    "gate.forUser(null).allows('view', post); user.can('view', post)",
    "const kept: NoteRow[] = await gate.filter('pin', [note].map(Note.of))",
    "const can: { view: boolean; clean: boolean } = await gate.abilities(keyboard, ['view', 'clean'])",
    "gate.abilities(Post, ['create', 'release']); gate.abilities(Note, ['create'])",
    'const where: { id: number } = await gate.scope(Note)',
    'gate.allowIf((user) => user.isAdmin); gate.before((user) => user.isAdmin || null)',
    'gate.before(allowGuests((user, ability) => user?.isAdmin && ability.length > 0))',
    'gate.after((user, ability, soFar) => void console.log(user.id, ability, soFar?.rule))',
    'AuthzModule.forRoot({ gates, policies: [PostPolicy, [Note, NotePolicy]] })',
    'AuthzModule.forRoot({ gates: { open: allowGuests((user) => user?.isAdmin) } })',
    "class C { @Can('view', 'post') a() {} @Can('create', Note) b() {} @Can('release') c() {} }",
  ])('compiles: %s', (code) => {
    expect(errors(code)).toEqual([]);
  });

  it.each([
    "gate.allows('veiw', post)",
    "gate.authorize('veiw')",
    "gate.forUser(user).inspect('veiw', post)",
    "gate.any(['view', 'veiw'], post)",
    "user.can('veiw', post)",
    "class C { @Can('veiw', 'post') show() {} }",
  ])('lists the valid names for %s', (code) => {
    const [message, ...others] = errors(code);
    expect(others).toEqual([]);
    for (const name of ['veiw', ...ABILITIES]) expect(message).toContain(`"${name}"`);
  });

  it.each([
    "gate.allows('|')",
    "gate.allows('|', post)",
    "gate.all(['|'], post)",
    "user.can('|')",
    "class C { @Can('|') show() {} }",
  ])('completes %s', (code) => {
    expect(completions(code)).toEqual(ABILITIES);
  });

  it("completes only the subject's abilities in abilities()", () => {
    const offered = completions("gate.abilities(keyboard, ['|'])");
    expect(offered).toEqual(expect.arrayContaining(['view', 'clean']));
    expect(offered).not.toContain('pin');
  });

  it.each([
    ...['before', 'scope', 'onModuleInit', 'owns', 'gate'].map((name) => [
      `gate.allows('${name}', post)`,
      `'"${name}"' is not assignable`,
    ]),
    ["gate.allows('clean', post)", "'[Post]' is not assignable"],
    ["gate.allows('pin', post)", "'[Post]' is not assignable"],
    ["gate.allows('view', Post)", "'[typeof Post]' is not assignable"],
    ["gate.allows('deploy-app', null)", 'is not assignable'],
    ["gate.allows('view')", "'[]' is not assignable"],
    ["gate.allows('view', post, 1)", "'[Post, 1]' is not assignable"],
    ["gate.allows('move', post)", "'[Post]' is not assignable"],
    ["gate.allows('move', post, 'top')", 'is not assignable'],
    ["gate.allows('create')", 'Expected 2 arguments'],
    ["gate.allows('release', 1)", 'Expected 1 arguments'],
    ["gate.allows('deploy-app', 'moon')", `'"moon"' is not assignable`],
    ["gate.all(['view', 'clean'], post)", "'[Post]' is not assignable"],
    ["gate.any(['release', 'deploy-app'])", 'Expected 2 arguments'],
    ["gate.abilities(post, ['browse'])", `'"browse"' is not assignable`],
    ["gate.filter('clean', [post])", `'"clean"' is not assignable`],
    ["gate.abilities(post, ['pin'])", `'"pin"' is not assignable`],
    ["(await gate.abilities(post, ['view'])).create", "'create' does not exist"],
    ["user.cannot('clean', post)", "'[Post]' is not assignable"],
    ['gate.forUser(post)', "parameter of type 'User'"],
    ['gate.runAs(1, () => {})', "parameter of type 'User'"],
    ["gate.define('a', (user) => user.id)", "'number' is not assignable"],
    ["gate.define('a', allowGuests((user) => user.isAdmin))", "possibly 'null'"],
    ['allowGuests((user: User) => user.isAdmin)', "'null' is not assignable"],
  ])('refuses %s', (code, message) => {
    expect(errors(code)).toEqual([expect.stringContaining(message)]);
  });
});
