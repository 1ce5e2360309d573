#!/bin/sh
# A sweep in N shards under GNU parallel: sh sweep-parallel.sh PLAN N
# A shard with a failed row exits with 1 and is still whole, so the merge runs in any case and has the last word.
seq "${2:?Give the plan and the number of shards.}" | parallel --quote corecast sweep "$1" --jobs 1 --shard "{}/$2" >/dev/null
corecast sweep "$1" --merge
