// Mutation testing of the code that decides, guards and scopes. On Node 22 or later:
//   npm install --no-save @stryker-mutator/core@10 @stryker-mutator/mocha-runner@10 mocha@11
//   npm run pretest && AREA=rules npx stryker run test/mutation/stryker.config.js
// The area `adapters` also needs AUTHZ_TEST_MONGODB_URL.
// Mocha runs the specs, because Jest would load Nest again for each file and each mutant.
import { globSync } from 'node:fs';

// Each area has only its nearest specs, since a survivor runs every test that reaches it.
const AREAS = {
  rules: {
    mutate: [
      'lib/gate/{actor,allow-guests,base-gate,call-state,decide-each,evaluator,inline-check}.ts',
      'lib/gate/{memo,registered-policy,restrictions,rule,rule-frame,rule-registry,watched-check}.ts',
      'lib/gate/{conditional-rules,conditions,list-filter,list-scope,stand-in,unread-record}.ts',
    ],
    specs: ['gate/*', 'http/{memo,restrictions}'],
  },
  fields: {
    mutate: [
      'lib/gate/{fields/*,redacted-copy}.ts',
      'lib/routing/{*/writing-check,*/redaction-audit,runtime/{checked-body,redacted-reply}}.ts',
    ],
    specs: [
      'gate/{field-lists,redaction}',
      'http/{writing-fields,redacted-replies}',
      'transports/redaction',
      'databases/{typeorm-contract,*-fields}',
    ],
  },
  conditions: {
    mutate: [
      'lib/data/{case,case-rows,comparisons,condition,condition-reader,evaluate,inquiry}.ts',
      'lib/data/{judge-records,operands,queries,sql,values}.ts',
    ],
    specs: ['gate/condition*', 'databases/typeorm-{condition*,lists}'],
  },
  calls: {
    mutate: [
      'lib/routing/decorators/fail-closed.guard.ts',
      'lib/routing/runtime/{authz.guard,bind.pipe,call,dispatcher}.ts',
      'lib/routing/runtime/{checked-input,checked-keys,given-keys,values-at}.ts',
      'lib/routing/transports/{call-store,call-token}.ts',
    ],
    specs: ['http/*', 'neighbours/paths', 'transports/{lists-of-keys,graphql,microservices}'],
  },
  lookups: {
    mutate: [
      'lib/binding/{binding,key-column,lookup,model-links,parent-condition,parent-link}.ts',
      'lib/routing/planning/{forgotten-parents,parents,planned-bindings}.ts',
    ],
    specs: [
      'http/*',
      'neighbours/paths',
      'databases/{typeorm-*,described-adapter,other-data-layers,prisma-client}',
    ],
  },
  adapters: {
    mutate: ['lib/adapters/*/{*condition*,list-where,expressions}.ts'],
    specs: [
      'databases/*-{conditions,contract}',
      'databases/{*-lists,*-connections,typeorm-condition-columns,mongoose-documents}',
      'databases/{mikro-orm-queries,sequelize-scopes,query-builders,drizzle-schemas,kysely-models}',
    ],
  },
};

const area = AREAS[process.env.AREA];
if (!area) throw new Error(`Set AREA to one of: ${Object.keys(AREAS).join(', ')}.`);

export default {
  mutate: area.mutate,
  // Changed text is a changed message.
  mutator: { excludedMutations: ['StringLiteral'] },
  buildCommand: 'node test/mutation/build.js',
  testRunner: 'mocha',
  mochaOptions: {
    'no-package': true,
    require: ['test/mutation/jest-globals.js'],
    spec: globSync(area.specs.map((files) => `test/${files}.spec.ts`)).map((file) =>
      file.replace(/ts$/, 'js'),
    ),
    // PGlite is slow to start, and the tests of nestjs-cls need Jest's module mocks.
    grep: '^(?!.*(PGlite|nestjs-cls))',
  },
  reporters: ['progress-append-only', 'json', 'html'],
  jsonReporter: { fileName: `reports/mutation/${process.env.AREA}.json` },
  concurrency: 2,
  timeoutMS: 20_000,
};
