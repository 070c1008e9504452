const compiledWith = (tsconfig) => ['ts-jest', { useESM: true, tsconfig }];

export default {
  roots: ['<rootDir>/lib', '<rootDir>/test', '<rootDir>/sample'],
  testMatch: ['**/*.spec.ts'],
  modulePathIgnorePatterns: ['<rootDir>/sample/dist', '<rootDir>/sample/tracker/dist'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: {
    // As it is built: without decorator metadata.
    '/lib/.+\\.ts$': compiledWith('<rootDir>/test/tsconfig.lib.json'),
    '\\.ts$': compiledWith('<rootDir>/test/tsconfig.json'),
  },
  moduleNameMapper: {
    '^nestjs-authz$': '<rootDir>/lib/index.ts',
    '^nestjs-authz/(.+)$': ['<rootDir>/lib/adapters/$1/index.ts', '<rootDir>/lib/$1/index.ts'],
    // Fastify's middleware plugin requires an ESM-only copy, which Jest cannot do on Node 20.
    '^path-to-regexp$': '<rootDir>/node_modules/path-to-regexp',
    // So does the static plugin, which Mercurius loads.
    '^content-disposition$': '<rootDir>/node_modules/content-disposition',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  testTimeout: 60_000,
  workerIdleMemoryLimit: '1500MB',
  collectCoverageFrom: ['lib/**/*.ts'],
  coverageReporters: ['text', 'html'],
  coverageThreshold: { global: { branches: 95 } },
};
