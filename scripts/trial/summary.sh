# shellcheck shell=bash disable=SC2154
# The summary of a trial, from the files in the present folder. A node may have no Python, so awk reads the JSON,
# which has one key on each line.

# usage: value FILE KEY
# The key's first value, if there is one.
value() {
    [[ ! -f $1 ]] || sed -n "/^ *\"$2\": /{s///;s/,\$//;s/\"//g;/^null\$/!p;q}" "$1"
}

# usage: goal TEXT NUMERATOR DENOMINATOR LEAST IS_ON_GPU
goal() {
    awk -v text="$1" -v above="$2" -v below="$3" -v least="$4" -v on_gpu="$5" 'BEGIN {
        if (above == "" || below == "") { printf "%-46s %6s %6s  not measured\n", text, least, "-"; exit }
        verdict = on_gpu != "true" ? "no verdict: not timed on a GPU" : above / below >= least ? "met" : "MISSED"
        printf "%-46s %6s %6.2f  %s\n", text, least, above / below, verdict
    }'
}

goals() {
    local ours=peer-ours.json step on_gpu peer
    [[ -s $ours ]] || ours=bench-$goal_size.json
    [[ -s $ours ]] || return 0
    step=$(value "$ours" ms_per_step) on_gpu=$(value "$ours" hardware_gpu)
    printf '\nGOALS for an rk4 step at N = %s, which takes %.4g ms in %s\n' "$goal_size" "$step" "$ours"
    printf '%-46s %6s %6s\n' "" goal here
    goal "times as fast as cuFFT's 14 bare transforms" "$(value peer-cufft.json ms_per_step)" "$step" 2 "$on_gpu"
    [[ $(value peer-jax.json on_gpu) == true ]] && peer=$on_gpu || peer=false
    goal "times as fast as JAX" "$(value peer-jax.json ms_per_step)" "$step" 3 "$peer"
    goal "share of a plain copy's bandwidth" "$(value "$ours" share_of_copy)" 1 0.6 "$on_gpu"
    for peer in peer-{cufft,jax}.json; do
        [[ ! -s $peer ]] || printf '%s: %.4g ms a step on %s, version %s\n' "${peer%.json}" \
            "$(value "$peer" ms_per_step)" "$(value "$peer" device)" "$(value "$peer" version)"
    done
}

# usage: timings PART TITLE
timings() {
    local file files=()
    while read -r file; do [[ ! -s $file ]] || files+=("$file"); done < <(printf '%s\n' "$1"-*.json | sort -V)
    ((${#files[@]})) || return 0
    printf '\n%s\n%5s %-8s %9s %8s %10s  %s\n' "$2" N scheme ms/step GB/s "of a copy" "shape; ms a step in each kernel"
    awk -F '": ' '
        { key = $1; sub(/^ *"/, "", key); gsub(/[",]/, "", $2); field[key] = $2 }
        key == "host_microseconds_per_step" {
            share = field["share_of_copy"] == "null" ? "unknown" : sprintf("%.0f%%", 100 * field["share_of_copy"])
            printf "%5d %-8s %9.4g %8.4g %10s  %s\n", field["n"], field["scheme"], field["ms_per_step"],
                field["gigabytes_per_second"], share, field["shape"]
        }
        key == "host_microseconds_per_sampled_step" {
            printf "%15s%9.4g as in a ladder; %.2g submissions in 100 steps, and %.2g us of the host a step\n", "",
                field["ms_per_sampled_step"], field["submissions_per_100_steps"], $2
        }
        key == "ms_per_step" && previous == "dispatches" { printf "%46s%-9.3g %s\n", "", $2, field["name"] }
        { previous = key }' "${files[@]}"
}

summary() {
    local name
    echo "kraichnan-gpu trial. $(cat "$folder/packed.txt")."
    echo "Adapter: $(sed -n 's/^0 \+//p' devices.txt | tr -s ' ' | grep . || echo none)"
    if grep -q '^0 .*software driver' devices.txt; then
        echo "THIS IS A SOFTWARE DRIVER. None of the times below is a GPU's."
    fi
    printf '\nCOMMANDS, each with its output and its .log in the archive\n'
    cat commands.txt
    goals
    timings bench "STEPS, not tuned"
    timings tuned "STEPS, tuned"
    for name in exponents headline; do
        [[ -f $name.log ]] || continue
        printf '\n%s: ' "${name^^}"
        head -n 1 "$name.log"
        grep -E '^(Using|Scheme|Device|Shape|Stopped|warning|error| +Projected)' "$name.log" || true
        cat "$name.txt"
    done
}
