import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BackendName } from '../../../record/capture/manifest.js';
import { DEFAULT_MAX_BYTES, formatSize, parseSize } from '../../../record/sizes.js';
import { addOutputOptions, type OutputOptions, parseDuration } from '../../options.js';

export interface RecordFlags extends OutputOptions {
  output?: string;
  force?: boolean;
  /** Nanoseconds. */
  duration?: number;
  backend?: BackendName;
  maxSize?: number;
  bufferSize?: number;
  anonymize?: boolean;
  host?: string;
}

export function defineRecord(program: Command): void {
  const backend = new Option('--backend <name>', 'how to record (default: perf if installed, else tracefs)');
  const command = program
    .command('record')
    .summary('capture a trace together with the machine')
    .description(
      "Record the whole machine's scheduler into one file, with the machine and each task's affinity and cgroup: " +
        'while a command runs, for a duration, or until Ctrl-C. It usually takes root.',
    )
    .usage('[options] [-- command...]')
    .argument('[command...]', 'a program to run, and its arguments')
    .option('-o, --output <file>', 'the capture (default: capture-DATE-TIME.tar)')
    .option('--force', 'replace a file of that name')
    .option('--duration <time>', 'stop recording after this long, such as 5 or 500ms', parseDuration)
    .option('--max-size <size>', `stop before the file outgrows this (default: ${formatSize(DEFAULT_MAX_BYTES)})`, size)
    .option('--anonymize', 'replace task, cgroup, file and host names, for sharing')
    .option('--host <machine>', 'store this machine file in place of what /sys says, for measured speeds')
    .addOption(backend.choices(['perf', 'tracefs']))
    .option('--buffer-size <size>', "each CPU's ring buffer (default: up to 8 MiB)", size);
  addOutputOptions(command, false).action(async (words: string[], flags: RecordFlags) => {
    await (await import('./run.js')).runRecord(words, flags);
  });
}

function size(text: string): number {
  const bytes = parseSize(text);
  if (bytes === undefined) throw new InvalidArgumentError('Give a size such as 64M or 2G.');
  return bytes;
}
