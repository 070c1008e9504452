import { AuthzConfigError } from '../common/authz-config.error.js';
import type { Eventual } from '../common/settled.js';
import { unknownOptions } from '../common/spelling.js';
import type { ConnectionContext } from '../data/data-model.js';

// A method, so that users may annotate `user` and `request` with their own types.
/** An adapter's `connection` option. Giving nothing is an error, never the default connection. */
export type ConnectionOption<Connection> = {
  pick(context: ConnectionContext): Eventual<Connection | null | undefined>;
}['pick'];

/** Refuses an option that an adapter would otherwise ignore. */
export function assertAdapterOptions(
  adapter: string,
  options: object,
  known: readonly string[],
): void {
  const [unknown] = unknownOptions(options, known);
  if (unknown) throw new AuthzConfigError(`${adapter}(): ${unknown}`);
  // One that came out undefined would send every tenant to the default database.
  if ('connection' in options && typeof options.connection !== 'function') {
    throw new AuthzConfigError(
      `${adapter}(): The option 'connection' is not a function. Give it ({ user, request }) => connection, or remove it.`,
    );
  }
}
