import type { PaperParameters } from '../../../../src/paper/parameters.js';
import { PUBLISHED_GAIN } from '../../../../src/paper/tables.js';
import { counted, formatDuration, formatPercent } from '../../../../src/support/text.js';

export const PUBLISHED_RANGE = `${formatPercent(PUBLISHED_GAIN.least)} to ${formatPercent(PUBLISHED_GAIN.most)}`;

export const CREDIT =
  'Published figures: D. A. Mehta and Priyesh Kanungo, "Capability Aware Dynamic Load Balancer for Asymmetric NUMA ' +
  'Multicore Processors".';

/** The parameters that a user can set, in the words of their flags. */
export function parameterWords(parameters: Partial<PaperParameters>): string[] {
  const { balanceNs, migrationNs, timeSliceNs, remoteMemory, memory, balanceIntervalNs, without } = parameters;
  return [
    balanceNs !== undefined && `balance cost ${formatDuration(balanceNs)}`,
    migrationNs !== undefined && `migration cost ${formatDuration(migrationNs)}`,
    timeSliceNs !== undefined && `time slice ${formatDuration(timeSliceNs)}`,
    remoteMemory !== undefined && `remote memory ${Number((remoteMemory * 100).toFixed(2))}%`,
    memory !== undefined && `memory ${memory}`,
    balanceIntervalNs !== undefined && `balance interval ${formatDuration(balanceIntervalNs)}`,
    parameters.idleFromParent && 'idle from parent',
    without?.length && `without ${without.join(', ')}`,
  ].filter((words) => typeof words === 'string');
}

export function parameterSentence({ parameters, seeds }: { parameters: PaperParameters; seeds: number }): string {
  return `Parameters, for every row and both policies: ${parameterWords(parameters).join(', ')}; ${counted(seeds, 'seed')}.`;
}
