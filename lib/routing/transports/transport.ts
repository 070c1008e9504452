import type { ArgumentMetadata, ExecutionContext } from '@nestjs/common';
import type { MaybePromise } from '../../common/maybe-promise.js';
import type { Fields } from '../../common/objects.js';
import type { RequestScope } from '../../common/provider-finder.js';
import type { Actor } from '../../gate/actor.js';
import type { BindDeclaration } from '../handlers/declarations.js';
import type { Endpoint } from '../handlers/endpoints.js';
import type { Handler } from '../handlers/handler.js';

/** All that differs between a request, a GraphQL field, a socket's event and a message. */
export interface Transport {
  /** Whether its handlers get the guard as each is set up, and do not carry it on their function. */
  readonly isGuardedAtSetUp: boolean;
  /** Set if `defaultUser` can only throw: the fault and its fix. */
  readonly noDefaultUser?: string;
  readonly defaultUser: (context: ExecutionContext) => unknown;
  /** What the `user` option is shown. */
  readonly contextForUserOption: (context: ExecutionContext) => ExecutionContext;
  /** What holds the call's keys. */
  readonly payload: (context: ExecutionContext) => unknown;
  readonly scope: (context: ExecutionContext, handler: Handler) => RequestScope;
  /** Whether the reply has begun, which ends what `gate.memo` keeps. */
  readonly hasReplied?: (context: ExecutionContext) => boolean;
  /** What the handlers of one operation share, where it has several. */
  readonly operation?: (context: ExecutionContext) => object | undefined;
  readonly keepCall: (context: ExecutionContext, call: KeptCall) => void;
  readonly keptCall: (context: ExecutionContext) => KeptCall | undefined;
  /** The error that tells the client of a refusal. Absent where Nest's HTTP exceptions do. */
  readonly errorFor?: (
    refusal: Refusal,
    endpoint: Endpoint,
    context: ExecutionContext,
  ) => Error | Promise<Error>;
}

/** A call that has passed its checks, as its handler needs it. */
export interface KeptCall {
  readonly plan: { readonly handler: Handler };
  readonly actor: Actor;
  /** What the handler's pipes must not get round. */
  readonly checkedInput?: readonly CheckedInput[];
  recordFor(bind: BindDeclaration): unknown;
}

/** A part of a call's input that the guard has checked. Each method throws to refuse. */
export interface CheckedInput {
  /** Looks at the request as interceptors have left it. */
  beforePipes(): void;
  /** Looks at a `@Body`, `@Query`, `@Args` or `@Payload` parameter. One that picks a field comes as `{ field: value }`. */
  afterPipes(holder: unknown, type: ArgumentMetadata['type']): MaybePromise<void>;
}

/** A denial, a miss or an invalid key, in no transport's form yet. */
export interface Refusal {
  readonly message: string;
  readonly details: {
    readonly code: 'BAD_REQUEST' | 'UNAUTHENTICATED' | 'FORBIDDEN' | 'NOT_FOUND';
    readonly statusCode: number;
    readonly reason?: string | number;
    readonly details?: object;
  };
}

export function argument(context: ExecutionContext, index: number): Fields {
  return context.getArgByIndex(index);
}
