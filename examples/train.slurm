#!/bin/bash
# Trains a recipe under SLURM. Arguments are those of `zoo run`; options before the script's name replace these.
#
#   sbatch examples/train.slurm paper/resnet1d --out runs/resnet1d
#   sbatch --nodes=2 --ntasks-per-node=4 --gpus-per-node=4 examples/train.slurm paper/resnet1d --out runs/resnet1d
#   sbatch --array=1-8 examples/train.slurm paper/leaderboard --out runs/leaderboard
#
# Submit it from an activated environment. ZOO_DATA and --out must be on a disk that every node sees.
#
#SBATCH --job-name=ecg-zoo
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --gpus-per-node=1
#SBATCH --cpus-per-task=5
#SBATCH --mem-per-cpu=4G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --signal=USR1@120
#SBATCH --open-mode=append
set -euo pipefail

# An array's jobs each take a share of the sweep.
shard=1/1
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != SLURM_ARRAY_TASK_COUNT)); then
    echo "Error: the array's numbers must be consecutive, as in --array=1-8." >&2
    exit 1
  fi
  shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
fi

# One task drives each GPU. Two minutes before the time limit, the job requeues itself, and later resumes.
exec srun --cpus-per-task="$SLURM_CPUS_PER_TASK" zoo run --shard "$shard" \
  "machine.nodes=$SLURM_JOB_NUM_NODES" "machine.devices=$SLURM_NTASKS_PER_NODE" "$@"
