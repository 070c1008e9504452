import { AuthzConfigError, Gate } from 'nestjs-authz';
import { startModule } from '../support/applications.js';

export const alice = { id: 'alice' };
export const bob = { id: 'bob' };

/** The gate of a started application with these `forRoot` options. */
export async function gateWith(authz = {}, setup = {}): Promise<Gate> {
  return (await startModule({ authz, ...setup })).get(Gate);
}

/** What the promise rejects with. */
export function rejection(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, got ${JSON.stringify(value)}.`)),
    (error) => error,
  );
}

/** The message of the `AuthzConfigError` that the promise rejects with. */
export async function configError(promise) {
  const error = await rejection(promise);
  if (!(error instanceof AuthzConfigError)) throw error;
  return error.message;
}

/** Lets every pending promise callback run. */
export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));
