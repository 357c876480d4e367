#!/bin/bash
# The analysis across a kraichnan-gpu sweep, once its array has ended.
#SBATCH --job-name=kraichnan-gpu-analysis
#SBATCH --open-mode=append

root={{ root }}
exec {{ program }} analyze -- "$root" >>"$root/logs/analysis.log" 2>&1
