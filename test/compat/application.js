// Lays out the shared fixture as `nest new` of each version would.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const FIXTURE = join(import.meta.dirname, 'app');

export const HAS_MONGODB = Boolean(process.env.AUTHZ_TEST_MONGODB_URL);

const COMMON_OPTIONS = {
  declaration: true,
  removeComments: true,
  emitDecoratorMetadata: true,
  experimentalDecorators: true,
  allowSyntheticDefaultImports: true,
  sourceMap: true,
  outDir: './dist',
  incremental: true,
  skipLibCheck: true,
};
const NODE_NEXT = {
  module: 'nodenext',
  moduleResolution: 'nodenext',
  resolvePackageJsonExports: true,
  esModuleInterop: true,
  isolatedModules: true,
  target: 'ES2023',
};
const COMPILER_OPTIONS = {
  10: { module: 'commonjs', target: 'ES2021', baseUrl: './' },
  11: { ...NODE_NEXT, baseUrl: './', strictNullChecks: true, noImplicitAny: false },
  12: {
    ...NODE_NEXT,
    rootDir: '.',
    strict: true,
    strictPropertyInitialization: false,
    types: ['vitest/globals', 'node'],
  },
};

const JEST_CONFIGS = {
  'ts-jest': {
    roots: ['src'],
    testRegex: 'spec\\.ts$',
    transform: { '\\.ts$': 'ts-jest' },
  },
  jest: { roots: ['dist'], testRegex: 'spec\\.js$', transform: {} },
};

export function write(folder, path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  const text = typeof content === 'string' ? content : JSON.stringify(content, null, 2);
  writeFileSync(join(folder, path), text);
}

export function fixture(path) {
  return readFileSync(join(FIXTURE, path), 'utf8');
}

/** The application's files. One that starts with `// needs: <package>` is left out without it. */
export const SOURCES = readdirSync(join(FIXTURE, 'src'), { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => {
    const text = fixture(`src/${path}`);
    return { path: `src/${path}`, text, needs: /^\/\/ needs: (\S+)/.exec(text)?.[1] };
  });

export function writeApplication({ folder, template, runner, builder, packages, unused }) {
  const isEsm = template === 12;
  write(folder, 'package.json', {
    name: 'application',
    private: true,
    ...(isEsm && { type: 'module' }),
    dependencies: { ...packages, ...unused },
    jest: JEST_CONFIGS[runner],
  });
  write(folder, 'nest-cli.json', { sourceRoot: 'src', compilerOptions: { builder } });
  write(folder, 'tsconfig.json', {
    compilerOptions: { ...COMMON_OPTIONS, ...COMPILER_OPTIONS[template] },
  });
  write(folder, 'tsconfig.build.json', {
    extends: './tsconfig.json',
    compilerOptions: isEsm ? { rootDir: './src' } : {},
    include: ['src'],
    exclude: runner === 'jest' ? [] : ['**/*spec.ts', 'src/specs'],
  });
  if (runner === 'vitest') {
    const test = { globals: true, include: ['src/**/*spec.ts'] };
    write(folder, 'vitest.config.js', `export default ${JSON.stringify({ test })};\n`);
  }

  for (const { path, text, needs } of SOURCES) {
    if (needs && !(needs in packages)) continue;
    if (needs === 'mongoose' && !HAS_MONGODB) continue;
    write(folder, path, isEsm ? text : text.replace(/(from '\..*)\.js'/g, "$1'"));
  }
}
