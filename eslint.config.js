import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';

const FOLDERS = ['gate', 'binding', 'routing', 'typeorm', 'prisma', 'testing', 'schematics', 'cli'];

/** Holds the files of one folder of lib/ to the folders that they may import. */
function layer(files, allowed, { publicApi = false } = {}) {
  const refused = FOLDERS.filter((folder) => !allowed.includes(folder));
  const patterns = [
    {
      regex: `^(\\.{1,2}/)+(${refused.join('|')})/`,
      message: 'See the import directions in CONTRIBUTING.md.',
    },
  ];
  if (!publicApi) {
    patterns.push({
      regex: '^(\\.{1,2}/)+(index|authz\\.module)\\.js$',
      message: 'Import the file itself.',
    });
  }
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['**/dist', '**/generated', 'coverage', 'reports', '.stryker-tmp']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // Node's globals are known to the type checker, not to this rule.
    rules: { 'no-undef': 'off' },
  },
  {
    files: ['lib/**/*.ts', 'sample/src/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // The registered types are empty here, but not in an application.
      '@typescript-eslint/no-redundant-type-constituents': 'off',
      '@typescript-eslint/no-duplicate-type-constituents': 'off',
      // An async function turns a throw into a rejection, which is reason enough to be one.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['test/**', '**/*.spec.ts'],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  layer('lib/*.ts', []),
  layer('lib/{index,authz.module,authz.options}.ts', ['gate', 'binding', 'routing'], {
    publicApi: true,
  }),
  layer('lib/gate/**', []),
  layer('lib/binding/**', []),
  layer('lib/routing/**', ['gate', 'binding']),
  layer('lib/{typeorm,prisma}/**', ['binding']),
  layer('lib/{testing,schematics,cli}/**', [], { publicApi: true }),
);
