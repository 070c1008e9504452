// A field that GraphQL resolves without its handler serves the parent's property to anyone, and no
// guard of Nest's can see that. So the schema's own fields see to it.
import { AuthzConfigError } from '../../../common/authz-config.error.js';
import { andThen } from '../../../common/maybe-promise.js';
import { isObject } from '../../../common/objects.js';
import type { Handler } from '../../handlers/handler.js';
import type { GraphqlEndpoint, Resolve } from './endpoints.js';

/** The little that is read of a resolver's last argument. */
interface ResolveInfo {
  readonly path: object;
  readonly schema: object;
  readonly parentType: { readonly name: string };
  readonly fieldName: string;
}

/** What to answer, given a value that no check has seen. */
type Otherwise = (value: unknown, args: unknown[]) => unknown;

const resolvedPaths = new WeakSet<object>();
/** For each operation's context, the schema in which each field went to its handler. */
const resolvingSchemas = new WeakMap<object, Map<string, object>>();

const addressOf = ({ parentType, fieldName }: ResolveInfo): string =>
  `${parentType.name}.${fieldName}`;

/** Notes that a field is on its way to its handler's guards. */
export function noteResolution([, , context, given]: unknown[]): void {
  const info = given as ResolveInfo;
  resolvedPaths.add(info.path);
  if (!isObject(context)) return;
  if (!resolvingSchemas.has(context)) resolvingSchemas.set(context, new Map());
  resolvingSchemas.get(context)!.set(addressOf(info), info.schema);
}

function wentToHandler([, , context, given]: unknown[]): boolean {
  const info = given as ResolveInfo;
  if (resolvedPaths.has(info.path)) return true;
  // A wrapping schema gets its values from an execution of the one inside.
  const schema = resolvingSchemas.get(context as object)?.get(addressOf(info));
  return schema !== undefined && schema !== info.schema;
}

/** Keeps each guarded field, and the same field of its subtypes, from answering without a check. */
export function sealGuardedFields(endpoint: GraphqlEndpoint, handlers: readonly Handler[]): void {
  const { schema, included } = endpoint;
  if (!schema) return;
  const resolvers = handlers.filter(
    ({ verb, registrations }) =>
      verb === 'Field' && registrations.some(({ module }) => included?.has(module) ?? true),
  );
  const handlersAt = (type: string, name: string): Handler[] =>
    resolvers.filter(({ address }) => address === `${type}.${name}`);
  const names = new Set(
    resolvers.filter(({ isGuarded }) => isGuarded).map(({ address }) => address.split('.')[1]!),
  );

  for (const type of Object.values(schema.getTypeMap())) {
    for (const name of names) {
      const field = type.getFields?.()[name];
      if (!field || !type.getInterfaces) continue;
      const bases = endpoint.baseTypesOf(type.name);
      const interfaces = type.getInterfaces().map((each) => each.name);
      const host = [type.name, ...bases, ...interfaces].find(
        (each) => handlersAt(each, name).length > 0 || endpoint.hasPlainResolver(each, name),
      );
      const hosted = host === undefined ? [] : handlersAt(host, name);
      if (hosted.length === 0 || !hosted.every(({ isGuarded }) => isGuarded)) continue;

      // Before version 14, @nestjs/graphql gives a subclass the field but not its resolver.
      const inherited = bases.includes(host!) && schema.getType(host!)?.getFields!()[name]?.resolve;
      field.resolve = sealed(
        field.resolve,
        inherited ? (_, args) => inherited(...args) : refusal(hosted[0]!, `${type.name}.${name}`),
      );
    }
  }
}

function sealed(resolve: Resolve | undefined, otherwise: Otherwise): Resolve {
  return (...args) =>
    andThen(resolve?.(...args), (value) => (wentToHandler(args) ? value : otherwise(value, args)));
}

function refusal({ name }: Handler, address: string): Otherwise {
  return (value) => {
    // Middleware may withhold a field before its handler is asked.
    if (value === null || value instanceof Error) return value;
    throw new AuthzConfigError(
      `${name}: Its checks cannot run for ${address}, which was resolved without it. For an interface's field, add inheritResolversFromInterfaces: true to GraphQLModule; otherwise remove the resolver or middleware that answers in its place.`,
    );
  };
}
