import type { ExecutionContext } from '@nestjs/common';

/** The handler that a call came in by. */
export interface CallSite {
  /** `KeyboardsController.show` */
  readonly handlerName: string;
  readonly context: ExecutionContext;
  /** Whether the reply has begun, where the transport can tell. */
  hasReplied(): boolean;
  /** What the calls of one operation have in common, where there are several. */
  operation(): object | undefined;
}

/** What `gate.memo` keeps: by user, then by key. */
type Entries = Map<unknown, Map<string, unknown>>;

const entriesByCall = new WeakMap<object, Entries>();

/** One request, message, resolver, event of a stream or `runAs`, and what lasts as long as it does. */
export class CallState {
  private isOver = false;

  /** `outer` is the call inside which this one began. */
  constructor(
    readonly site: CallSite | undefined,
    private outer?: CallState,
  ) {}

  /** A timer or a listener may keep the async context for much longer. */
  end(): void {
    this.isOver = true;
    this.outer = undefined;
  }

  /** `undefined` once the call is over. */
  entriesOf<Entry>(user: unknown): Map<string, Entry> | undefined {
    if (this.isOver || this.ownSite?.hasReplied()) return undefined;
    const { holder } = this;
    if (!entriesByCall.has(holder)) entriesByCall.set(holder, new Map());
    const entries = entriesByCall.get(holder)!;
    if (!entries.has(user)) entries.set(user, new Map());
    return entries.get(user) as Map<string, Entry>;
  }

  /** The surrounding calls too: what has changed has changed for them as well. */
  forget(): void {
    entriesByCall.delete(this.holder);
    this.outer?.forget();
  }

  private get ownSite(): CallSite | undefined {
    return this.outer ? undefined : this.site;
  }

  private get holder(): object {
    return this.ownSite?.operation() ?? this;
  }
}

/** Runs `work`, and ends the call when it has finished. */
export function runToEnd<Result>(call: CallState, work: () => Result): Result {
  let isRunning = false;
  try {
    const result = work();
    // Any other thenable must stay what it is, and may start work when it is asked.
    isRunning = isPlainPromise(result);
    return isRunning ? ((result as Promise<unknown>).finally(() => call.end()) as Result) : result;
  } finally {
    if (!isRunning) call.end();
  }
}

function isPlainPromise(value: unknown): boolean {
  return (
    value instanceof Promise && value.constructor === Promise && Object.keys(value).length === 0
  );
}
