// Lays out the shared fixture as `nest new` of each version would.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const FIXTURE = join(import.meta.dirname, 'app');

/** The package without which each of these specs is left out. */
const NEEDS = {
  'class-validator.e2e-spec.ts': 'class-validator',
  'fastify.e2e-spec.ts': '@nestjs/platform-fastify',
  'gateway.e2e-spec.ts': '@nestjs/websockets',
  'graphql.e2e-spec.ts': '@nestjs/graphql',
  'microservice.e2e-spec.ts': '@nestjs/microservices',
  'swagger.e2e-spec.ts': '@nestjs/swagger',
  'typeorm.e2e-spec.ts': 'typeorm',
};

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

export function writeApplication(folder, { template, runner, builder, packages }) {
  const isEsm = template === 12;
  write(folder, 'package.json', {
    name: 'application',
    private: true,
    ...(isEsm && { type: 'module' }),
    dependencies: packages,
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

  const paths = readdirSync(join(FIXTURE, 'src'), { recursive: true }).filter((path) => {
    const needed = NEEDS[basename(path)];
    return path.endsWith('.ts') && (!needed || needed in packages);
  });
  for (const path of paths.map((each) => `src/${each}`)) {
    const text = fixture(path);
    write(folder, path, isEsm ? text : text.replace(/(from '\..*)\.js'/g, "$1'"));
  }
}
