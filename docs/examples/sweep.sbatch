#!/bin/sh
#SBATCH --job-name=corecast-sweep
#SBATCH --output=corecast-sweep-%A-%a.out
#SBATCH --requeue
#
# One shard of a sweep for each task of a job array:
#
#   sbatch --array=1-N sweep.sbatch PLAN N [options of corecast sweep]
#
# N is an argument so that a shard that timed out can be submitted alone, as --array=3. It resumes where it stopped.
set -eu
plan=${1:?Name the plan.}
shards=${2:?Give the number of shards.}
shift 2
exec corecast sweep "$plan" --shard "${SLURM_ARRAY_TASK_ID:?Submit this with --array.}/$shards" \
  --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
