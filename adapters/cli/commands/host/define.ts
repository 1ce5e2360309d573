import type { Command } from 'commander';

export function defineHost(program: Command): void {
  program.command('host');
}
