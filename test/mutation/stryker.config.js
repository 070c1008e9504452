// Mutation testing of the code that decides, guards and scopes. On Node 22 or later:
//   npm install --no-save @stryker-mutator/core@10 @stryker-mutator/mocha-runner@10 mocha@11
//   npm run pretest && npx stryker run test/mutation/stryker.config.js
// Mocha runs the specs, because Jest would load Nest again for each file and each mutant.
export default {
  mutate: [
    'lib/gate/{actor,allow-guests,base-gate,conditions,decide-each,evaluator,inline-check}.ts',
    'lib/gate/{list-filter,registered-policy,rule,rule-registry}.ts',
    'lib/data/*.ts',
    'lib/binding/{binding,key-column,lookup,model-links,parent-condition,parent-link}.ts',
    'lib/routing/decorators/fail-closed.guard.ts',
    'lib/routing/runtime/{authz.guard,bind.pipe,call,current-user-stream,dispatcher}.ts',
    'lib/routing/planning/{parents,planned-bindings}.ts',
    'lib/routing/transports/{call-store,call-token}.ts',
    'lib/routing/handlers/{handler-index,inheritance}.ts',
    // What turns a condition into each data layer's query.
    'lib/adapters/*/*{condition,filter,query,where}*.ts',
  ],
  buildCommand: 'node test/mutation/build.js',
  testRunner: 'mocha',
  mochaOptions: {
    'no-package': true,
    require: ['test/mutation/jest-globals.js'],
    spec: ['gate', 'http', 'scopes', 'transports', 'neighbours', 'databases'].map(
      (folder) => `test/${folder}/**/*.spec.js`,
    ),
  },
  reporters: ['progress-append-only', 'json', 'html'],
  concurrency: 2,
  timeoutMS: 20_000,
};
