import { keyProperties } from './contract/key-properties.js';
import { keys } from './contract/keys.js';
import { lookupOptions } from './contract/lookup-options.js';
import { parameterNames } from './contract/parameter-names.js';
import { parents } from './contract/parents.js';
import { resolvers } from './contract/resolvers.js';
import { startUpErrors } from './contract/start-up-errors.js';
import { useDatabase } from './support/database.js';
import { ENGINES } from './support/engines.js';
import { PRISMA } from './support/prisma-layer.js';
import { FAILURE } from './support/routes.js';
import { TYPEORM } from './support/typeorm-layer.js';

describe.each([TYPEORM, PRISMA])('$name', (layer) => {
  describe.each(ENGINES)('on $name', (engine) => {
    const db = useDatabase(layer, engine);

    describe('keys', () => keys(db));
    describe('any text as a key', () => keyProperties(db));
    describe('options', () => lookupOptions(db));
    describe('parents', () => parents(db));
    describe('the names of parameters', () => parameterNames(db));
    describe('custom resolvers', () => resolvers(db));
    describe('start-up', () => startUpErrors(db));

    // Last, as the database does not come back.
    describe('a database that is down', () => {
      it('gives 500, never 404', async () => {
        const { Post } = db.models;
        const { id } = await db.serve({
          '/posts/:post': { post: Post },
          '/slugs/:post': { post: [Post, { field: 'slug' }] },
        });
        expect(await id('/posts/1')).toBe(1);
        await db.breakDown();
        expect(await id('/posts/1')).toBe(FAILURE);
        expect(await id('/slugs/caf%C3%A9')).toBe(FAILURE);
      });
    });
  });
});
