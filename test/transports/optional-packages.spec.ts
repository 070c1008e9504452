import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

// Nest itself loads its transports when they are installed, so only the importer tells.
it('imports no optional package in an HTTP application, even to refuse a request', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'authz-imports-'));
  try {
    const app = fileURLToPath(new URL('http-only-app.js', import.meta.url));
    const { stdout } = await promisify(execFile)(process.execPath, [app, join(folder, 'log')]);
    expect(JSON.parse(stdout)).toEqual({
      statuses: [200, 403, 404],
      packages: ['@nestjs/common', '@nestjs/core', 'reflect-metadata', 'rxjs'],
    });
  } finally {
    await rm(folder, { recursive: true });
  }
});
