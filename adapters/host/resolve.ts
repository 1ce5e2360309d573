import { readFile } from 'node:fs/promises';
import { type Diagnostic, Diagnostics } from '../../src/diagnostics.js';
import { inlineMachine, looksInline } from '../../src/machine/inline.js';
import type { Machine } from '../../src/machine/machine.js';
import { parseMachine } from '../../src/machine/parse.js';
import { fileError } from '../file-error.js';

export { parseMachine };

export interface ResolvedMachine {
  machine: Machine;
  diagnostics: Diagnostic[];
}

/** The machine that a MACHINE argument names. */
export async function resolveMachine(spec: string): Promise<ResolvedMachine> {
  if (looksInline(spec)) return { machine: inlineMachine(spec), diagnostics: [] };
  const bytes = await readFile(spec).catch((error) => Promise.reject(fileError(error, 'read', spec)));
  const diagnostics = new Diagnostics();
  return { machine: parseMachine(JSON.parse(bytes.toString()), spec, diagnostics), diagnostics: diagnostics.list() };
}
