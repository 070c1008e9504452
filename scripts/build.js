// Builds lib/ twice: Nest 12 is ESM only, while Jest cannot require ESM in older applications.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compile = (...flags) =>
  execFileSync(process.execPath, [tsc, '--noEmit', 'false', ...flags], { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
compile('--outDir', 'dist/esm');
compile('--outDir', 'dist/cjs', '--module', 'commonjs', '--moduleResolution', 'bundler');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

// The Nest CLI requires the generator and the command imports the application: one build of each.
rmSync('dist/esm/schematics', { recursive: true });
rmSync('dist/cjs/cli', { recursive: true });
for (const name of readdirSync('lib/schematics').filter((file) => file.endsWith('.json'))) {
  copyFileSync(`lib/schematics/${name}`, `dist/cjs/schematics/${name}`);
}
chmodSync('dist/esm/cli/main.js', 0o755);
