#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { COMMANDS } from './commands.js';
import { refuseOverwriting } from './overwrite.js';
import { runProgram } from './program.js';

// A reader such as `head` may close the pipe early; that is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`corecast: Cannot write the result: ${error.message}\n`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

const program = new Command('corecast')
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError('(add --help for the options)')
  .hook('preAction', (_, command) => refuseOverwriting(command))
  .exitOverride();
for (const define of COMMANDS) define(program);
await runProgram(program);
