import { randomUUID } from 'node:crypto';
import { recordDecisions } from 'nestjs-authz/testing';
import { HARDWARE_CATEGORY } from '../src/seeder.js';
import { type Sample, startSample } from './start-sample.js';

const post = '/users/ada/posts/tactile-switches';
const draft = '/users/ada/posts/secret-project';
const slugsOf = ({ body }) => body.map(({ slug }) => slug);
let sample: Sample;

beforeEach(async () => {
  sample = await startSample();
});
afterEach(() => sample.app.close());

describe('reading posts', () => {
  it('looks for a slug among the posts of the user in the path', async () => {
    const adas = await sample.as('guest').get('/users/ada/posts/hello-world').expect(200);
    const bobs = await sample.as('guest').get('/users/bob/posts/hello-world').expect(200);

    expect(adas.body.authorId).toBe(sample.users.ada.id);
    expect(bobs.body.authorId).toBe(sample.users.bob.id);
    await sample.as('ada').get('/users/bob/posts/tactile-switches').expect(404);
  });

  it("answers for someone else's draft as for a missing post", async () => {
    const missing = await sample.as('bob').get('/users/ada/posts/nothing').expect(404);

    await sample.as('ada').get(draft).expect(200);
    await sample.as('guest').get(draft).expect(404, missing.body);
    await sample.as('bob').get(draft).expect(404, missing.body);
    await sample.as('bob').delete(draft).expect(404, missing.body);
  });

  it('lists drafts only to their author and to administrators', async () => {
    const published = ['hello-world', 'tactile-switches'];
    const all = [...published, 'secret-project'];

    expect(slugsOf(await sample.as('ada').get('/users/ada/posts'))).toEqual(all);
    expect(slugsOf(await sample.as('admin').get('/users/ada/posts'))).toEqual(all);
    expect(slugsOf(await sample.as('bob').get('/users/ada/posts'))).toEqual(published);
    expect(slugsOf(await sample.as('guest').get('/users/ada/posts'))).toEqual(published);
    expect(slugsOf(await sample.as('ada').get('/users/bob/posts'))).toEqual(['hello-world']);
  });

  it('lists by tag, and sends no password hash with the author', async () => {
    const response = await sample.as('bob').get('/tags/news/posts').expect(200);

    expect(slugsOf(response)).toEqual(['hello-world']);
    expect(response.body[0].author).toEqual({ id: 1, username: 'ada', isAdmin: false });
  });

  it('finds a category by its UUID, and gives each model its own 404', async () => {
    const messageOf = async (path: string) =>
      (await sample.as('guest').get(path).expect(404)).body.message;

    await sample
      .as('guest')
      .get(`/categories/${HARDWARE_CATEGORY}`)
      .expect(200, { id: HARDWARE_CATEGORY, name: 'Hardware' });
    expect(await messageOf(`/categories/${randomUUID()}`)).toBe('There is no such category.');
    expect(await messageOf('/categories/1')).toBe('There is no such category.');
    expect(await messageOf('/users/nobody/posts/hello-world')).toBe('Nobody has that name.');
    expect(await messageOf('/users/ada/posts/nothing')).toBe('This author has no such post.');
    expect(await messageOf('/tags/News/posts')).toBe('The tags are news, review, how-to.');
  });
});

describe('changing posts', () => {
  const fields = { slug: 'keycaps', title: 'Keycaps', tag: 'review', published: true };

  it("creates a post only under the caller's own name", async () => {
    const decisions = await recordDecisions(() =>
      sample.as('bob').post('/users/ada/posts').send(fields).expect(403),
    );

    expect(decisions).toMatchObject([
      { rule: 'PostPolicy.create', outcome: 'allowed' },
      { rule: 'PostPolicy.writeAs', outcome: 'denied' },
    ]);
    await sample.as('guest').post('/users/ada/posts').send(fields).expect(401);
    await sample.as('ada').post('/users/ada/posts').send(fields).expect(201);
    await sample.as('ada').post('/users/ada/posts').send(fields).expect(409);
    await sample.as('guest').get('/users/ada/posts/keycaps').expect(200);
  });

  it('lets the author and administrators update, and nobody else', async () => {
    await sample.as('admin').patch(post).send({ tag: 'news' }).expect(200);
    await sample.as('ada').patch(post).send({ title: 'By Ada' }).expect(200);
    await sample.as('bob').patch(post).send({ title: 'By Bob' }).expect(403);
    await sample.as('guest').patch(post).send({ title: 'By a guest' }).expect(401);

    const { body } = await sample.as('guest').get(post);
    expect(body).toMatchObject({ title: 'By Ada', tag: 'news' });
  });

  it('takes only valid, listed fields from a body', async () => {
    await sample.as('ada').patch(post).send({ title: null }).expect(400);
    await sample.as('ada').patch(post).send({ authorId: sample.users.bob.id }).expect(200);

    await sample.as('ada').get(post).expect(200);
  });

  it('soft-deletes and restores', async () => {
    await sample.as('bob').delete(post).expect(403);
    await sample.as('ada').delete(post).expect(204);
    await sample.as('ada').get(post).expect(404);
    expect(slugsOf(await sample.as('ada').get('/tags/review/posts'))).toEqual([]);

    await sample.as('bob').post(`${post}/restore`).expect(404);
    await sample.as('ada').post(`${post}/restore`).expect(200);
    await sample.as('guest').get(post).expect(200);
  });
});

describe('the page', () => {
  const editLinksOf = ({ text }) => text.match(/\/blog\/[^"]+\/edit/g) ?? [];

  it('links to the form only for those who may use it', async () => {
    const bobs = '/blog/users/bob/posts/hello-world/edit';

    expect(editLinksOf(await sample.as('bob').get('/blog'))).toEqual([bobs]);
    expect(editLinksOf(await sample.as('admin').get('/blog'))).toHaveLength(4);
    expect(editLinksOf(await sample.as('guest').get('/blog').expect(200))).toEqual([]);
    await sample.as('ada').get(bobs).expect(403);
    await sample.as('ada').post(bobs).type('form').send({ title: 'By Ada' }).expect(403);
  });

  it('escapes titles', async () => {
    const { text } = await sample.as('guest').get('/blog').expect('Content-Type', /html/);

    expect(text).toContain('&#60;script&#62;');
    expect(text).not.toContain('<script>');
  });

  it('lists the visible posts of a category, and redirects from a missing one', async () => {
    const { text } = await sample.as('bob').get(`/blog/categories/${HARDWARE_CATEGORY}`);

    expect(text).toContain('Tactile switches');
    expect(text).not.toMatch(/secret-project|hello-world/);
    await sample
      .as('guest')
      .get(`/blog/categories/${randomUUID()}`)
      .expect(302)
      .expect('Location', '/blog');
  });
});
