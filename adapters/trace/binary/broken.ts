/** A structure that contradicts itself or ends early. The message completes "FILE is a damaged file: ". */
export class BrokenStructure extends Error {}

/** The result of `read`, or undefined where the structure is broken: for parts that a trace can do without. */
export function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BrokenStructure) return undefined;
    throw error;
  }
}
