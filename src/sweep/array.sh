#!/bin/bash
# One run of a kraichnan-gpu sweep for each task of the array.
#SBATCH --job-name=kraichnan-gpu
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@60

root={{ root }}
files=({{ names }})
# A sweep that is too large for one array gives each its first task.
file=${files[${1:-0} + SLURM_ARRAY_TASK_ID]}

# Slurm's own messages stay in the job's output file.
exec >>"$root/logs/${file%.*}.log" 2>&1

# Slurm warns this shell of the time limit. The run then checkpoints, and exits with {{ stopped }}.
trap 'kill -USR1 "$run"' USR1
trap 'cancelled=1; kill -TERM "$run"' TERM
{{ program }} task {{ options }} -- "$root/tasks/$file" &
run=$!

# A trapped signal ends `wait` while the run is still saving.
while kill -0 "$run" 2>/dev/null; do wait "$run"; done
wait "$run"
status=$?

if [[ $status == {{ stopped }} && -z $cancelled ]]; then
    echo "Requeueing."
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
