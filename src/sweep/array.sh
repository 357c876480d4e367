#!/bin/bash
# One run of a kraichnan-gpu sweep for each task of the array.
#SBATCH --job-name=kraichnan-gpu
#SBATCH --output=/dev/null
#SBATCH --requeue
#SBATCH --signal=B:USR1@60

program={{ program }}
root={{ root }}
files=({{ names }})
file=${files[$SLURM_ARRAY_TASK_ID]}

# sbatch would read % and \ in an --output path as patterns.
exec >>"$root/logs/${file%.*}.log" 2>&1

# Slurm warns this shell of the time limit. The run then checkpoints, and exits with {{ stopped }}.
trap 'kill -USR1 "$run"' USR1
trap 'cancelled=1; kill -TERM "$run"' TERM
"$program" task {{ options }} -- "$root/tasks/$file" &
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
