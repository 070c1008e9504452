// Mutation testing of the code that decides, guards and scopes. On Node 22 or later:
//   npm install --no-save @stryker-mutator/core@10 @stryker-mutator/mocha-runner@10 mocha@11
//   npm run pretest && npx stryker run test/mutation/stryker.config.js
// Mocha runs the specs, because Jest would load Nest again for each file and each mutant.
export default {
  mutate: [
    'lib/gate/{actor,allow-guests,checks,evaluator,inline-check,registered-policy,rule,rule-book}.ts',
    'lib/routing/runtime/{authz.guard,bind.pipe,call,call-store,current-user-stream,dispatcher}.ts',
    'lib/routing/wiring/{handler-index,inheritance,tripwire.guard}.ts',
    'lib/routing/planning/{parents,slots}.ts',
    'lib/binding/{binding,parent-link}.ts',
    'lib/{typeorm,prisma}/parent-scope.ts',
  ],
  buildCommand: 'node test/mutation/build.js',
  testRunner: 'mocha',
  mochaOptions: {
    'no-package': true,
    require: ['test/mutation/jest-globals.js'],
    spec: ['gate', 'http', 'scopes', 'transports', 'neighbours', 'databases'].map(
      (folder) => `test/${folder}/*.spec.js`,
    ),
  },
  reporters: ['progress-append-only', 'json', 'html'],
  concurrency: 2,
  timeoutMS: 20_000,
};
