// Generates the Prisma clients that the database tests use: one for each family of engines.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const folder = new URL('../test/databases/prisma/', import.meta.url);
const models = readFileSync(new URL('models.prisma', folder), 'utf8');
const versions = ['prisma', '@prisma/client'].map(
  (name) => require(`${name}/package.json`).version,
);

const MARKS = {
  sqlite: ['partial'],
  postgresql: ['postgresql', 'servers', 'partial'],
  mysql: ['servers'],
};

for (const [provider, marks] of Object.entries(MARKS)) {
  const schema = `
generator client {
  provider = "prisma-client"
  output = "./client"
  moduleFormat = "esm"
  importFileExtension = "js"
  previewFeatures = ["views", "partialIndexes"]
}

datasource db {
  provider = "${provider}"
}

${models.replaceAll(new RegExp(`// (?:${marks.join('|')}): `, 'g'), '')}`;

  const output = new URL(`generated/${provider}/`, folder);
  const stampFile = new URL('stamp', output);
  const stamp = createHash('sha256').update(`${versions}${schema}`).digest('hex');
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) continue;

  mkdirSync(output, { recursive: true });
  writeFileSync(new URL('schema.prisma', output), schema);
  execFileSync(process.execPath, [require.resolve('prisma/build/index.js'), 'generate'], {
    cwd: fileURLToPath(output),
    // Prisma would otherwise call home to look for a newer version.
    env: { ...process.env, CHECKPOINT_DISABLE: '1' },
    stdio: 'pipe',
    encoding: 'utf8',
  });
  writeFileSync(stampFile, stamp);
}
