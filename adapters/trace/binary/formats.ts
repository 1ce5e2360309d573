import type { TraceFormat } from '../format.js';

export const BINARY_FORMATS: TraceFormat[] = [];
