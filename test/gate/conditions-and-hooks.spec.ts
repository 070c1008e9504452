import { of } from 'rxjs';
import {
  AllowGuests,
  allowGuests,
  AuthorizationException,
  Conditional,
  Decision,
  Policy,
  Where,
} from 'nestjs-authz';
import { Doc, Folder, policyOf, useDocs } from './conditions-support.js';
import { alice, bob, configError, rejection } from './support.js';

const docs = useDocs();
const own = (user) => ({ ownerId: user.id });
const docPolicy = (methods) => [Doc, policyOf('DocPolicy', { view: own, ...methods })];
const folderPolicy = (methods) => [Folder, policyOf('FolderPolicy', { view: own, ...methods })];
const gateOf = async (authz, user = alice) =>
  (await docs.gate({ policies: [docPolicy({})], ...authz })).forUser(user);
const suspend = () => {
  throw new AuthorizationException(Decision.deny('Suspended.'), 'view');
};

describe('a hook holds for the list as for the check', () => {
  it.each([
    [true, [1, 2, 3]],
    [Decision.allow(), [1, 2, 3]],
    [false, []],
    [null, [1]],
  ])('when it answers %j', async (answer, expected) => {
    expect(await docs.visible(await gateOf({ before: [() => of(answer)] }))).toEqual(expected);
    const policies = [docPolicy({ before: async () => answer })];
    expect(await docs.visible(await gateOf({ policies }))).toEqual(expected);
  });

  it('when it allows after another has had no opinion', async () => {
    expect(await docs.visible(await gateOf({ before: [() => null, () => true] }))).toEqual([
      1, 2, 3,
    ]);
  });

  it.each([
    [true, [1, 2, 3]],
    [false, []],
  ])('an after hook cannot overrule a method that answers %j', async (answer, expected) => {
    const policies = [docPolicy({ view: () => answer })];
    expect(await docs.visible(await gateOf({ policies, after: [() => !answer] }))).toEqual(
      expected,
    );
  });

  it.each([true, false])('an after hook cannot overrule a condition with %s', async (answer) => {
    expect(await docs.visible(await gateOf({ after: [() => answer] }))).toEqual([1]);
  });

  it.each([
    ['a before hook gives', { before: [() => Decision.deny('Suspended.')] }],
    ['a before hook throws', { before: [suspend] }],
    ['an after hook throws', { after: [suspend] }],
    ['the method gives', { policies: [docPolicy({ view: () => Decision.deny('Suspended.') })] }],
    ['the method throws', { policies: [docPolicy({ view: suspend })] }],
  ])('a denial that %s rejects the list', async (_, authz) => {
    const gate = await gateOf(authz);
    expect(await rejection(gate.where('view', Doc))).toMatchObject({
      status: 403,
      message: 'Suspended.',
    });
    expect(await gate.filter('view', await docs.find({}))).toEqual([]);
  });
});

describe("in a record's place, a hook gets a stand-in", () => {
  it('that passes instanceof, with the further arguments after it', async () => {
    const seen = [];
    const before = (_user, ability, doc, ...rest) =>
      void seen.push([ability, doc instanceof Doc, doc.constructor, rest]);
    await (await gateOf({ before: [before] })).where('view', Doc, {}, 'extra');
    expect(seen).toEqual([['view', true, Doc, ['extra']]]);
  });

  it.each([
    ["'isLocked' of the record", (doc) => doc.isLocked],
    ["'isLocked' of the record", (doc) => 'isLocked' in doc],
    ["'isLocked' of the record", (doc) => Object.hasOwn(doc, 'isLocked')],
    [
      "'id' of the record",
      (doc) =>
        Promise.resolve()
          .then(() => doc.id)
          .catch(() => true),
    ],
    ['the record', (doc) => ({ ...doc })],
  ])('and may not read %s: %s', async (what, read) => {
    const locks = (_user, _ability, doc) => read(doc);
    expect(await configError((await gateOf({ before: [locks] })).where('view', Doc))).toContain(
      `before:locks read ${what}, but gate.where() and Where.can() ask it about every Doc at once.`,
    );
  });
});

describe('guests', () => {
  it('are refused a list, unless the method or a hook admits them', async () => {
    expect(await rejection((await gateOf({}, null)).where('view', Doc))).toMatchObject({
      status: 401,
    });
    expect(await docs.visible(await gateOf({ after: [allowGuests(() => true)] }, null))).toEqual([
      1, 2, 3,
    ]);
  });

  it('get nothing through a Where.can whose method does not admit them', async () => {
    @Policy(Doc)
    class OpenPolicy {
      @AllowGuests()
      @Conditional()
      view() {
        return Where.anyOf({ id: 3 }, { folder: Where.can('view') });
      }
    }
    const policies = [OpenPolicy, folderPolicy({ view: () => true })];
    expect(await docs.visible(await gateOf({ policies }, null))).toEqual([3]);
  });
});

describe('Where.can', () => {
  const inFolder = docPolicy({ view: () => ({ folder: Where.can('view') }) });

  it.each([
    ['its condition', {}, [2]],
    ['an allowing hook', { before: () => true }, [1, 2]],
    ['a denying hook', { before: () => Decision.deny() }, []],
    ['a denial', { view: async () => Decision.deny() }, []],
  ])("follows the related policy's %s", async (_, methods, expected) => {
    expect(
      await docs.visible(await gateOf({ policies: [inFolder, folderPolicy(methods)] })),
    ).toEqual(expected);
  });

  it('matches nothing if an after hook throws a denial for the related model', async () => {
    const after = [
      (_user, _ability, _soFar, record) => (record instanceof Folder ? suspend() : null),
    ];
    expect(
      await docs.visible(await gateOf({ policies: [inFolder, folderPolicy({})], after })),
    ).toEqual([]);
  });

  it('may name another ability on the same record, also twice', async () => {
    const view = () => Where.allOf(Where.can('edit'), Where.not(Where.not(Where.can('edit'))));
    expect(
      await docs.visible(await gateOf({ policies: [docPolicy({ view, edit: own })] }, bob)),
    ).toEqual([2, 3]);
  });

  class SharedFolder extends Folder {}
  @Policy(Folder)
  class PlainPolicy {
    view() {
      return true;
    }
  }

  it.each([
    ['There is no policy for Folder', [inFolder]],
    ['PlainPolicy.view is not conditional.', [inFolder, PlainPolicy]],
    [
      'a subclass has its own policy, SharedPolicy.',
      [inFolder, folderPolicy({}), [SharedFolder, policyOf('SharedPolicy', { view: own })]],
    ],
    [
      'a circle: DocPolicy.view > DocPolicy.edit > DocPolicy.view.',
      [docPolicy({ view: () => Where.can('edit'), edit: () => Where.can('view') })],
    ],
    [
      "FolderPolicy.before read 'id' of the record",
      [inFolder, folderPolicy({ before: (_user, _ability, folder) => folder.id })],
    ],
    [
      "FolderPolicy.view: 'ownrId' is no field or relation of Folder. Did you mean 'ownerId'?",
      [inFolder, folderPolicy({ view: () => ({ ownrId: 'a' }) })],
    ],
  ])('is an error for check and list alike: %s', async (message, policies) => {
    const gate = await gateOf({ policies });
    expect(await configError(gate.where('view', Doc))).toContain(message);
    expect(await configError(gate.allows('view', (await docs.find({}))[0]))).toContain(message);
  });
});

describe('gate.where is an error', () => {
  it.each([
    ["Unknown ability 'veiw': DocPolicy has no such method", ['veiw', Doc]],
    ["gate.where(): The gate 'deploy' is not conditional.", ['deploy', Doc]],
    ['gate.where() got no class or model token.', ['view', new Doc()]],
    [
      'The filter of gate.where() is a promise. Await it first.',
      ['view', Doc, Promise.resolve({})],
    ],
  ])('%s', async (message, args) => {
    const gate = await gateOf({ gates: { deploy: () => true } });
    expect(await configError(gate.where(...args))).toContain(message);
  });

  it('for a model whose subclass has its own policy', async () => {
    class Secret extends Doc {}
    const gate = await gateOf({
      policies: [docPolicy({}), [Secret, policyOf('SecretPolicy', { view: () => false })]],
    });
    expect(await configError(gate.where('view', Doc))).toContain(
      "'view' cannot be asked of every Doc at once",
    );
  });
});
