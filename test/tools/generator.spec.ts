import { jest } from '@jest/globals';
import { Linter } from 'eslint';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';
import tseslint from 'typescript-eslint';
import * as factories from '../../lib/schematics/policy.factory.js';

// Angular requires this ES module, which Jest cannot do. Only its unused recorders need it.
jest.mock('magic-string', () => ({}));
const { Tree } = await import('@angular-devkit/schematics');

const moduleOf = (metadata, name = 'AppModule') =>
  `import { Module } from '@nestjs/common';\n\n@Module(${metadata})\nexport class ${name} {}\n`;

const APP = '/src/app.module.ts';
const POLICY = '/src/keyboard/keyboard.policy.ts';
const SPEC = '/src/keyboard/keyboard.policy.spec.ts';
const PROJECT = {
  '/package.json': '{}',
  [APP]: moduleOf('{ providers: [] }'),
  '/src/keyboard.ts': 'export class Keyboard {}',
};

/** Runs the generator on `PROJECT`, changed by `files`; `null` removes a file. */
async function generate(options = {}, files = {}, factory = 'policy') {
  const before = { ...PROJECT, ...files };
  const tree = Tree.empty();
  for (const [path, text] of Object.entries(before)) if (text !== null) tree.create(path, text);
  const warnings = [];
  const logger = { warn: (warning) => warnings.push(warning) };
  await factories[factory]({ name: 'keyboard', spec: true, ...options })(tree, { logger });

  const after = {};
  tree.visit((path) => (after[path] = tree.readText(path)));
  const changed = Object.keys(after).filter((path) => after[path] !== before[path]);
  return { files: after, changed: changed.sort(), warnings };
}

describe('the generated policy', () => {
  it('comes with a spec file, and is registered', async () => {
    const { files, changed, warnings } = await generate();
    expect(changed).toEqual([APP, SPEC, POLICY]);
    expect(files[APP]).toContain("import { KeyboardPolicy } from './keyboard/keyboard.policy';");
    expect(files[APP]).toContain('providers: [KeyboardPolicy]');
    expect(warnings).toEqual([]);
  });

  it('denies each standard ability', async () => {
    const { files } = await generate();
    const compilerOptions = { module: ts.ModuleKind.CommonJS, experimentalDecorators: true };
    const exported = {};
    const imported = () => ({ Policy: () => () => {} });
    new Function('exports', 'require', ts.transpile(files[POLICY], compilerOptions))(
      exported,
      imported,
    );
    const methods = Object.getOwnPropertyDescriptors(exported.KeyboardPolicy.prototype);
    delete methods.constructor;
    expect(Object.entries(methods).map(([name, { value }]) => [name, value({}, {})])).toEqual(
      ['viewAny', 'view', 'create', 'update', 'delete', 'restore', 'forceDelete'].map((name) => [
        name,
        false,
      ]),
    );
  });

  it('with --conditional, has a denying condition for each ability on a record', async () => {
    const { files } = await generate({ conditional: true });
    const methods = files[POLICY].matchAll(
      /@Conditional\(\)\n {2}(\w+)\(_user: AuthzUser\): Where<Keyboard> {\n {4}return false;/g,
    );
    expect([...methods].map(([, name]) => name).join()).toBe(
      'view,update,delete,restore,forceDelete',
    );
    expect(files[POLICY]).toContain('  create(_user: AuthzUser): boolean {');
    expect(files[SPEC]).toContain('expect(policy.view(user)).toBe(false);');
    expect((await generate({}, {}, 'conditionalPolicy')).files).toEqual(files);
  });

  it('with --fields, has an empty list to read and one to write', async () => {
    const { files } = await generate({ fields: true });
    const lists = files[POLICY].matchAll(
      /@Fields\((.*)\)\n {2}(\w+)\(_user: AuthzUser\): FieldList<Keyboard> {\n {4}return \[\];/g,
    );
    expect([...lists].map((match) => match.slice(1))).toEqual([
      ["'view'", 'readable'],
      ["'create', 'update'", 'writable'],
    ]);
    expect(files[SPEC]).toContain('expect(policy.writable(user)).toEqual([]);');
    expect((await generate({}, {}, 'fieldsPolicy')).files).toEqual(files);
  });

  it('with --conditional and --fields, compiles for a class and for a token', async () => {
    let files = {
      '/src/models.ts': `import { defineModel } from 'nestjs-authz';
        export class Where { id = 1 }
        export const Row = defineModel<{ id: number }>('Row');`,
    };
    for (const name of ['keyboard', 'where', 'row']) {
      ({ files } = await generate({ name, conditional: true, fields: true }, files));
    }
    expect(compileErrors(files)).toEqual([]);
  });

  it.each([{}, { conditional: true, fields: true }])(
    'passes the ESLint rules of a new Nest project, with %j',
    async (options) => {
      const { files } = await generate(options);
      for (const path of [POLICY, SPEC]) {
        expect(new Linter().verify(files[path], tseslint.configs.recommended, 'a.ts')).toEqual([]);
      }
    },
  );

  it('breaks a long signature as Prettier does', async () => {
    const { files } = await generate({ name: 'keyboard-profile' });
    const policy = files['/src/keyboard-profile/keyboard-profile.policy.ts'];
    expect(policy).toContain(
      '  view(_user: AuthzUser, _keyboardProfile: KeyboardProfile): boolean {',
    );
    const longer = await generate({ name: 'mechanical-keyboard' });
    expect(longer.files['/src/mechanical-keyboard/mechanical-keyboard.policy.ts']).toContain(
      '  forceDelete(\n    _user: AuthzUser,\n    _mechanicalKeyboard: MechanicalKeyboard,\n  ): boolean {',
    );
  });

  it.each(['commonjs', 'module'])('compiles for every kind of model, as %s', async (type) => {
    const define = "import { defineModel } from 'nestjs-authz';";
    let files = {
      '/package.json': JSON.stringify({ type }),
      "/src/it's/models.ts": `${define}
        export class User { id = 1 }
        export class Policy {}
        export abstract class Test {}
        export default class Class {}
        export const Row = defineModel<{ id: number }>('Row');
        export interface Post { id: number }
        export const Post = defineModel<Post>('Post');`,
    };
    const names = ['keyboard', 'user', 'policy', 'test', 'class', 'row', 'post', 'not-there'];
    for (const name of names) ({ files } = await generate({ name }, files));
    expect(files[APP].match(/Policy[,\]]/g)).toHaveLength(names.length);
    expect(compileErrors(files)).toEqual([]);
  });
});

function compileErrors(files) {
  const root = mkdtempSync(join(tmpdir(), 'generator-'));
  try {
    symlinkSync(resolve('node_modules'), join(root, 'node_modules'), 'junction');
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(root + path), { recursive: true });
      writeFileSync(root + path, text);
    }
    const sources = Object.keys(files).flatMap((path) => (path.endsWith('.ts') ? root + path : []));
    const program = ts.createProgram(sources, {
      module: ts.ModuleKind.NodeNext,
      strict: true,
      isolatedModules: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      noUnusedLocals: true,
      noUnusedParameters: true,
      types: ['jest'],
      typeRoots: [resolve('node_modules/@types')],
      paths: { 'nestjs-authz': [resolve('lib/index.ts')] },
    });
    return sources
      .map((path) => program.getSourceFile(path))
      .flatMap((file) => [
        ...program.getSyntacticDiagnostics(file),
        ...program.getSemanticDiagnostics(file),
      ])
      .map(({ file, messageText }) => [file.fileName, messageText]);
  } finally {
    rmSync(root, { recursive: true });
  }
}

describe('options', () => {
  it.each([
    [{ flat: true }, '/src/keyboard.policy.ts'],
    [{ path: 'shop\\parts', flat: true }, '/src/shop/parts/keyboard.policy.ts'],
    [{ name: 'shop/Keyboard' }, '/src/shop/keyboard/keyboard.policy.ts'],
    [{ name: 'KeyboardPolicy' }, POLICY],
    [{ name: 'BlogPost' }, '/src/blog-post/blog-post.policy.ts'],
    [{ sourceRoot: 'apps/api/src' }, '/apps/api/src/keyboard/keyboard.policy.ts'],
    [{ specFileSuffix: 'test' }, '/src/keyboard/keyboard.policy.test.ts'],
  ])('%j writes %s', async (options, path) => {
    expect((await generate(options)).changed).toContain(path);
  });

  it('writes into the current folder when that is not the root', async () => {
    const files = { '/package.json': null, '/shop.module.ts': moduleOf('{}') };
    const { changed } = await generate({ flat: true, spec: false }, files);
    expect(changed).toEqual(['/keyboard.policy.ts', '/shop.module.ts']);
  });

  it('leaves out the spec file and the registration on request', async () => {
    const { changed, warnings } = await generate({ spec: false, skipImport: true });
    expect([changed, warnings]).toEqual([[POLICY], []]);
  });

  it('formats with Prettier on request', async () => {
    const { files } = await generate({ format: true }, { [APP]: moduleOf('{providers:[]}') });
    expect(files[APP]).toContain('@Module({ providers: [KeyboardPolicy] })');
  });

  it('warns when Prettier fails', async () => {
    const { warnings } = await generate({ format: true }, { [APP]: `${PROJECT[APP]} (` });
    expect(warnings).toEqual([expect.stringContaining('Prettier did not format')]);
  });

  it.each([
    [{ language: 'js' }, {}, 'TypeScript only'],
    [{ name: '3d' }, {}, '"3d" cannot name a class'],
    [{ name: "a'; b" }, {}, 'cannot name a class'],
    [{}, { [POLICY]: '' }, 'src/keyboard/keyboard.policy.ts already exists'],
    [{ name: 'a' }, { '/src/a/a.model.ts': 'export interface A {}' }, "defineModel<A>('A')"],
  ])('refuses %j with %j', async (options, files, message) => {
    await expect(generate(options, files)).rejects.toThrow(message);
  });

  it('are reached through the collection', () => {
    const read = (name) => JSON.parse(readFileSync(join('lib/schematics', name), 'utf8'));
    const { factory, schema } = read('collection.json').schematics.policy;
    expect(factory).toBe(`./policy.factory.js#${factories.policy.name}`);
    expect(read(schema).properties.spec.default).toBe(true);
    expect(read(schema).properties.conditional.type).toBe('boolean');
    expect(read('collection.json').schematics['conditional-policy']).toMatchObject({
      factory: `./policy.factory.js#${factories.conditionalPolicy.name}`,
      schema,
    });
    expect(read(schema).properties.fields.type).toBe('boolean');
    expect(read('collection.json').schematics['fields-policy']).toMatchObject({
      factory: `./policy.factory.js#${factories.fieldsPolicy.name}`,
      schema,
    });
  });
});

describe("the model's import", () => {
  it.each([
    ['an ESM package', { '/package.json': '{ "type": "module" }' }, '../keyboard.js'],
    ['a module that uses .js', { [APP]: `import './a.js';\n${PROJECT[APP]}` }, '../keyboard.js'],
    ["a package's name", { [APP]: `import 'sql.js';\n${PROJECT[APP]}` }, '../keyboard'],
    [
      'the nearest package.json',
      { '/package.json': '{ "type": "module" }', '/src/package.json': '{}' },
      '../keyboard',
    ],
  ])('ends as suits %s', async (_, files, path) => {
    expect((await generate({}, files)).files[POLICY]).toContain(`{ Keyboard } from '${path}';`);
  });

  it("keeps the class's own spelling", async () => {
    const models = { '/src/keys.ts': 'class APIKey {}\nexport { APIKey };' };
    const { files } = await generate({ name: 'apikey' }, models);
    expect(files['/src/apikey/apikey.policy.ts']).toContain('export class APIKeyPolicy');
  });

  it('keeps a "Policy" that is part of its name', async () => {
    const models = { '/src/cover.ts': 'export class InsurancePolicy {}' };
    const { files } = await generate({ name: 'insurance-policy', flat: true }, models);
    expect(files['/src/insurance-policy.policy.ts']).toContain('@Policy(InsurancePolicy)');
  });

  it("is the singular of a resource's name", async () => {
    const models = { '/src/categories/entities/category.entity.ts': 'export class Category {}' };
    const { files } = await generate({ name: 'categories' }, models);
    expect(files['/src/categories/category.policy.ts']).toContain('@Policy(Category)');
  });

  it('is never a policy', async () => {
    const policies = { '/src/old.ts': '@Policy(Keyboard) export class KeyboardPolicy {}' };
    const { files } = await generate({ name: 'KeyboardPolicy' }, policies);
    expect(files[POLICY]).toContain('@Policy(Keyboard)');
  });

  it('is the nearest of several, with a warning', async () => {
    const { files, warnings } = await generate(
      {},
      {
        '/src/a/keyboard.ts': 'export class Keyboard {}',
        '/src/keyboard/entities/keyboard.entity.ts': 'export class Keyboard {}',
      },
    );
    expect(files[POLICY]).toContain("from './entities/keyboard.entity';");
    expect(warnings).toEqual([expect.stringContaining('src/keyboard.ts, src/a/keyboard.ts')]);
  });

  it('is a new, empty class when nothing exports the model', async () => {
    const { files, warnings } = await generate(
      {},
      {
        '/src/keyboard.ts': `// export class Keyboard {}
          class Keyboard {}
          export { Keyboard as Board };
          export type { Keyboard };
          export * from './a';
          export * as b from './b';
          export default class {}`,
        '/src/value.ts': 'export const Keyboard = make(); export let keyboard;',
        '/src/keyboard.spec.ts': 'export class Keyboard {}',
        '/src/keyboard.d.ts': 'export class Keyboard {}',
        '/src/node_modules/keyboard.ts': 'export class Keyboard {}',
      },
    );
    expect(files['/src/keyboard/keyboard.model.ts']).toBe('export class Keyboard {}\n');
    expect(files[POLICY]).toContain("from './keyboard.model';");
    expect(warnings).toEqual([expect.stringContaining('src/keyboard/keyboard.model.ts')]);
  });
});

describe('registration', () => {
  it.each([
    ['{}', '{ providers: [KeyboardPolicy] }'],
    ['{ imports: [A] }', '{ imports: [A], providers: [KeyboardPolicy] }'],
    ['{\n  imports: [A],\n}', '{\n  imports: [A],\n  providers: [KeyboardPolicy],\n}'],
    ["{ 'providers': [A] }", "{ 'providers': [A, KeyboardPolicy] }"],
    ['{ providers: [\n  // b\n  A,\n] }', '{ providers: [\n  // b\n  A,\n  KeyboardPolicy,\n] }'],
    ['{ providers }', '{ providers: [...providers, KeyboardPolicy] }'],
    ['{ providers: all() }', '{ providers: [...all(), KeyboardPolicy] }'],
    ['{ ...base, providers: [] }', '{ ...base, providers: [KeyboardPolicy] }'],
  ])('turns %j into %j', async (before, after) => {
    const { files } = await generate({}, { [APP]: moduleOf(before) });
    expect(files[APP]).toContain(`@Module(${after})`);
  });

  it("keeps line endings and the last import's comment", async () => {
    const { files } = await generate(
      {},
      { [APP]: "import 'a'; // b\r\n@Module({})\r\nclass A {}" },
    );
    expect(files[APP]).toMatch(/^import 'a'; \/\/ b\r\nimport { KeyboardPolicy } .*;\r\n@Module/);
  });

  it.each([
    ['a spread may hold providers', moduleOf('{ providers: [], ...base }')],
    ['the metadata is elsewhere', moduleOf('metadata')],
    ['the name is taken', moduleOf('{ providers: [KeyboardPolicy] }')],
    ['the file has two modules', moduleOf('{}') + moduleOf('{}', 'Other')],
    ['there is no module', null],
  ])('is left to the user, with a warning, when %s', async (_, module) => {
    const { changed, warnings } = await generate({}, { [APP]: module });
    expect(changed).toEqual([SPEC, POLICY]);
    expect(warnings).toEqual([expect.stringContaining('KeyboardPolicy is not registered')]);
  });

  it.each([
    [['keyboard/shop.module.ts'], 'keyboard/shop.module.ts'],
    [['keyboard/a.module.ts', 'keyboard/keyboard.module.ts'], 'keyboard/keyboard.module.ts'],
    [['a.module.ts', 'main.ts', 'other/other.module.ts'], 'app.module.ts'],
    [['keyboard/main.ts'], 'keyboard/main.ts'],
  ])('among %j goes to %s', async (paths, chosen) => {
    const files = Object.fromEntries(paths.map((path) => [`/src/${path}`, moduleOf('{}')]));
    const { changed } = await generate({}, files);
    expect(changed).toEqual([`/src/${chosen}`, SPEC, POLICY].sort());
  });

  it('passes over a file that only has the name of a module', async () => {
    const { changed } = await generate({}, { '/src/keyboard/keyboard.module.ts': 'class A {}' });
    expect(changed).toEqual([APP, SPEC, POLICY]);
  });
});
