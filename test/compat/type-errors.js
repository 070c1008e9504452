// Prints, as JSON, the type errors of the application in this folder and of our declaration files.
// `tsc --skipLibCheck false` would spend most of its time on the declarations of other packages.
//   node type-errors.js <folder that has TypeScript> [<compiler flag> ...]
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';

const [owner, ...flags] = process.argv.slice(2);
const ts = createRequire(join(owner, 'package.json'))('typescript');

const overrides = ts.parseCommandLine(flags).options;
const { fileNames, options, errors } = ts.getParsedCommandLineOfConfigFile(
  'tsconfig.json',
  { ...overrides, noEmit: true, incremental: false, skipLibCheck: false },
  ts.sys,
);
const program = ts.createProgram(fileNames, options);
const pathOf = (file) => relative('.', file.fileName);
const files = program
  .getSourceFiles()
  .filter((file) => /^src\/|node_modules\/nestjs-authz\//.test(pathOf(file)));

const diagnostics = [
  ...errors,
  ...program.getOptionsDiagnostics(),
  ...program.getGlobalDiagnostics(),
  ...files.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ]),
];
const lines = diagnostics.map(({ file, start, messageText }) => {
  const place = file && `${pathOf(file)}:${file.getLineAndCharacterOfPosition(start).line + 1}`;
  return `${place ?? 'tsconfig.json'} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
});
console.log(JSON.stringify(lines));
