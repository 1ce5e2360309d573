import type { TraceFormat } from './format.js';
import { TEXT_FORMAT } from './text/format.js';

/** The first that matches reads the file. Text has no magic number, so it comes last. */
export const FORMATS: TraceFormat[] = [TEXT_FORMAT];
