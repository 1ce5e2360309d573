import { type Command, CommanderError } from 'commander';
import { InputError, UsageError } from '../../src/errors.js';
import { printable } from '../../src/support/text.js';

/** Runs a program that has `exitOverride` set. Input that cannot be used exits with 1, and a wrong call with 2. */
export async function runProgram(program: Command): Promise<void> {
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else if (error instanceof InputError || error instanceof UsageError) {
      process.stderr.write(`${program.name()}: ${error.message.split('\n').map(printable).join('\n')}\n`);
      process.exitCode = error instanceof UsageError ? 2 : 1;
    } else throw error;
  }
}
