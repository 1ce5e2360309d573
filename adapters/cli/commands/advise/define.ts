import { type Command, InvalidArgumentError, Option } from 'commander';
import { GOALS, type Goal } from '../../../../src/compare/advice/goals.js';
import { addPredictionOptions, type PredictionOptions } from '../../prediction/options.js';

export interface AdviseCommandOptions extends PredictionOptions {
  goal: Goal;
  within?: number;
}

const HELP = `
advise prints commands and runs none of them.

Examples:
  corecast advise app.tar --tasks 'worker-*' --goal p99-wait
  corecast advise build.tar --within 10%`;

export function defineAdvise(program: Command): void {
  const command = program
    .command('advise')
    .description('find the pinning that helps most, and what it would gain')
    .argument('<trace>', 'a capture or a trace file, or - for standard input')
    .addOption(new Option('--goal <figure>', 'what to make small').choices(Object.keys(GOALS)).default('makespan'))
    .option(
      '--within <percent>',
      'also find the smallest machine that keeps the goal this near to today',
      parsePercent,
    );
  addPredictionOptions(command)
    .addHelpText('after', HELP)
    .action(async (trace: string, options: AdviseCommandOptions) =>
      (await import('./run.js')).runAdvise(trace, options),
    );
}

/** `10%` or `10`, as 0.1. */
function parsePercent(text: string): number {
  const match = /^(\d+\.?\d*) ?%?$/.exec(text.trim());
  if (!match) throw new InvalidArgumentError('Give a percentage such as 10%.');
  return Number(match[1]) / 100;
}
