import { type Command, CommanderError } from 'commander';
import { InputError, UsageError } from '../src/errors.js';

/** Runs one of this folder's tools, with the exit codes of corecast itself. */
export async function runProgram(program: Command): Promise<void> {
  // A reader such as `head` may close the pipe early; the work and its exit code still count.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    if (!(error instanceof InputError || error instanceof UsageError)) throw error;
    console.error(`${program.name()}: ${error.message}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
