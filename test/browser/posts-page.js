// Drives the built sample in Chromium. SCREENSHOTS=<directory> also saves pictures of the pages.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { serve } from '../../sample/dist/serve.js';

const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];
const HELLO = 'Hello from Ada';
const REVIEW = 'Tactile switches, compared';
const DRAFT = 'A secret project';
const MARKUP = 'Why "><script>alert(1)</script> & <b>bold</b> stay text';

const link = (page, name) => page.getByRole('link', { name, exact: true });
const button = (page, name) => page.getByRole('button', { name, exact: true });
const titles = (page) => page.locator('article h2').allInnerTexts();
const editable = (page) =>
  page
    .locator('article', { has: link(page, 'Edit') })
    .locator('h2')
    .allInnerTexts();

/** Clicks, and resolves to the response of the page that the browser ends up on. */
async function follow(page, target) {
  const [response] = await Promise.all([page.waitForNavigation(), target.click()]);
  return response;
}

async function signIn(page, username, password = `${username}-password`) {
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill(password);
  return follow(page, button(page, 'Sign in'));
}

async function screenshot(page, name) {
  const directory = process.env.SCREENSHOTS;
  if (directory) await page.screenshot({ path: join(directory, `${name}.png`), fullPage: true });
}

// Each test starts at /blog, as a guest.
const tests = {
  async 'the owner sees her draft, and Edit on her own posts'(page) {
    await signIn(page, 'ada');
    await screenshot(page, 'owner');
    assert.deepEqual(await titles(page), [HELLO, REVIEW, DRAFT, MARKUP]);
    assert.deepEqual(await editable(page), [HELLO, REVIEW, DRAFT]);
  },

  async "a stranger sees no draft, and cannot edit the owner's posts"(page) {
    await signIn(page, 'bob');
    await screenshot(page, 'stranger');
    assert.deepEqual(await titles(page), [HELLO, REVIEW, MARKUP]);
    assert.deepEqual(await editable(page), [MARKUP]);
    assert.equal((await page.goto('/blog/users/ada/posts/hello-world/edit')).status(), 403);
  },

  async 'a guest sees the published posts and no Edit'(page) {
    await screenshot(page, 'guest');
    assert.deepEqual(await titles(page), [HELLO, REVIEW, MARKUP]);
    assert.deepEqual(await editable(page), []);
    assert.equal((await page.goto('/blog/users/ada/posts/hello-world/edit')).status(), 401);
  },

  async 'every link works, and each title leads to its own post'(page) {
    await signIn(page, 'ada');
    const links = page.locator('article a');
    const count = await links.count();
    assert.equal(count, 15, 'a title, category and tag for four posts, and three Edit links');
    for (let index = 0; index < count; index += 1) {
      const response = await follow(page, links.nth(index));
      assert.equal(response.status(), 200, response.url());
      assert.equal(response.request().redirectedFrom(), null, response.url());
      await page.goto('/blog');
    }
    for (const title of [HELLO, DRAFT, MARKUP]) {
      const response = await follow(page, link(page, title));
      assert.equal((await response.json()).title, title);
      await page.goto('/blog');
    }
  },

  async 'markup in a title stays text, in the list and in the form'(page) {
    await signIn(page, 'bob');
    assert.equal(await page.locator('script, b').count(), 0);
    await follow(page, link(page, 'Edit'));
    await screenshot(page, 'edit');
    assert.equal(await page.getByLabel('Title').inputValue(), MARKUP);
    assert.equal(await page.locator('script, b').count(), 0);
  },

  async 'the form saves a title'(page) {
    await signIn(page, 'ada');
    // The second round puts the seeded title back.
    for (const title of ['Héllo & <i>welcome</i>', HELLO]) {
      await follow(page, link(page, 'Edit').first());
      await page.getByLabel('Title').fill(title);
      await follow(page, button(page, 'Save'));
      assert.equal((await titles(page))[0], title);
    }
  },

  async 'a category lists its posts, and a missing one redirects to the list'(page) {
    await follow(page, link(page, 'Hardware'));
    assert.deepEqual(await titles(page), [REVIEW]);
    for (const key of [randomUUID(), 'not-a-uuid']) {
      await page.goto(`/blog/categories/${key}`);
      assert.equal(new URL(page.url()).pathname, '/blog');
      assert.deepEqual(await titles(page), [HELLO, REVIEW, MARKUP]);
    }
  },

  async 'signing in needs the password, hides the token from scripts, and can be undone'(page) {
    assert.equal((await signIn(page, 'ada', 'wrong')).status(), 401);
    assert.equal((await signIn(page, 'ada')).status(), 200);
    assert.equal((await page.context().cookies()).length, 1);
    assert.equal(await page.evaluate('document.cookie'), '');
    await follow(page, button(page, 'Sign out'));
    assert.deepEqual(await titles(page), [HELLO, REVIEW, MARKUP]);
  },

  async 'Swagger UI shows a bound route with its key and its refusals'(page) {
    await follow(page, link(page, 'API'));
    const route = page.locator('.opblock', { hasText: /\/keyboards\W+keyboard\W/ });
    await route.locator('.opblock-summary-control').click();
    const statuses = route.locator('.response .response-col_status');
    await statuses.first().waitFor();
    await screenshot(page, 'swagger');
    assert.deepEqual(await statuses.allInnerTexts(), ['200', '401', '403', '404']);
    assert.match(await route.locator('.parameter__type').innerText(), /uuid/);
  },
};

function findChromium() {
  const found = process.env.PATH.split(delimiter)
    .flatMap((directory) => ['chromium', 'chromium-browser'].map((name) => join(directory, name)))
    .find((path) => existsSync(path));
  assert.ok(found, 'No chromium on the PATH. Install it, as in: apt-get install chromium');
  return found;
}

async function run(browser, baseURL, test) {
  const context = await browser.newContext({ baseURL, viewport: { width: 900, height: 560 } });
  const surprises = [];
  await context.route(
    (url) => url.origin !== baseURL,
    (route) => {
      surprises.push(`a request to ${route.request().url()}`);
      return route.abort();
    },
  );
  try {
    const page = await context.newPage();
    page.on('pageerror', (error) => surprises.push(error.message));
    page.on('dialog', (dialog) => {
      surprises.push('a script opened a dialog');
      return dialog.dismiss();
    });
    await page.goto('/blog');
    await test(page);
    assert.deepEqual(surprises, []);
  } finally {
    await context.close();
  }
}

const app = await serve(0, { logger: ['fatal', 'error', 'warn'] });
let browser;
try {
  browser = await chromium.launch({ executablePath: findChromium(), args: QUIET });
  for (const [name, test] of Object.entries(tests)) {
    try {
      await run(browser, await app.getUrl(), test);
      console.log(`ok      ${name}`);
    } catch (error) {
      console.error(`FAILED  ${name}\n`, error);
      process.exitCode = 1;
    }
  }
} finally {
  await browser?.close();
  await app.close();
}
