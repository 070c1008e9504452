import { Logger } from '@nestjs/common';
import { jest } from '@jest/globals';
import { AuthorizationException, Gate, ModelNotFoundException, RouteBindings } from 'nestjs-authz';
import { mapAdapter } from '../databases/recipes/map-adapter.js';
import { startModule } from '../support/applications.js';
import { projectFixtures } from '../support/projects.js';

const { Org, Project, authz } = projectFixtures();

async function start(options = {}) {
  const module = await startModule({ authz: { ...authz, ...options } });
  return { bindings: module.get(RouteBindings), gate: module.get(Gate).forUser({ id: 'ann' }) };
}

describe('RouteBindings', () => {
  it('loads a list in its order, or misses', async () => {
    const { bindings } = await start();
    expect(await bindings.resolveMany(Project, new Set([3, 1, '3']))).toEqual([
      { id: '3' },
      { id: '1' },
    ]);
    expect(await bindings.resolveMany(Project, [])).toEqual([]);
    await expect(bindings.resolveMany(Project, [1, 99])).rejects.toThrow(ModelNotFoundException);
    await expect(bindings.resolveMany(Project, [1, {}])).rejects.toThrow(ModelNotFoundException);
    await expect(bindings.resolveMany(Project, '13')).rejects.toThrow('got no list of keys');
  });

  it('keeps records that only share an id', async () => {
    const { bindings } = await start({ bindings: { page: (slug) => ({ id: 1, slug }) } });
    expect(await bindings.resolveMany('page', ['a', 'b'])).toHaveLength(2);
  });

  it('asks an adapter that has no findMany key by key', async () => {
    class Thing {}
    const id = 'aaaaaaaa-0000-4000-8000-00000000000a';
    const adapters = [mapAdapter(Thing, new Map([[id, { id }]]))];
    const { bindings } = await start({ adapters });
    expect(await bindings.resolveMany(Thing, [id, id.toUpperCase()])).toEqual([{ id }]);
    await expect(bindings.resolve(Thing, id, { connection: {} })).rejects.toThrow(
      "The option 'connection' needs an adapter made with defineAdapter()",
    );
  });

  it('holds a record to a parent', async () => {
    const { bindings } = await start();
    const under = (parent) => bindings.resolve(Project, 1, { parent, belongsTo: 'orgId' });
    expect(await under(new Org('a'))).toEqual({ id: '1' });
    await expect(under({ id: 'b' })).rejects.toThrow(ModelNotFoundException);
    for (const parent of [undefined, null, 'a', Promise.resolve(new Org('a'))])
      await expect(under(parent)).rejects.toThrow("The option 'parent' is empty");
    await expect(bindings.resolve(Project, 1, { parent: new Org('a') })).rejects.toThrow('no link');
  });

  it('logs under debug which key of a list was the miss', async () => {
    const { bindings } = await start({ debug: true });
    const lines = [];
    const spies = (['debug', 'log', 'warn'] as const).map((level) =>
      jest.spyOn(Logger.prototype, level).mockImplementation((line) => void lines.push(line)),
    );
    await bindings.resolveMany(Project, [1, 2, 77, 3, 88]).catch(() => {});
    for (const spy of spies) spy.mockRestore();
    expect(lines.join()).toMatch(/no row.*key = "77"/s);
  });
});

describe('gate.authorizeEach', () => {
  it('refuses for one denial, and as a miss if any record is hidden', async () => {
    const { bindings, gate } = await start();
    const check = async (...keys) =>
      gate.authorizeEach('view', await bindings.resolveMany(Project, keys));
    await check(1, 3);
    await check();
    await expect(check(1, 2)).rejects.toThrow(AuthorizationException);
    await expect(check(2, 4)).rejects.toThrow(ModelNotFoundException);
    await expect(gate.authorizeEach('view', [null])).rejects.toMatchObject({ status: 404 });
    await expect(gate.authorizeEach('veiw', [])).rejects.toThrow("Unknown ability 'veiw'");
  });
});
