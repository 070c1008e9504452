import { Controller, Get, GoneException, NotFoundException } from '@nestjs/common';
import { Bind, Binder, Can, defineModel, Policy } from 'nestjs-authz';
import { EMPTY, of, throwError } from 'rxjs';
import { startApp } from '../support/applications.js';

class Folder {
  static resolveRouteBinding = (id) => Object.assign(new Folder(), { id });
}

const MEMOS = { open: { isPrivate: false }, secret: { isPrivate: true } };
const stream = (key) => (MEMOS[key] ? of({ ...MEMOS[key] }) : EMPTY);

/** Serves `/:memo` to any user, unless the memo is private. */
function start(Memo, { path = ':memo', bind = {}, args = ['memo'], authz = {}, ...setup } = {}) {
  @Policy(Memo)
  class MemoPolicy {
    view(_user, memo, other) {
      return !memo.isPrivate && !other?.isPrivate;
    }
  }
  @Controller()
  class Memos {
    @Get(path)
    @Can('view', ...args)
    show(@Bind(Memo, bind) memo) {
      return memo;
    }
  }
  return startApp({ controllers: [Memos], authz: { policies: [MemoPolicy], ...authz }, ...setup });
}

const resolvedBy = (resolve) =>
  class Memo {
    static resolveRouteBinding = resolve;
  };

describe('an Observable gives its value', () => {
  const nested = { path: ':folder/:memo' };
  it.each([
    ['a static resolver', '', () => start(resolvedBy(stream))],
    ['an async resolver', '', () => start(resolvedBy(async (key) => stream(key)))],
    [
      'a function in bindings',
      '',
      () => start(class Memo {}, { authz: { bindings: { memo: stream } } }),
    ],
    [
      'a binder',
      '',
      () => {
        const Memo = defineModel('Memo');
        @Binder(Memo)
        class MemoBinder {
          resolveRouteBinding(key) {
            return stream(key);
          }
        }
        return start(Memo, { providers: [MemoBinder] });
      },
    ],
    [
      'a parent',
      '/1',
      () => {
        class Parent extends Folder {
          static resolveRouteBinding = () => new Parent();
          resolveChildRouteBinding(_model, key) {
            return stream(key);
          }
        }
        return start(class Memo {}, { ...nested, authz: { bindings: { folder: Parent } } });
      },
    ],
  ])('as the record of %s', async (_, prefix, started) => {
    const api = await started();
    await api.get(`${prefix}/open`, 'ann').expect(200, MEMOS.open);
    await api.get(`${prefix}/secret`, 'ann').expect(403);
    await api.get(`${prefix}/none`, 'ann').expect(404);
  });

  it('as the answer of belongsTo', async () => {
    const belongsTo = (_memo, { id }) => (id === 'empty' ? EMPTY : of(id === 'own'));
    const authz = { bindings: { folder: Folder } };
    const api = await start(resolvedBy(stream), { ...nested, bind: { belongsTo }, authz });
    await api.get('/own/open', 'ann').expect(200);
    await api.get('/other/open', 'ann').expect(404);
    await api.get('/empty/open', 'ann').expect(404);
  });

  it('as the filter of where', async () => {
    const find = async (key, { isPrivate }) =>
      MEMOS[key].isPrivate === isPrivate ? MEMOS[key] : null;
    const source = {
      primaryKey: ['id'],
      relatedNames: [],
      prepare: () => ({ keyType: { kind: 'text' }, find }),
    };
    const where = ({ user }) => (user.id === 'ann' ? of({ isPrivate: false }) : EMPTY);
    const authz = { adapters: [{ connect: () => () => source }] };
    const api = await start(defineModel('Memo'), { bind: { where }, authz });
    await api.get('/open', 'ann').expect(200);
    await api.get('/secret', 'ann').expect(404);
    await api.get('/open', 'bob').expect(500);
  });

  it('as an argument of @Can', async () => {
    const other = (context) => stream(context.switchToHttp().getRequest().query.other);
    const api = await start(resolvedBy(stream), { args: ['memo', other] });
    await api.get('/open?other=open', 'ann').expect(200);
    await api.get('/open?other=secret', 'ann').expect(403);
    await api.get('/open?other=none', 'ann').expect(404);
  });

  it.each([
    [of({ id: 'ann' }), 200],
    [of(null), 401],
    [EMPTY, 401],
  ])('as the user, from the option or the request', async (user, status) => {
    const auth = { canActivate: (context) => !!(context.getArgByIndex(0).user = user) };
    for (const setup of [{ authz: { user: () => user } }, { auth }]) {
      await (await start(resolvedBy(stream), setup)).get('/open').expect(status);
    }
  });

  it("and its error is the resolver's, or that of missing", async () => {
    const Memo = resolvedBy(() => throwError(() => new NotFoundException()));
    const missing = () => throwError(() => new GoneException());
    await (await start(Memo, { bind: { missing } })).get('/open', 'ann').expect(410);
  });
});

describe('a resolver that forgot its last step', () => {
  const axios = { status: 200, statusText: 'OK', headers: {}, config: {}, data: MEMOS.secret };
  it.each([
    ['an array', [MEMOS.secret]],
    ['an array', []],
    ['an HTTP response', Response.json(MEMOS.secret)],
    ['an HTTP response', of(axios)],
    ['a query builder', { getOneOrFail() {} }],
    ['a query builder', { executeTakeFirst() {} }],
  ])('is an error for %s', async (kind, value) => {
    const api = await start(resolvedBy(() => value));
    await api.get('/secret', 'ann').expect(500);
    expect(api.errors).toEqual([expect.stringContaining(kind)]);
  });

  it.each([[['a list']], [{ statusText: 'Sent', headers: 'To: ann' }]])(
    'is not suspected behind %j, which a token may stand for',
    async (value) => {
      const api = await start(defineModel('Memo'), { authz: { bindings: { memo: () => value } } });
      await api.get('/any', 'ann').expect(200, value);
    },
  );
});
