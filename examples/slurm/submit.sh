#!/usr/bin/env bash
# Runs a study as a Slurm array job, with a job that merges the shards once they have all succeeded.
#
#   submit.sh SHARDS FOLDER MODEL.stan [the other arguments of tearless study]
#
# FOLDER must be shared by all nodes. Submitting again resumes: finished work is kept. TEARLESS is the command on the
# nodes, CPUS the cores of each shard, and sbatch's own variables (SBATCH_PARTITION, SBATCH_TIMELIMIT, ...) apply.
# It prints the number of the merge job.
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 SHARDS FOLDER MODEL.stan [arguments of tearless study]" >&2
  exit 2
fi
shards=$1 folder=$2
shift 2
export TEARLESS=${TEARLESS:-tearless}
mkdir -p "$folder/logs"

# sbatch reads each job's script from standard input, and gives it the arguments that follow.
array=$(
  sbatch --parsable --job-name=study --array="1-$shards" --cpus-per-task="${CPUS:-1}" --requeue \
    --output="$folder/logs/shard-%a.log" /dev/stdin "$shards" "$folder" "$@" <<'JOB'
#!/usr/bin/env bash
exec $TEARLESS study "${@:3}" --shard "$SLURM_ARRAY_TASK_ID/$1" --output "$2" --threads "$SLURM_CPUS_PER_TASK"
JOB
)

sbatch --parsable --job-name=merge --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
  --output="$folder/logs/merge.log" /dev/stdin "$folder" <<'JOB'
#!/usr/bin/env bash
exec $TEARLESS merge "$1" --output "$1" --overwrite
JOB
