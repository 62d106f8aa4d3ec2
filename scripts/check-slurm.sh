#!/usr/bin/env bash
# Starts a private single-node Slurm on 127.0.0.1, runs examples/slurm/submit.sh on it, and checks that the merged
# study is byte for byte the unsharded one. Run it as root, after `npm run build` and
#   apt-get install slurmctld slurmd slurm-client munge iproute2
set -euo pipefail
cd "$(dirname "$0")/.."

for tool in munged slurmctld slurmd sbatch ss; do
  command -v "$tool" >/dev/null || { echo "$tool is missing: see the top of $0." >&2 && exit 1; }
done
((EUID == 0)) || { echo 'slurmd must run as root.' >&2 && exit 1; }

# With NoInAddrAny, a daemon listens at the address of the host's name.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }' || true)
[[ $address == 127.* ]] || { echo "The host's name must resolve to a loopback address, not '$address'." >&2 && exit 1; }

port=${SLURM_CHECK_PORT:-16817}
state=$(mktemp -d)
daemons=()
export SLURM_CONF=$state/slurm.conf
export TEARLESS="$(command -v node) ${TEARLESS_BIN:-$PWD/dist/cli.js}"

finish() {
  local status=$?
  if ((status != 0)); then
    tail -n 15 "$state"/*.log "$state"/study/logs/*.log >&2 || true
    timeout 10 scancel --user=root || true
  fi
  ((${#daemons[@]} == 0)) || kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap finish EXIT

start() {
  "$@" >>"$state/$1.log" 2>&1 &
  daemons+=($!)
}

await() {
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < deadline)) || { echo "Timed out waiting for: ${*:2}" >&2 && exit 1; }
    sleep 0.5
  done
}

chmod 755 "$state"
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=check
SlurmctldHost=$host($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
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
NodeName=$host NodeAddr=$address CPUs=2
PartitionName=main Nodes=$host Default=YES State=UP
CONF

node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

start munged --foreground --socket="$state/munge.socket" --key-file="$state/munge.key" \
  --pid-file="$state/munged.pid" --seed-file="$state/munged.seed"
await 30 test -S "$state/munge.socket"
start slurmctld -D
start slurmd -D
await 90 node_is_idle

listening=$(ss --no-header --listening --tcp --numeric "sport = :$port or sport = :$((port + 1))" | awk '{ print $4 }' | sort)
echo "Slurm listens on" $listening
[[ $listening == "$address:$port"$'\n'"$address:$((port + 1))" ]] || { echo 'That is not loopback alone.' >&2 && exit 1; }

example=$PWD/examples/cases/normal-model
study=("$example/model.stan" --data "$example/data.json" --truth "$example/truth.json" --simulate y
  --datasets 1000 --draws 2000 --method gibbs --backend cpu --seed 1)
echo "The merge is job $(examples/slurm/submit.sh 4 "$state/study" "${study[@]}")."
await 300 queue_is_empty
cat "$state/study/logs/merge.log"

$TEARLESS study "${study[@]}" --output "$state/whole" >/dev/null
for file in summary.json summary.csv datasets.csv; do cmp "$state/whole/$file" "$state/study/$file"; done
echo 'The four merged shards are identical to the unsharded study.'
