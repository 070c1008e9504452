/** A fault that its message explains in full, so that no stack trace is shown for it. */
export class CommandError extends Error {}
