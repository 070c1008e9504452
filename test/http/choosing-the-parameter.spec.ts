import { Controller, Get, Module, Param, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  AuthorizeResource,
  AuthzModule,
  Bind,
  Binder,
  Can,
  defineModel,
  listRoutes,
  Policy,
  UrlGenerator,
} from 'nestjs-authz';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';

/** A class of this name, whose records hold their key as `id`. */
function modelNamed(name, statics = {}) {
  const model = class {
    static resolveRouteBinding = (id) => Object.assign(new model(), { id });
  };
  return Object.assign(Object.defineProperty(model, 'name', { value: name }), statics);
}

/** One route, which answers with its first argument. */
function route(path, parameters, { onClass = [], onMethod = [], host = undefined } = {}) {
  @Controller({ host })
  class Routes {
    show(first) {
      return { first };
    }
  }
  parameters.forEach((decorator, index) => decorator(Routes.prototype, 'show', index));
  const descriptor = Object.getOwnPropertyDescriptor(Routes.prototype, 'show');
  for (const decorator of [Get(path), ...onMethod]) decorator(Routes.prototype, 'show', descriptor);
  for (const decorator of onClass) decorator(Routes);
  return Routes;
}

function policyFor(model) {
  @Policy(model)
  class OpenPolicy {
    view() {
      return true;
    }
  }
  return OpenPolicy;
}

describe('a binding that no parameter is named after', () => {
  const MEMBERS = 'teams/:teamId/members/:id';

  it.each([
    ['TeamEntity', MEMBERS, 'teamId'],
    ['Workspace', MEMBERS, 'teamId'],
    ['Organization', 'orgs/:tenant/members/:id', 'tenant'],
    ['Workspace', ':tenant/members/:id', 'tenant'],
    ['Workspace', ':tenantId/:id', 'tenantId'],
    ['Workspace', 'tenants/:tenant/:id', 'tenant'],
    ['TeamEntity', 'teams/:teamId/sub-teams/:id', 'teamId'],
    ['TeamEntity', ':teamId/teams/:id', 'teamId'],
    ['Organization', 'orgs/:tenant/:id', 'tenant'],
    ['TeamEntity', 'teams/:teamId/:id', 'teamId'],
    ['Company', ':cid/:id', 'cid'],
    ['Report', 'reports/:year/rows/:id', 'year'],
    ['LegalDocument', 'documents/:documentId/related-documents/:id', 'documentId'],
    ['MedicalRecord', 'medical-records/:recordId/access-records/:id', 'recordId'],
    ['Workspace', [':zone/:id', 'in/:zone/members/:id'], 'zone'],
  ])('stops the start for %s on %s', async (name, path, rival) => {
    const report = await startUpError({ controllers: [route(path, [Bind(modelNamed(name))])] });
    expect(report).toContain(`could be meant by ':${rival}' or ':id'`);
    expect(report).toContain(`@Bind(${name}, '${rival}') or @Bind(${name}, 'id')`);
    expect(report).not.toContain('bundler');
  });

  it.each(['Team2', '_Team', 't', 'Xe', 'team_entity_Team'])(
    'says that a bundler may have made the name %s',
    async (name) => {
      const controllers = [route(MEMBERS, [Bind(modelNamed(name))])];
      expect(await startUpError({ controllers })).toMatch(/':teamId' or ':id'.+A bundler may/);
    },
  );

  it('counts the parameters of the host and the prefix, also for a resource', async () => {
    const Team = modelNamed('TeamEntity');
    const hosted = route('members/:id', [Bind(Team)], { host: ':team.app.test' });
    expect(await startUpError({ controllers: [hosted] })).toContain("':team' or ':id'");
    const report = await startUpError({
      authz: { policies: [policyFor(Team)] },
      controllers: [route('members/:id', [], { onClass: [AuthorizeResource(Team)] })],
      configure: (app) => app.setGlobalPrefix(':teamId'),
    });
    expect(report).toContain("@AuthorizeResource(TeamEntity, { param: 'teamId' })");
  });

  it.each([
    ['Member', MEMBERS, []],
    ['MemberEntity', MEMBERS, []],
    ['TeamMembership', MEMBERS, []],
    ['User', MEMBERS, [Param('teamId')]],
    ['User', MEMBERS, [], 'Team'],
    ['Person', 'teams/:teamId/people/:id', []],
    ['Category', 'teams/:teamId/categories/:id', []],
    ['PatientRecord', 'patients/:patientId/records/:id', []],
    ['User', ':locale/members/:id', []],
    ['t', ':locale/members/:id', []],
    ['Reply', 'threads/:threadId/answers/:id', [Param('threadId')]],
    ['Profile', 'orgs/:orgId/users/:id/profile', [Param('orgId')], 'User'],
    ['Profile', 'users/:id', [], 'User'],
    ...Object.entries({
      Quiz: 'quizzes',
      Shelf: 'shelves',
      Knife: 'knives',
      Hero: 'heroes',
      Shoe: 'shoes',
      Alias: 'aliases',
      Analysis: 'analyses',
      Status: 'statuses',
      Index: 'indices',
      Salesman: 'salesmen',
      User: 'people',
    }).map(([name, plural]) => [name, `courses/:courseId/${plural}/:id`, []]),
    ['Post', 'posts/:year/:month/:id', []],
    ['Post', 'posts/:slug/:id', []],
    ['Invoice', 'invoices/:year/pdf/:id', []],
    ['Order', ':tenant/orders/edit/:id', []],
    ['User', ':tenant/members/:id', []],
    ['Product', ':region/items/:id', []],
  ])('takes :id for %s on %s', async (name, path, others, known = 'Other') => {
    const { get } = await startApp({
      authz: { policies: [policyFor(modelNamed(known))] },
      controllers: [route(path, [Bind(modelNamed(name)), ...others])],
    });
    await get(`/${path.replace(':id', '7').replace(/:\w+/g, '1')}`).expect({ first: { id: '7' } });
  });

  it.each([
    [':slug', '/a'],
    ['articles/:year/:month/:slug', '/articles/2020/1/a'],
    [':id/:articleSlug', '/1/a'],
    ['articles/:slug/comments/:id', '/articles/a/comments/1'],
    ['articles/:slug/comments/:other', '/articles/a/comments/1'],
    ['orgs/:slug/articles/:id', '/orgs/1/articles/a'],
  ])("takes the parameter that suits the field 'slug' in %s", async (path, url) => {
    const bind = Bind(modelNamed('Article'), { field: 'slug' });
    const { get } = await startApp({ controllers: [route(path, [bind])] });
    await get(url).expect({ first: { id: 'a' } });
  });

  it.each(['orgs/:slug/pages/:page', 'articles/:key/tags/:slug'])(
    "does not take another record's slug in %s",
    async (path) => {
      const controllers = [route(path, [Bind(modelNamed('Article'), { field: 'slug' })])];
      expect(await startUpError({ controllers })).toContain('No parameter in the path');
    },
  );
});

describe('a handler that reads only the other parameter', () => {
  it.each([
    ['Post', 'articles/:key/comments/:id'],
    ['Workspace', 'teams/:key/revisions/:id'],
    ['Story', 'tales/:key/notes/:id'],
  ])('does not leave :id to %s on %s', async (name, path) => {
    const report = await startUpError({
      authz: { policies: [policyFor(modelNamed('Note'))] },
      controllers: [route(path, [Bind(modelNamed(name)), Param('key')])],
    });
    expect(report).toContain("':key' or ':id'");
  });

  it('does not leave :id to a resource', async () => {
    const Story = modelNamed('Story');
    const onClass = [AuthorizeResource(Story)];
    const report = await startUpError({
      authz: { policies: [policyFor(Story)] },
      controllers: [route('tales/:key/revisions/:id', [Param('key')], { onClass })],
    });
    expect(report).toContain("':key' or ':id'");
  });
});

describe('a resource whose handler takes an unbound :id', () => {
  const Folder = modelNamed('Folder');
  const both = () => [Param('id'), Param('folderId')];
  const resource = (path, parameters, options = {}) => ({
    authz: { policies: [policyFor(Folder), policyFor(modelNamed('Note'))] },
    controllers: [route(path, parameters, { onClass: [AuthorizeResource(Folder, options)] })],
  });

  it.each([
    [':folderId/items/:id', [Param('id')]],
    [':folderId/folders/:id', both()],
    [':folderId/subfolders/:id', [Param()]],
    [':folderId/children/:id', [Bind(Folder), Param('id')]],
    ['folders/:id/links/:folderId', both()],
    [':id/links/:folderId', both()],
  ])('stops the start on %s', async (path, parameters) => {
    expect(await startUpError(resource(path, parameters))).toContain(
      "Folder is checked by 'folderId', but the handler also takes 'id'",
    );
  });

  it.each([
    [':folderId/notes/:id', [Param('id')], {}],
    [':folderId/files/:id', both(), {}],
    [':folderId/folders/:id', [Param('folderId')], {}],
    [':folderId/folders/:id', both(), { param: 'folderId' }],
    [':folderId/folders/:id', both(), { param: 'id' }],
  ])('starts on %s (%#)', async (path, parameters, options) => {
    const { get } = await startApp(resource(path, parameters, options));
    await get(`/${path.replace(/:\w+/g, '1')}`, 'ann').expect(200);
  });
});

describe('a record that is checked by its slug', () => {
  const Article = modelNamed('Article');
  const Slugged = modelNamed('Article', { getRouteKeyName: () => 'slug' });
  const resource = (path, parameters, model = Article, options: object = { field: 'slug' }) => ({
    authz: { policies: [policyFor(model)] },
    controllers: [route(path, parameters, { onClass: [AuthorizeResource(model, options)] })],
  });

  it.each([
    ["@Param('id')", () => resource(':id', [Param('id')])],
    ["@Param('articleId')", () => resource(':articleId', [Param('articleId')])],
    ['@Param()', () => resource(':id', [Param()])],
    ['@Req()', () => resource(':id', [Req()])],
    ['@Param beside @Bind', () => resource(':id', [Bind(Article), Param('id')])],
    ['@Param, by getRouteKeyName()', () => resource(':id', [Param('id')], Slugged, {})],
    [
      "@Param, by 'bindings'",
      () => ({
        authz: { policies: [policyFor(Slugged)], bindings: { articleId: Slugged } },
        controllers: [
          route(':articleId', [Param('articleId')], { onMethod: [Can('view', 'articleId')] }),
        ],
      }),
    ],
  ])('stops the start if the handler takes it as an id with %s', async (_how, setup) => {
    expect(await startUpError(setup())).toContain(
      "Article is checked by its 'slug', but the handler takes that key as",
    );
  });

  it.each([
    ['as a slug', () => resource(':slug', [Param('slug')])],
    ['under its own name', () => resource(':article', [Param('article')])],
    ['bound', () => resource(':id', [Bind(Article), Req()])],
    ['as the id that it is', () => resource(':id', [Param('id')], Article, { field: '_id' })],
    [
      "in the field's other spelling",
      () =>
        resource(':publicId', [Param('publicId')], Article, {
          param: 'publicId',
          field: 'public_id',
        }),
    ],
  ])('may be taken %s', async (_how, setup) => {
    await (await startApp(setup())).get('/a', 'ann').expect(200);
  });
});

describe('a parent that finds its own children', () => {
  it('is missed when only the segment names it, unless that names the bound one', async () => {
    const Team = modelNamed('TeamEntity');
    Team.prototype.resolveChildRouteBinding = () => null;
    const authz = { policies: [policyFor(Team)] };
    const controllers = [route('teams/:tenant/notes/:note', [Bind(modelNamed('Note'))])];
    expect(await startUpError({ authz, controllers })).toContain("Nothing binds ':tenant'");
    const { get } = await startApp({
      authz,
      controllers: [route('teams/:year/:team', [Bind(Team, 'team')])],
    });
    await get('/teams/2020/red').expect({ first: { id: 'red' } });
  });
});

describe("a binder's parent whose key is not id", () => {
  async function start(routeKey, parent, belongsTo) {
    const Country = defineModel('Country', { routeKey });
    @Binder(Country)
    class CountryBinder {
      resolveRouteBinding(key) {
        return parent(key);
      }
    }
    const City = modelNamed('City', { resolveRouteBinding: () => ({ [belongsTo]: 'fr' }) });
    const controllers = [route(':country/:city', [Bind(City, { belongsTo }), Bind(Country)])];
    return startApp({ controllers, providers: [CountryBinder] });
  }

  it.each([
    ['its route key', 'code', (code) => ({ code }), 'countryId'],
    ['the route key that the link names', 'code', (code) => ({ id: 'fr', code }), 'countryCode'],
    ['the field that the link names', undefined, (code) => ({ code }), 'countryCode'],
    ['its id beside an _id', '_id', (id) => ({ id, _id: {} }), 'countryId'],
    ['its id, if it has one', 'slug', (id) => ({ id, slug: 'fr' }), 'countryId'],
  ])('holds its children by %s', async (_by, routeKey, parent, belongsTo) => {
    const { get } = await start(routeKey, parent, belongsTo);
    await get('/fr/paris').expect(200);
    await get('/de/paris').expect(404);
  });

  it('never takes a slug for the id that children hold', async () => {
    const { get, errors } = await start('slug', (slug) => ({ _id: 'de', slug }), 'countryId');
    await get('/fr/paris').expect(500);
    expect(errors).toEqual([expect.stringContaining('Country.id is undefined')]);
  });
});

describe('an unnamed wildcard', () => {
  const seen = [];
  const authz = { gates: { read: (_user, ...keys) => seen.push(keys) > 0 } };
  beforeEach(() => (seen.length = 0));

  it.each(PLATFORMS)('is told from a :path on %s', async (platform) => {
    const controllers = [route(['one/:path', 'any/*'], [], { onMethod: [Can('read')] })];
    const { get } = await startApp({ platform, authz, controllers });
    for (const url of ['/one/a', '/any/a/b', '/any/']) await get(url, 'ann').expect(200);
    await get('/any/a').expect(401);
  });

  it('is told from a wildcard called path on Express', async () => {
    const controllers = [route(['one/*path', 'any/*'], [], { onMethod: [Can('read')] })];
    const { get } = await startApp({ authz, controllers });
    for (const url of ['/one/a', '/any/a/b']) await get(url, 'ann').expect(200);
  });

  it('is read in the middle of a path on Express', async () => {
    const controllers = [route(':path/*/raw', [], { onMethod: [Can('read', '*', 'path')] })];
    await (await startApp({ authz, controllers })).get('/x/a/b/raw', 'ann').expect(200);
    expect(seen).toEqual([['a/b', 'x']]);
  });
});

describe('an application context, which lacks the prefix of main.ts', () => {
  const Team = modelNamed('Team');
  function start(controller) {
    @Module({
      imports: [AuthzModule.forRoot({ policies: [policyFor(Team)] })],
      controllers: [controller],
    })
    class AppModule {}
    return NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
  }

  it.each([
    ['a binding', () => route('x', [Bind(Team)], { onMethod: [Can('view', 'team')] })],
    ['a resource', () => route('x', [], { onClass: [AuthorizeResource(Team)] })],
    ['a child', () => route(':note', [Bind(modelNamed('Note'), { belongsTo: 'teamId' })])],
  ])('starts with %s that needs it, but lists no half-planned route', async (_what, controller) => {
    const worker = await start(controller());
    expect(() => listRoutes(worker)).toThrow('Routes.show: ');
    await worker.close();
  });

  it('reports the mistakes that no prefix would put right', async () => {
    const controller = route(':team', [Bind(Team)], { onMethod: [Can('veiw', 'team')] });
    await expect(start(controller)).rejects.toThrow("Did you mean 'view'?");
  });
});

describe('UrlGenerator', () => {
  it("refuses a value for the host's parameter", async () => {
    const Routes = route('home', [], { host: ':account.app.test' });
    const urls = (await startApp({ controllers: [Routes] })).app.get(UrlGenerator);
    expect(urls.action(Routes, 'show', { page: 2 })).toBe('/home?page=2');
    expect(() => urls.action(Routes, 'show', { account: 'acme' })).toThrow(
      "cannot hold the host's parameter 'account'",
    );
  });

  it("refuses another model's record, but takes a subclass's or a DTO", async () => {
    const [Team, User] = [modelNamed('Team'), modelNamed('User')];
    class Squad extends Team {}
    class Summary {}
    const Routes = route(':team', [Bind(Team)]);
    const urls = (await startApp({ controllers: [Routes] })).app.get(UrlGenerator);
    const link = (record) => urls.action(Routes, 'show', Object.assign(record, { id: 1 }));
    for (const record of [new Team(), new Squad(), new Summary()]) expect(link(record)).toBe('/1');
    expect(() => link(new User())).toThrow("got a User for 'team', which binds a Team");
    expect(() => link(defineModel('Note').of({}))).toThrow("got a Note for 'team'");
  });
});
