/** A mistake in how authorization is set up. It stops the start, or fails the call with a 500. */
export class AuthzConfigError extends Error {
  override readonly name = 'AuthzConfigError';
}
