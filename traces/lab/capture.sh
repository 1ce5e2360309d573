# Runs in the guest, after lines that set SPEEDS, ALLOWED, WORKLOADS, SEED, REPEATS and the pins ("$@").
# Saves the topology, traces the first run of each workload, and times every run.
sched=/sys/kernel/debug/sched
tracing=/sys/kernel/tracing

save() {
  mkdir -p ".${1%/*}"
  cat "$1" > ".$1" 2> /dev/null || rm ".$1"
}

# Later kernels list their domains only when asked to.
if [ -e $sched/verbose ]; then echo Y > $sched/verbose; fi
for file in /proc/cpuinfo /proc/schedstat /proc/sys/kernel/osrelease \
    $(find /sys/devices/system/cpu /sys/devices/system/node $sched/domains -type f -perm -400 \
      | grep -v -E '/(power|hotplug|hugepages|vulnerabilities|regs)/|uevent|crash_notes|stat$'); do
  save "$file"
done
for file in base_slice_ns latency_ns min_granularity_ns wakeup_granularity_ns migration_cost_ns features; do
  save $sched/$file
done

echo 0 > $tracing/tracing_on
echo 8192 > $tracing/buffer_size_kb
echo 8192 > $tracing/saved_cmdlines_size
echo 1 > $tracing/options/record-tgid
for event in switch waking wakeup wakeup_new migrate_task process_fork process_exec process_exit; do
  echo 1 > $tracing/events/sched/sched_$event/enable
done
echo 1 > $tracing/events/task/task_newtask/enable

# The pause lets the load of the run before decay.
load() {
  sleep 0.3
  ${ALLOWED:+taskset -c $ALLOWED} /load $workload $SEED $SPEEDS "$@" >> $workload.runs
}

for workload in $WORKLOADS; do
  : > $tracing/trace
  echo 1 > $tracing/tracing_on
  load "$@"
  echo 0 > $tracing/tracing_on
  cat $tracing/trace > $workload.ftrace.txt
  for repeat in $(seq 2 $REPEATS); do load "$@"; done
done
