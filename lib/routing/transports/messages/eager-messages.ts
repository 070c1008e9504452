import type { ExecutionContext, Type } from '@nestjs/common';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';

type Intercept = InterceptorsConsumer['intercept'];

/** An interceptor that can also run a handler at once. */
interface Invoker {
  invoke(context: ExecutionContext, run: () => Promise<unknown>): Promise<unknown>;
}

let isInstalled = false;

/**
 * With any interceptor, Nest hands a transport a cold Observable, and one that only awaits it never
 * runs the handler. Nest has no other hook around a message's handler that sees its context: an
 * added parameter would pass through the application's pipes. So where ours is a message's only
 * interceptor, it is called directly. Every other call is left to Nest.
 */
export function runMessagesEagerly(ours: Type<Invoker>): void {
  if (isInstalled) return;
  isInstalled = true;
  const consumer = InterceptorsConsumer.prototype;
  const intercept = Reflect.get(consumer, 'intercept') as (
    ...args: Parameters<Intercept>
  ) => Promise<unknown>;

  consumer.intercept = function (this: InterceptorsConsumer, ...given: Parameters<Intercept>) {
    const [interceptors, args, instance, callback, run, type] = given;
    const only = (type === 'rpc' || type === 'ws') && interceptors?.length === 1 && interceptors[0];
    if (!(only instanceof ours)) return intercept.apply(this, given);
    const context = this.createContext(args, instance, callback);
    context.setType(type!);
    return only.invoke(context, run);
  };
}
