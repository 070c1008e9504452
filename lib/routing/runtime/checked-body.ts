import type { ArgumentMetadata, ExecutionContext } from '@nestjs/common';
import type { Fields } from '../../common/objects.js';
import type { Actor } from '../../gate/actor.js';
import { asInput, type InputCheck, inputCheck } from '../../gate/fields/writes.js';
import type { Check } from '../planning/plan.js';
import { parsedBody } from '../transports/http/parsed-body.js';
import type { CheckedInput } from '../transports/transport.js';

/** The body of a request under `@CanWrite`, held to the fields that each such check lists. */
export class CheckedBody implements CheckedInput {
  private readonly checks: InputCheck[] = [];

  /** Throws a 400 or a 415 if the body's fields cannot be told. */
  constructor(private readonly context: ExecutionContext) {
    this.body();
  }

  /** For a check that has allowed. Of a list, each record must take the body. */
  async holdTo(
    actor: Actor,
    { ability, args, declared }: Check,
    [subject, ...later]: readonly unknown[],
  ): Promise<void> {
    const isList = args[0]?.kind === 'record' && args[0].planned.max !== undefined;
    for (const each of isList ? (subject as unknown[]) : [subject]) {
      const check = await inputCheck(actor, ability, [each, ...later], declared);
      check(this.body());
      this.checks.push(check);
    }
  }

  beforePipes(): void {
    this.assertListed(this.body());
  }

  afterPipes(holder: unknown, type: ArgumentMetadata['type']): void {
    if (type === 'body') this.assertListed(asInput(holder ?? {}));
  }

  private assertListed(input: Fields): void {
    for (const check of this.checks) check(input);
  }

  private body(): Fields {
    return asInput(parsedBody(this.context.getArgByIndex(0)));
  }
}
