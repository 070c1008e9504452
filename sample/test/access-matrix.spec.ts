import { readFile } from 'node:fs/promises';
import { Gate } from 'nestjs-authz';
import { accessMatrix } from 'nestjs-authz/testing';
import { DataSource } from 'typeorm';
import { Post } from '../src/blog/post.entity.js';
import { VendorClient } from '../src/keyboards/vendor.client.js';
import { ADAS_KEYBOARD } from '../src/keyboards/vendor.server.js';
import { type Sample, startSample } from './start-sample.js';

let sample: Sample;

beforeAll(async () => {
  sample = await startSample();
});
afterAll(() => sample.app.close());

it('the README shows who may do what', async () => {
  const { app, users } = sample;
  const posts = app.get(DataSource).getRepository(Post);

  const matrix = await accessMatrix(app.get(Gate), {
    users,
    records: {
      "ada's keyboard": await app.get(VendorClient).findOne(ADAS_KEYBOARD),
      "ada's post": await posts.findOneByOrFail({ slug: 'tactile-switches' }),
      "ada's draft": await posts.findOneByOrFail({ slug: 'secret-project' }),
      Post,
    },
    abilities: {
      "ada's keyboard": ['view'],
      "ada's post": ['view', 'update', 'delete', 'restore'],
      "ada's draft": ['view', 'update'],
      Post: ['viewAny', 'create'],
    },
  });

  const readme = await readFile(new URL('../README.md', import.meta.url), 'utf8');
  expect(/^\| record .*(\n\|.*)+/m.exec(readme)?.[0]).toBe(matrix);
});
