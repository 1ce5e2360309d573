import type { Command } from 'commander';

export function defineWhatif(program: Command): void {
  program.command('whatif');
}
