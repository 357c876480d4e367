# shellcheck shell=bash disable=SC2154,SC2034
# What each part of a trial runs. The most valuable comes first.
PARTS=(check bench tuned peers exponents headline)

choose_sizes() {
    if [[ -z $1 ]]; then
        # The goals' size comes first, in case the time runs out.
        sizes=(2048 256 64 128 512 1024 4096) check_sizes=(256 2048 64)
        ladder=(--tolerance 0.002) extent=() test_groups=(engine::tests::{kernels,passes,statistics,physics}
            engine::tests::{members,flux,path,correlated,multifractal,tracers} tuning::)
    else
        sizes=(64 32) check_sizes=(32)
        ladder=(--n "16,32" --tolerance 1) extent=(--t-end 2) test_groups=(engine::tests::{passes,path})
    fi
    goal_size=${sizes[0]}
}

part_check() {
    local n group
    for n in "${check_sizes[@]}"; do
        attempt "check-$n.txt" 90 "$program" check --device gpu --n "$n"
    done
    gzip -dc "$folder/gpu-tests.gz" >gpu-tests && chmod +x gpu-tests || return
    # Each group has a process, so that a crash or a hang in the driver costs only that group. A node has no
    # validation layers, and the translations need no GPU.
    for group in "${test_groups[@]}"; do
        attempt "tests-$(basename "${group//::/\/}").txt" 150 ./gpu-tests "$group" --include-ignored --test-threads 4 \
            --skip validation_layers --skip translates
    done
}

part_bench() {
    local n
    for n in "${sizes[@]}"; do
        attempt "bench-$n.json" 100 "$program" bench --device gpu --n "$n" --json
    done
}

part_tuned() {
    local n
    for n in "${sizes[@]}"; do
        attempt "tuned-$n.json" 120 "$program" bench --device gpu --n "$n" --scheme rk4,remap --tune --json
    done
}

# usage: peer NAME MODULE SCRIPT
peer() {
    local python=${PYTHON:-python3}
    if limited 20 "$python" -c "import importlib.util, sys; sys.exit(not importlib.util.find_spec('$2'))" 2>/dev/null; then
        attempt "peer-$1.json" 150 "$python" "$folder/peers/$3" "$goal_size"
    else
        note skipped "peer-$1" "$2 is not installed for $python; the variable PYTHON can name another"
    fi
}

# Our own step is timed again here, since another part may have run on another card.
part_peers() {
    attempt peer-ours.json 120 "$program" bench --device gpu --n "$goal_size" --scheme rk4 --tune --json
    peer cufft cupy cufft_transforms.py
    peer jax jax jax_solver.py
}

# usage: simulate NAME ARGUMENT...
# The program stops itself before the part ends, so that what it has done is saved.
simulate() {
    local name=$1 seconds=$(((deadline - SECONDS) * 7 / 8)) file
    shift
    attempt "$name.txt" "$PART_SECONDS" "$program" "$@" --out "$name" --max-wall-time $((seconds > 0 ? seconds : 0))
    for file in config.toml summary.json exponents.json report.html analysis/{analysis.json,exact_spectrum.npy} \
        stats/scalar_spectrum.npy; do
        [[ ! -f $name/$file ]] || cp --parents "$name/$file" "$results"
    done
}

part_headline() {
    simulate headline --h 0.5 --n "$goal_size" "${extent[@]}"
}

part_exponents() {
    simulate exponents exponents --h 0.5 "${ladder[@]}"
}
