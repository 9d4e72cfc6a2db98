#!/usr/bin/env bash
# Start a private one-node SLURM on loopback, run the quick overlay on it, and compare its matrices with a local run's.
# Needs root, Debian's slurm-wlm and munge, and an activated environment with nptcore's `slurm` extra.
set -euo pipefail
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
mkdir bin state spool
export SLURM_CONF=$work/slurm.conf
node=$(hostname -s)
cat > "$SLURM_CONF" <<END
ClusterName=loopback
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
EnforcePartLimits=ALL
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
END

# Snakemake's plugin clears SLURM_* variables, so each command is told again where the config is.
for tool in sacct sacctmgr sbatch scancel scontrol sinfo squeue srun; do
  printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v $tool)" > "bin/$tool"
  chmod +x "bin/$tool"
done
export PATH=$work/bin:$PATH

trap 'kill $(jobs -p) 2> /dev/null || true' EXIT
mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munged.pid" --seed-file "$work/munge.seed" > munged.log 2>&1 &
sleep 1
slurmctld -D > slurmctld.log 2>&1 &
slurmd -D -N "$node" > slurmd.log 2>&1 &
for _ in {1..30}; do
  [[ $(sinfo --noheader --format=%t 2> /dev/null) == idle ]] && break
  sleep 1
done
[[ $(sinfo --noheader --format=%t) == idle ]] || { echo "SLURM did not start: see $work/*.log" >&2; exit 1; }

# The cluster's jobs start on a cold kernel cache, as on a first run.
NUMBA_CACHE_DIR=$work/kernels nptcore run --profile slurm --configfile quick --config results_dir=cluster \
  --slurm-status-command squeue --seconds-between-status-checks 2 --slurm-init-seconds-before-status-checks 2
nptcore run --cores 2 --configfile quick --config results_dir=local

python - <<'END'
from pathlib import Path

from nptcore import DistanceMatrix

files = sorted(Path("local").glob("*/distances/*.npz"))
assert files
for file in files:
    local, cluster = DistanceMatrix.load(file), DistanceMatrix.load(Path("cluster", *file.parts[1:]))
    assert local.ids == cluster.ids and (local.squared == cluster.squared).all(), f"{file} differs"
print(f"All {len(files)} matrices are equal, bit for bit.")
END
echo "SLURM completed $(squeue --noheader --states=completed | wc -l) jobs. The logs are in $work."
