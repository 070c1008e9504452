import { fields } from './fields.js';
import { keyProperties } from './key-properties.js';
import { keys } from './keys.js';
import { lookupOptions } from './lookup-options.js';
import { nestedFilters } from './nested-filters.js';
import { parameterNames } from './parameter-names.js';
import { parents } from './parents.js';
import { requestKeys } from './request-keys.js';
import { resolvers } from './resolvers.js';
import { startUpErrors } from './start-up-errors.js';
import { useDatabase } from '../support/database.js';
import { FAILURE } from '../support/routes.js';

/** What bindings must do on every data layer. */
export function contractSuite(layer, engines) {
  describe.each(engines)('on $name', (engine) => {
    const db = useDatabase(layer, engine);

    describe('keys', () => keys(db));
    describe('any text as a key', () => keyProperties(db));
    describe('keys outside the path', () => requestKeys(db));
    describe('options', () => lookupOptions(db));
    if (!layer.lacksNestedFilters) describe('filters as nested objects', () => nestedFilters(db));
    describe('parents', () => parents(db));
    describe('the names of parameters', () => parameterNames(db));
    describe('custom resolvers', () => resolvers(db));
    describe('fields', () => fields(db));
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
}
