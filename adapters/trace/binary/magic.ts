/** A 64-bit number, so a big-endian machine writes it backwards. */
export const PERF_MAGIC = [...Buffer.from('PERFILE2')];
/** Opens a trace.dat, and the tracing data inside a perf.data. */
export const TRACING_MAGIC = [0x17, 0x08, 0x44, ...Buffer.from('tracing')];
