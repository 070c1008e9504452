import { type CallHandler, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { isObservable, Observable, of } from 'rxjs';
import { catchError } from 'rxjs/operators';
import type { AuthzOptions } from '../../authz.options.js';
import { andThen, type MaybePromise, orElse } from '../../common/maybe-promise.js';
import type { RequestScope } from '../../common/provider-finder.js';
import { settled } from '../../common/settled.js';
import { AUTHZ_OPTIONS } from '../../common/tokens.js';
import { Actor, type ActorSource, actorStore } from '../../gate/actor.js';
import { CallState } from '../../gate/call-state.js';
import { Evaluator } from '../../gate/evaluator.js';
import type { TransportName } from '../handlers/endpoints.js';
import { HandlerIndex } from '../handlers/handler-index.js';
import type { Handler } from '../handlers/handler.js';
import { unjudgedCall } from '../handlers/unjudged-call.js';
import { PlanRegistry } from '../planning/plan-registry.js';
import { keptCall } from '../transports/call-store.js';
import { HandlerSite } from '../transports/handler-site.js';
import { rejectOver } from '../transports/transport-errors.js';
import { TRANSPORTS } from '../transports/transports.js';
import { Call } from './call.js';
import { withCheckedInput } from './checked-input.js';
import { streamAs } from './current-user-stream.js';
import { redactedReply, redactedStream } from './redacted-reply.js';

/** Takes one application's calls from the guard and the interceptor: plan, user, then `Call`. */
@Injectable()
export class Dispatcher {
  constructor(
    @Inject(HandlerIndex) private readonly handlers: HandlerIndex,
    @Inject(PlanRegistry) private readonly plans: PlanRegistry,
    @Inject(Evaluator) private readonly evaluator: Evaluator,
    @Inject(AUTHZ_OPTIONS) private readonly options: AuthzOptions,
  ) {}

  /** Lets the call through, or throws. */
  admit(context: ExecutionContext): MaybePromise<true> {
    const handler = this.handlers.identify(context);
    // The guard is on the function, which a class without checks may share.
    if (!handler?.isGuarded) return true;
    if (handler.transport === 'http') return this.enforce(handler, context);
    return orElse(
      () => this.enforce(handler, context),
      (error) => rejectOver(handler, context, error),
    );
  }

  /** Runs the handler with its user as the current one. */
  surround(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const handler = this.handlers.find(context);
    if (!handler) return next.handle();
    const source = this.actorSource(handler, context);
    const call = handler.isGuarded ? keptCall(context) : undefined;
    const inputs = call?.checkedInput;
    return this.stream(handler, context, source, () => {
      const replies = inputs
        ? new Observable((to) => withCheckedInput(inputs, () => next.handle().subscribe(to)))
        : next.handle();
      return handler.redactions.length > 0
        ? redactedStream(handler, call!.actor, replies)
        : replies;
    });
  }

  /** Like `surround`, but runs the handler at once, without waiting for a subscriber. */
  async invoke(context: ExecutionContext, run: () => Promise<unknown>): Promise<unknown> {
    const handler = this.handlers.find(context);
    if (!handler) return run();
    const source = this.actorSource(handler, context);
    const isMessage = handler.transport !== 'http';
    const call = handler.isGuarded ? keptCall(context) : undefined;
    const inputs = call?.checkedInput;
    const reply = inputs ? () => withCheckedInput(inputs, run) : run;
    const start =
      handler.redactions.length > 0
        ? async () => redactedReply(handler, call!.actor, await reply())
        : reply;
    try {
      const result = await (this.evaluator.isAmbient ? actorStore.run(source, start) : start());
      if (isObservable(result)) return this.stream(handler, context, source, () => result);
      // A transport may count on a stream from a guarded handler, whose refusal is one too.
      return isMessage && handler.isGuarded ? of(result) : result;
    } catch (error) {
      if (!isMessage) throw error;
      return rejectOver(handler, context, error);
    } finally {
      source.call?.end();
    }
  }

  private stream(
    handler: Handler,
    context: ExecutionContext,
    source: ActorSource,
    start: () => Observable<unknown>,
  ): Observable<unknown> {
    const result = this.evaluator.isAmbient ? streamAs(source, start) : start();
    return handler.transport === 'http'
      ? result
      : result.pipe(catchError((error) => rejectOver(handler, context, error)));
  }

  private enforce(handler: Handler, context: ExecutionContext): MaybePromise<true> {
    const plan = this.plans.of(handler);
    const state = new CallState(new HandlerSite(handler, context));
    return andThen(
      this.lookUpActor(handler, context, scopeOf(handler, context), state),
      (actor) => {
        const call = new Call(plan, actor, context);
        return this.evaluator.within(actor, () => call.enforce());
      },
    );
  }

  private actorSource(handler: Handler, context: ExecutionContext): ActorSource {
    if (handler.isGuarded) {
      const call = keptCall(context);
      if (call?.plan.handler === handler) return call.actor;
      throw unjudgedCall(handler.name);
    }
    // Most unguarded handlers never ask, so the user is looked up on first use.
    const scope = scopeOf(handler, context);
    const call = new CallState(new HandlerSite(handler, context));
    const lookUp = (): MaybePromise<Actor> => this.lookUpActor(handler, context, scope, call);
    let actor: MaybePromise<Actor> | undefined;
    return {
      evaluator: this.evaluator,
      scope,
      call,
      // Outside the call, as in the guard: code that finds the user must not wait for that user.
      actor: () => (actor ??= actorStore.run(undefined, lookUp)),
    };
  }

  private lookUpActor(
    { transport }: Handler,
    context: ExecutionContext,
    scope: RequestScope,
    call: CallState,
  ): MaybePromise<Actor> {
    return andThen(
      settled(this.findUser(transport, context)),
      (user) => new Actor(this.evaluator, user, scope, undefined, call),
    );
  }

  private findUser(transport: TransportName, context: ExecutionContext): unknown {
    const { user } = this.options;
    if (user) return user(TRANSPORTS[transport].contextForUserOption(context));
    // The testing module answers every check, so a microservice needs no user there.
    const isMoot = TRANSPORTS[transport].noDefaultUser && this.evaluator.rules.fixed;
    return isMoot ? null : TRANSPORTS[transport].defaultUser(context);
  }
}

function scopeOf(handler: Handler, context: ExecutionContext): RequestScope {
  return TRANSPORTS[handler.transport].scope(context, handler);
}
