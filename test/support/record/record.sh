# Runs in the lab's guest. Each recording NAME leaves NAME.tar, NAME.json and NAME.err in /out.
tracing=/sys/kernel/tracing
groups=/sys/fs/cgroup

record() {
  name=$1
  shift
  corecast record --json -o $name.tar "$@" > $name.json 2> $name.err || echo "exit $?" >> $name.err
}

settings() {
  cd $tracing
  grep '' tracing_on current_tracer trace_clock trace_options set_event buffer_size_kb saved_cmdlines_size
  cd /out
}

await_start() {
  until grep -q Recording $1; do sleep 0.05; done
}

program() {
  printf '#!/bb/sh\n%s\n' "$2" > /tmp/$1
  chmod +x /tmp/$1
}

hostname secret-host
settings > settings.before

# Two equal jobs on the slow CPU: one held there by a cpuset and weighing 400, one by its affinity and weighing 100.
mount -t cgroup2 none $groups
echo '+cpu +cpuset' > $groups/cgroup.subtree_control
mkdir $groups/secret-gold $groups/secret-tin
echo 400 > $groups/secret-gold/cpu.weight
echo 0 > $groups/secret-gold/cpuset.cpus
echo '150000 100000' > $groups/secret-tin/cpu.max
# The pause lets the recorder see them: under emulation, a busy CPU starves the other.
work='sleep 0.15; i=0; while [ $i -lt 40000 ]; do i=$((i + 1)); done'
program secret-heavy "echo \$\$ > $groups/secret-gold/cgroup.procs; $work"
program secret-light "echo \$\$ > $groups/secret-tin/cgroup.procs; $work; /tmp/secret-brief; true"
program secret-brief true
program secret-jobs '/tmp/secret-heavy & taskset 1 /tmp/secret-light & wait'
record tracefs --backend tracefs -- /tmp/secret-jobs
record perf -- /tmp/secret-jobs
record perf-anonymous --anonymize -- /tmp/secret-jobs secret-argument
mv /usr/bin/perf /usr/bin/perf.away
record tracefs-anonymous --anonymize -- /tmp/secret-jobs secret-argument

# A recorder that lives on, beside one that is killed and one that comes later.
program spinner 'while :; do :; done'
taskset 1 /tmp/spinner &
spinner=$!
corecast record --json -o live.tar > live.json 2> live.err &
live=$!
await_start live.err
kill $spinner
ls $tracing/instances > instances.live
corecast record -o killed.tar 2> killed.err &
killed=$!
await_start killed.err
kill -9 $killed
wait $killed || true
sleep 0.2
cat $tracing/instances/*-$killed-*/tracing_on > killed.tracing_on
record later --duration 50ms
ls $tracing/instances > instances.later
kill $live
wait $live

record lossy --buffer-size 8K -- perf.away bench sched pipe -l 1000
record capped --max-size 1M -- sh -c 'sleep 0.3; perf.away bench sched pipe -l 6000'

umount -l $tracing /sys/kernel/debug
mkdir /tmp/small
mount -t tmpfs -o size=2m none /tmp/small
corecast record --json -o /tmp/small/full.tar -- sh -c 'sleep 0.3; cat /dev/zero > /tmp/small/filler; sleep 0.5' \
  > full.json 2> full.err || true
cp /tmp/small/full.tar . || true
ls -A /tmp/small > full.files

ls $tracing/instances > instances.after
settings > settings.after
