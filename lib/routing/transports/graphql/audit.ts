import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { type Fields, methodOwners, prototypeChain } from '../../../common/objects.js';
import { providerEndpoints } from '../../handlers/endpoints.js';
import type { Handler } from '../../handlers/handler.js';
import { appliedDeclarations } from '../../handlers/inheritance.js';
import { type GraphqlEndpoint, graphqlEndpoints } from './endpoints.js';

export const OWN_CLASS_FIX =
  'List the class itself in providers, without another token, factory or value.';

/**
 * Finds the resolvers whose checks GraphQL would never run. A field that loses its resolver is not
 * gone, as a route would be: it serves its parent's property to anyone.
 */
export class GraphqlAudit {
  private readonly endpoints: GraphqlEndpoint[];

  constructor(
    private readonly modules: ModulesContainer,
    private readonly handlers: readonly Handler[],
  ) {
    this.endpoints = graphqlEndpoints(modules);
  }

  *faults(handler: Handler): Generator<string> {
    yield* this.providerFaults(handler);
    if (handler.verb === 'Reference') {
      yield 'Its checks cannot run on a reference resolver. Add @SkipAuthz(), and call gate.forUser(user).authorize() in the method.';
    }
    for (const endpoint of this.endpoints) yield* replacementFaults(handler, endpoint);
    yield* this.rivalFaults(handler);
    if (handler.verb !== 'Field') return;
    for (const endpoint of this.endpoints) yield* this.fieldFaults(handler, endpoint);
  }

  // Before version 12, Nest takes a resolver's guards from the first module that has its class as
  // a token, and silently skips those that it does not find there.
  private *providerFaults({ type, registrations }: Handler): Generator<string> {
    if (registrations.some(({ wrapper }) => wrapper.token !== type)) {
      yield `Its checks cannot run, because its class is provided under another token. ${OWN_CLASS_FIX}`;
    }
    for (const module of this.modules.values()) {
      if (module.providers.has(type) && !registrations.some((each) => each.module === module)) {
        yield `Its checks cannot run, because ${module.name} provides something else under its class. Remove that provider, or give it another token.`;
      }
    }
  }

  private *rivalFaults(handler: Handler): Generator<string> {
    const { transport, verb, address, checks, registrations, type } = handler;
    const rivals = this.handlers.filter(
      (each) => each.transport === transport && each.verb === verb && each.address === address,
    );
    if (checks.length === 0 || rivals.length < 2) return;
    for (const endpoint of this.endpoints) {
      const { included, schema } = endpoint;
      if (!schema || !registrations.some(({ module }) => included?.has(module) ?? true)) continue;
      const used = endpoint.pick(rivals);
      if (!used || used.checks.length > 0 || used.checksInHandler) continue;
      // A subclass may lift its base's checks on purpose.
      if (used.isSkipped && used.type.prototype instanceof type) continue;
      yield `Its checks cannot run, because ${used.name}, which has none, takes its place for '${address}'. Provide only one of them, or give each its own field.`;
    }
  }

  private *fieldFaults(
    { address, redactions }: Handler,
    endpoint: GraphqlEndpoint,
  ): Generator<string> {
    const { guardsFields, included, schema } = endpoint;
    if (!guardsFields) {
      yield "Its checks cannot run, because field resolvers skip guards. Add fieldResolverEnhancers: ['guards'] to GraphQLModule, or @SkipAuthz() to lift class-level checks.";
    }
    if (redactions.length > 0 && !endpoint.interceptsFields) {
      yield "@Redact cannot run, because field resolvers skip interceptors. Set fieldResolverEnhancers: ['guards', 'interceptors'] on GraphQLModule.";
    }
    const [typeName, field] = address.split('.') as [string, string];
    const type = schema?.getType(typeName);
    if (!schema || !type?.getFields?.()[field]) return;

    const isServed = (other: Handler): boolean =>
      other.address === address && other.registrations.some(({ module }) => included!.has(module));
    if (included && !this.handlers.some(isServed)) {
      yield `Its checks cannot run, because a GraphQLModule serves ${address} without it. Add its module to 'include'.`;
    }
    for (const each of schema.getImplementations(type).objects) {
      if (each.getFields!()[field]?.resolve) continue;
      yield `Its checks cannot run for ${each.name}.${field}, which does not use its interface's resolver. Add inheritResolversFromInterfaces: true to GraphQLModule.`;
    }
  }
}

function* replacementFaults(
  { verb, address, registrations }: Handler,
  endpoint: GraphqlEndpoint,
): Generator<string> {
  const { included } = endpoint;
  if (included && !registrations.some(({ module }) => included.has(module))) return;
  const [typeName, field] = address.includes('.') ? address.split('.') : [verb, address];
  const option = endpoint.replacerOf(typeName!, field!);
  if (!option) return;
  yield `Its checks cannot run, because the '${option}' option of GraphQLModule takes its place for ${typeName}.${field}. Move that entry into a resolver class.`;
}

/** The methods that override a guarded field resolver and, lacking its decorator, resolve nothing. */
export function lostFieldResolvers(type: Type, routed: ReadonlySet<string>): string[] {
  const resolvesField = (method: string, holder: object): boolean => {
    const inherited: unknown = (Object.getOwnPropertyDescriptor(holder, method) as Fields)?.value;
    return (
      typeof inherited === 'function' &&
      providerEndpoints(type, method, inherited).some(({ verb }) => verb === 'Field')
    );
  };
  return [...methodOwners(type.prototype as object)]
    .filter(([method]) => !routed.has(method))
    .filter(([method, owner]) =>
      prototypeChain(owner)
        .slice(1)
        .some((base) => resolvesField(method, base)),
    )
    .map(([method]) => method)
    .filter((method) => appliedDeclarations(type, method).checks.length > 0);
}
