import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { memoized } from '../../common/objects.js';
import { AuthzInterceptor } from '../runtime/authz.interceptor.js';
import { sendsEvents } from '../transports/http/routes.js';

type Intercept = InterceptorsConsumer['intercept'];

const isEventStream = memoized(sendsEvents);

let isInstalled = false;

/**
 * With any interceptor, Nest makes a cold Observable of a call. That costs a route a fifth of its
 * speed, and a transport that only awaits it never runs the handler. So where ours is the only
 * interceptor, it is called directly. Every other call is left to Nest.
 *
 * Nest has no other hook around a handler and its pipes. A wrapper on the instance would miss the
 * pipes, change `context.getHandler()`, and need an added parameter on a class that applications
 * share.
 */
export function callSoleInterceptorDirectly(): void {
  if (isInstalled) return;
  isInstalled = true;
  const consumer = InterceptorsConsumer.prototype;
  const intercept = Reflect.get(consumer, 'intercept') as (
    ...args: Parameters<Intercept>
  ) => Promise<unknown>;

  consumer.intercept = function (this: InterceptorsConsumer, ...given: Parameters<Intercept>) {
    const [interceptors, args, instance, callback, run, type] = given;
    const only = interceptors?.length === 1 && interceptors[0];
    if (!(only instanceof AuthzInterceptor) || !takesPlainReply(type, callback))
      return intercept.apply(this, given);
    const context = this.createContext(args, instance, callback);
    context.setType(type!);
    return only.invoke(context, run);
  };
}

// An @Sse() route would answer its handler's errors differently, and is long-lived anyway.
function takesPlainReply(type: string | undefined, callback: object): boolean {
  return type === 'http' ? !isEventStream(callback) : type === 'rpc' || type === 'ws';
}
