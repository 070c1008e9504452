import { append, type Fields } from '../../common/objects.js';
import type { KeyType } from '../../data/key-type.js';
import type { Handler } from '../handlers/handler.js';
import type { PlanRegistry } from '../planning/plan-registry.js';
import type { Plan, PlannedBinding } from '../planning/plan.js';
import { parametersIn, parsePath } from '../transports/http/path-pattern.js';
import { successStatus } from '../transports/http/routes.js';
import { OPENAPI_KEYS, openApiPluginDescribes } from '../transports/http/swagger.js';

interface Described {
  parameters: Fields[];
  responses: Record<string, Fields>;
}

/** What the user's decorators put on each function, before any application added to it. */
const written = new WeakMap<object, Described>();

/** Leaves metadata that `@nestjs/swagger` reads, without loading it. */
export function describeForOpenApi(handlers: readonly Handler[], plans: PlanRegistry): void {
  const sharing = new Map<object, Handler[]>();
  for (const handler of handlers)
    if (handler.transport === 'http') append(sharing, handler.callback, handler);

  for (const [callback, group] of sharing) {
    if (!group.some(({ isGuarded }) => isGuarded)) continue;
    const own = written.get(callback) ?? describedOn(callback);
    written.set(callback, own);
    let added: Described | undefined;
    const ours = (): Described =>
      (added ??= commonTo(group.map((handler) => additions(plans.draftOf(handler), own))));
    const parameters = filledOnUse<Fields[]>([], () => [...own.parameters, ...ours().parameters]);
    const responses = filledOnUse({}, () => ({ ...ours().responses, ...own.responses }));
    Reflect.defineMetadata(OPENAPI_KEYS.parameters, parameters, callback);
    Reflect.defineMetadata(OPENAPI_KEYS.responses, responses, callback);
  }
}

// Documents are built before any lifecycle hook, and key types are unknown during construction.
function filledOnUse<T extends object>(empty: T, content: () => T): T {
  let isFilled = false;
  const filled = (): T => {
    if (!isFilled) Object.assign(empty, content());
    isFilled = true;
    return empty;
  };
  return new Proxy(empty, {
    get: (_, key) => Reflect.get(filled(), key),
    has: (_, key) => Reflect.has(filled(), key),
    ownKeys: () => Reflect.ownKeys(filled()),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(filled(), key),
  });
}

function describedOn(target: object): Described {
  return {
    parameters: (Reflect.getMetadata(OPENAPI_KEYS.parameters, target) ?? []) as Fields[],
    responses: (Reflect.getMetadata(OPENAPI_KEYS.responses, target) ??
      {}) as Described['responses'],
  };
}

function additions({ handler, variants }: Plan, own: Described): Described {
  const onClass = describedOn(handler.type);
  const taken = [...own.parameters, ...onClass.parameters];
  // Swagger gives each path the same parameters, so only those that all of them have will do.
  const paths = variants
    .flatMap((variant) => variant.paths)
    .map((path) => parametersIn(parsePath(path)));
  const bindings = variants[0]?.bindings ?? [];
  const isInEveryPath = (name: string): boolean =>
    paths.every((inPath) => inPath.some((parameter) => parameter.name === name));
  const parameters = bindings
    .filter(({ key }) => (key.source ? key.source !== 'body' : isInEveryPath(key.name)))
    .map(parameterOf)
    .filter((ours) => !taken.some((theirs) => isSameParameter(ours, theirs)));

  const responses: Described['responses'] = {};
  const statuses = Object.keys({ ...own.responses, ...onClass.responses });
  // Swagger adds the success response only to a handler that describes no response at all.
  if (
    statuses.every((status) => Number(status) >= 400) &&
    !openApiPluginDescribes(handler.type, handler.method)
  ) {
    responses[successStatus(handler.callback)] = { description: redactionNote(handler) };
  }
  if (handler.checks.length > 0) {
    responses[401] = { description: 'Not signed in.' };
    responses[403] = { description: 'Not allowed.' };
  }
  if (bindings.length > 0) responses[404] = { description: 'No such record.' };
  if (bindings.some(({ key }) => key.source))
    responses[400] = { description: 'A key is missing or has the wrong shape.' };
  if (variants[0]?.checksBody || bindings.some(({ key }) => key.source === 'body'))
    responses[415] = { description: 'The body is of a type that this route does not take.' };
  if (variants[0]?.checksBody) {
    const keys = responses[400] ? 'A key is missing or has the wrong shape, or the' : 'The';
    responses[400] = { description: `${keys} body is not an object.` };
    responses[403] = {
      description: 'Not allowed, or the body sets fields that `details.fields` names.',
    };
  }
  for (const status of statuses) delete responses[status];
  return { parameters, responses };
}

function redactionNote({ redactions }: Handler): string {
  const models = redactions.map(({ model }) => model.name).join(' and ');
  return models && `Holds only the fields of ${models} that the user may view.`;
}

function parameterOf({ key, binding, max }: PlannedBinding): Fields {
  const { keyType, options } = binding.parts;
  const schema = schemaOf(keyType);
  return {
    name: key.name,
    in: key.source ?? 'path',
    required: !key.source || !options.optional,
    schema:
      max === undefined ? schema : { type: 'array', items: schema, minItems: 1, maxItems: max },
  };
}

function isSameParameter(a: Fields, b: Fields): boolean {
  const nameOf = ({ name }: Fields): unknown =>
    a.in === 'header' ? String(name).toLowerCase() : name;
  return a.in === b.in && nameOf(a) === nameOf(b);
}

function schemaOf(type: KeyType): Fields {
  if (type.kind === 'integer') return { type: 'integer' };
  if (type.kind === 'uuid' || type.kind === 'date') return { type: 'string', format: type.kind };
  if (type.kind === 'objectId') return { type: 'string', pattern: '^[0-9a-fA-F]{24}$' };
  if (type.kind === 'text') return { type: 'string' };
  const isNumeric = type.values.every((value) => typeof value === 'number');
  return isNumeric
    ? { type: 'number', enum: type.values }
    : { type: 'string', enum: type.values.map(String) };
}

/** Controllers that inherit one function share its metadata, which must be true of them all. */
function commonTo([first, ...others]: Described[]): Described {
  const has = (list: Fields[], item: Fields): boolean =>
    list.some((each) => JSON.stringify(each) === JSON.stringify(item));
  return {
    parameters: first!.parameters.filter((item) =>
      others.every(({ parameters }) => has(parameters, item)),
    ),
    responses: Object.fromEntries(
      Object.entries(first!.responses).filter(([status]) =>
        others.every(({ responses }) => status in responses),
      ),
    ),
  };
}
