// In Stryker's sandbox: builds the mutated package, and compiles each spec beside its source.
import { execFileSync } from 'node:child_process';

const compile = (...flags) =>
  execFileSync(
    'npx',
    ['tsc', '--noCheck', '--noEmit', 'false', '--declaration', 'false', ...flags],
    {
      stdio: 'inherit',
    },
  );

compile('--outDir', 'dist/esm');
compile('--project', 'test/tsconfig.json');
