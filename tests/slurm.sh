#!/usr/bin/env bash
# Runs a study, by default the smoke study, through a private one-node Slurm on loopback.
# It is not part of `make test`.
# Needs root, Debian's slurmctld, slurmd, slurm-client and munge, and `pip install ".[slurm]"`.
set -euo pipefail
study=$(realpath "${1:-$(dirname "$0")/../config/smoke.yaml}")
cd "$(dirname "$0")/.."

host=$(hostname -s)
if [[ $(getent ahostsv4 "$host") != 127.* ]]; then
    echo "Slurm listens on the address of $host, which must be a loopback address." >&2
    exit 1
fi
conf=/etc/slurm/slurm.conf # the plugin clears SLURM_CONF inside jobs, so no other place works
if [[ -e $conf ]]; then
    echo "$conf exists: run this on a machine that has no Slurm set up." >&2
    exit 1
fi
state=$(mktemp -d)
chmod 755 "$state"
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "$state" "$conf"' EXIT

cat >"$conf" <<CONF
ClusterName=smoke
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=$host Default=YES State=UP
CONF

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" 2>"$state/munge.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    $daemon -D >"$state/$daemon.log" 2>&1 &
    daemons+=($!)
done
for _ in $(seq 30); do
    [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && break
    sleep 1
done
[[ $(sinfo --noheader --format %t) == idle ]] || { tail "$state"/*.log >&2; exit 1; }

# This Slurm keeps no accounts, so job states come from squeue.
.venv/bin/snakemake all --forceall --configfile "$study" --profile workflow/profiles/slurm \
    --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 5
squeue --states all --format "%k %T %m %l"
