import { InputError } from '../../src/errors.js';

const HOW_TO_RECORD = 'To record a usable trace: "corecast record --duration 5", or "perf sched record -- sleep 5".';

/** A file that cannot be used as a trace, with the way to get one that can. */
export function unusable(label: string, cause: string): InputError {
  return new InputError(`${label} ${cause}. ${HOW_TO_RECORD}`);
}

export function notATrace(label: string): InputError {
  const formats = 'perf.data, trace.dat, Perfetto, CSV, or the text of ftrace, trace-cmd, perf or atrace';
  return unusable(label, `is not a scheduler trace in a format that corecast knows (${formats})`);
}
