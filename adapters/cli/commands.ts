import type { Command } from 'commander';
import { defineAdvise } from './commands/advise/define.js';
import { defineAnalyze } from './commands/analyze/define.js';
import { defineDiff } from './commands/diff/define.js';
import { defineHost } from './commands/host/define.js';
import { definePaper } from './commands/paper/define.js';
import { defineRecord } from './commands/record/define.js';
import { defineReplay } from './commands/replay/define.js';
import { defineSimulate } from './commands/simulate/define.js';
import { defineSweep } from './commands/sweep/define.js';
import { defineWhatif } from './commands/whatif/define.js';

/** Each declares its flags, and imports its work only when it runs, so that --help stays quick. */
export const COMMANDS: ((program: Command) => void)[] = [
  defineHost,
  defineRecord,
  defineAnalyze,
  defineReplay,
  defineWhatif,
  defineAdvise,
  defineDiff,
  defineSimulate,
  definePaper,
  defineSweep,
];
