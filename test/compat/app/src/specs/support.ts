import type { INestApplication, ModuleMetadata } from '@nestjs/common';
import { Test, type TestingModule } from '@nestjs/testing';
import { lookups } from '../post.js';

const started: INestApplication[] = [];

afterEach(async () => {
  lookups.length = 0;
  for (const app of started.splice(0)) await app.close();
});

export function compile(metadata: ModuleMetadata): Promise<TestingModule> {
  return Test.createTestingModule(metadata).compile();
}

/** Serves the application until the test ends, and returns a function that calls it. */
export async function serve(app: INestApplication) {
  started.push(app);
  await app.listen(0, '127.0.0.1');
  const origin = await app.getUrl();
  return async (path: string, user?: string, json?: object) => {
    const response = await fetch(origin + path, {
      method: json ? 'POST' : 'GET',
      body: JSON.stringify(json),
      redirect: 'manual',
      headers: { connection: 'close', 'content-type': 'application/json', 'x-user': user ?? '' },
    });
    const isJson = response.headers.get('content-type')?.includes('json');
    const text = await response.text();
    return {
      status: response.status,
      body: isJson ? JSON.parse(text) : text,
      location: response.headers.get('location') ?? undefined,
    };
  };
}

export async function start(metadata: ModuleMetadata) {
  return serve((await compile(metadata)).createNestApplication());
}
