/** Input that cannot be used. The message gives the cause and the remedy; the command exits with 1. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** A call that is wrong whatever the input holds; the command exits with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
