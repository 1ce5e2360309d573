#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { InputError, UsageError } from '../../src/errors.js';
import { printable } from '../../src/support/text.js';
import { COMMANDS } from './commands.js';

// A reader such as `head` may close the pipe early; that is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`corecast: Cannot write the result: ${error.message}\n`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

const program = new Command('corecast')
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError('(add --help for the options)')
  .exitOverride();
for (const define of COMMANDS) define(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else if (error instanceof InputError || error instanceof UsageError) {
    process.stderr.write(`corecast: ${error.message.split('\n').map(printable).join('\n')}\n`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  } else throw error;
}
