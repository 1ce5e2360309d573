import type { Command } from 'commander';

export function definePaper(program: Command): void {
  program.command('paper');
}
