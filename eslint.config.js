import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';

const entriesOf = (folder) => readdirSync(new URL(folder, import.meta.url));

// The tables of CONTRIBUTING.md. Each entry may import only from the rows below its own.
const TOOLS = ['testing', 'schematics', 'cli'];
const LAYOUT = {
  lib: [
    TOOLS,
    ['index.ts'],
    ['authz.module.ts'],
    ['adapters'],
    ['routing'],
    ['authz.options.ts'],
    ['gate', 'binding'],
    ['data'],
    ['common'],
  ],
  'lib/adapters': [entriesOf('lib/adapters')],
  'lib/routing': [
    ['wiring'],
    ['decorators'],
    ['runtime', 'describing'],
    ['planning'],
    ['transports'],
    ['handlers'],
  ],
  'lib/routing/transports': [entriesOf('lib/routing/transports').filter(isTransport)],
};

function isTransport(entry) {
  return entry === 'sockets.ts' || !entry.endsWith('.ts');
}

/** Keeps each entry of a folder from importing one above or beside it. */
function zonesOf([folder, rows]) {
  return rows.flatMap((row, level) =>
    row.flatMap((entry) => {
      const refused = rows.slice(0, level + 1).flat();
      return zone(folder, entry, refused, 'Imports go down the tables in CONTRIBUTING.md.');
    }),
  );
}

function zone(folder, entry, refused, message) {
  const from = refused.filter((other) => other !== entry).map((other) => `${folder}/${other}`);
  return from.length > 0 ? [{ target: `${folder}/${entry}`, from, message }] : [];
}

// No direction would hold for a folder that has no row.
for (const folder of ['lib', 'lib/routing']) {
  const stray = entriesOf(folder).find(
    (entry) => !entry.startsWith('.') && !LAYOUT[folder].flat().includes(entry),
  );
  if (stray) throw new Error(`${folder}/${stray} has no row in LAYOUT of eslint.config.js.`);
}

const INTERNALS = LAYOUT.lib.flat().filter((entry) => entry !== 'index.ts' && entry !== 'common');
const ZONES = [
  ...Object.entries(LAYOUT).flatMap(zonesOf),
  ...TOOLS.flatMap((tool) => zone('lib', tool, INTERNALS, 'A tool uses the public API.')),
];

export default defineConfig(
  globalIgnores(['**/dist', '**/generated', 'coverage', 'reports', '.stryker-tmp']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    // Node's globals are known to the type checker, not to this rule.
    rules: { 'no-undef': 'off' },
  },
  {
    files: ['lib/**/*.ts', 'sample/**/src/**/*.ts'],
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
  {
    files: ['lib/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      // Without this, the plugin skips TypeScript files and finds no circle at all.
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones: ZONES }],
      'import-x/order': [
        'error',
        {
          groups: ['builtin', 'external', 'parent', 'sibling', 'index'],
          alphabetize: { order: 'asc' },
        },
      ],
    },
  },
);
