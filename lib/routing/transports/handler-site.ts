import type { ExecutionContext } from '@nestjs/common';
import type { CallSite } from '../../gate/call-state.js';
import type { Handler } from '../handlers/handler.js';
import { TRANSPORTS } from './transports.js';

/** Tells `Gate` where a call came in. It asks the transport only when someone wants to know. */
export class HandlerSite implements CallSite {
  constructor(
    private readonly handler: Handler,
    readonly context: ExecutionContext,
  ) {}

  get handlerName(): string {
    return this.handler.name;
  }

  hasReplied(): boolean {
    return TRANSPORTS[this.handler.transport].hasReplied?.(this.context) ?? false;
  }

  operation(): object | undefined {
    return TRANSPORTS[this.handler.transport].operation?.(this.context);
  }
}
