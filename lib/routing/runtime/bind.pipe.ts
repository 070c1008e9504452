import type { ArgumentMetadata, ExecutionContext, PipeTransform } from '@nestjs/common';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { BindDeclaration } from '../handlers/declarations.js';
import { keptCall } from '../transports/call-store.js';

/** What global pipes see in place of the record, so that none can copy, strip or swap it. */
class Handle {
  readonly #record: unknown;
  #bind: BindDeclaration | undefined;

  constructor(bind: BindDeclaration, record: unknown) {
    this.#bind = bind;
    this.#record = record;
  }

  /** Works once, and only for the parameter that the handle was made for. */
  static open(value: unknown, bind: unknown): unknown {
    const isOwn = value instanceof Handle && #bind in value && value.#bind === bind;
    // Looking for added keys is cheaper than freezing the handle.
    if (!isOwn || Object.keys(value).length > 0) {
      throw new AuthzConfigError(
        "A pipe replaced the value of a @Bind parameter. Make it return parameters of the type 'custom' unchanged.",
      );
    }
    value.#bind = undefined;
    return value.#record;
  }
}

export function handleFor(bind: BindDeclaration, context: ExecutionContext): object {
  const call = keptCall(context);
  if (call) return new Handle(bind, call.recordFor(bind));
  throw new AuthzConfigError(
    `${context.getClass().name}.${context.getHandler().name}: @Bind has no record, because Nest ran no guards for this call. Use RouteBindings and Gate here.`,
  );
}

export const BIND_PIPE: PipeTransform = {
  transform: (value: unknown, { data }: ArgumentMetadata) => Handle.open(value, data),
};
