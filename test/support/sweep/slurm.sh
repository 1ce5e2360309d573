#!/bin/sh
# Runs a command beside a Slurm cluster of one node: slurm.sh FOLDER COMMAND...
# Start it in new network and PID namespaces. Then loopback is all that the daemons can reach, and none outlives it.
set -eu
state=$1
shift
host=$(hostname -s)
ip link set lo up
# Slurm resolves addresses with AI_ADDRCONFIG, for which 127.0.0.1 alone does not count as having IPv4.
ip address add 127.0.0.2/8 dev lo

mkdir "$state/controller" "$state/node"
export SLURM_CONF="$state/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=60
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

await() {
  for _ in $(seq 120); do
    "$@" && return
    sleep 1
  done
  echo "Gave up waiting for: $*" >&2
  tail -n 20 "$state"/*.log >&2
  exit 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }

mungekey --create --keyfile="$state/munge.key"
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munge.pid" \
  --seed-file="$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons=$!
trap 'kill $daemons' EXIT
await test -S "$state/munge.socket"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons="$daemons $!"
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons="$daemons $!"
await node_is_idle
"$@"
