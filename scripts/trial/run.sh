# shellcheck shell=bash disable=SC2154
# `gpu-trial run`: runs the parts under their time limits, and keeps the archive up to date.
# shellcheck source-path=SCRIPTDIR
source "$scripts/parts.sh"
source "$scripts/vulkan.sh"
source "$scripts/summary.sh"

# A part ends within eight minutes, with time to find the GPU and to write the archive.
PART_SECONDS=${KRAICHNAN_TRIAL_PART_SECONDS:-440}
# A command that is told to end gets this long to save before it is killed.
GRACE_SECONDS=5
# With these the archive stays under 15 MiB.
MOST_LOG_BYTES=60000
MOST_REPORT_KIB=7000

[[ $# -gt 0 && $1 != -* ]] || usage "The packed folder comes first."
folder=$(realpath -m -- "$1") out=$PWD is_small='' parts=()
shift
while (($#)); do
    case $1 in
    --small) is_small=1 ;;
    --out)
        (($# > 1)) || usage
        out=$(realpath -m -- "$2")
        shift
        ;;
    *)
        declare -F "part_$1" >/dev/null || usage "'$1' is neither a part nor an option."
        parts+=("$1")
        ;;
    esac
    shift
done
((${#parts[@]})) || parts=("${PARTS[@]}")
if [[ ! -f $folder/packed.txt ]]; then
    echo "$folder is not a packed trial. Make one with: scripts/gpu-trial pack" >&2
    exit 2
fi

mkdir -p "$out"
trial_name=gpu-trial-$(date +%Y%m%d-%H%M%S)-$$
# A node's /tmp may forbid programs, so the work is done beside the archive.
work=$out/$trial_name.work
results=$work/$trial_name
mkdir -p "$results"
cd "$work" || exit
# Some ways of copying a folder lose the mode of its files.
install "$folder/kraichnan-gpu" .
program=./kraichnan-gpu
choose_sizes "$is_small"

status=0
# usage: note VERDICT NAME [DETAIL]
note() {
    printf '%-10s %-22s %s\n' "$1" "$2" "${3:-}" | tee -a "$results/commands.txt"
    [[ $1 == ok || $1 == skipped || $1 == stopped ]] || status=1
}

# usage: limited SECONDS COMMAND...
# In the background, so that a signal to this script is heeded at once.
limited() {
    timeout --kill-after=$GRACE_SECONDS "$@" </dev/null &
    child=$!
    wait $child
}

# usage: attempt FILE SECONDS COMMAND...
# Keeps the command's output in FILE, and its messages beside that. It never fails.
attempt() {
    local file=$1 label=${1%.*} limit=$2 left=$((deadline - SECONDS)) start=$SECONDS code=0
    shift 2
    if ((left < 1)); then
        note "not run" "$label" "its part had no time left"
        return
    fi
    ((limit < left)) || limit=$left
    echo "$*" >"$results/$label.log"
    limited "$limit" "$@" >"$results/$file" 2>>"$results/$label.log" || code=$?
    local took="$((SECONDS - start)) s"
    case $code in
    0) note ok "$label" "$took" ;;
    3) note stopped "$label" "$took, at its --max-wall-time" ;;
    124 | 137) note "TIMED OUT" "$label" "$took" ;;
    *) note FAILED "$label" "$took, status $code: $(last_complaint "$results/$file" "$results/$label.log")" ;;
    esac
}

last_complaint() {
    { grep -hE '^(error|test result)' "$@" | grep -v XDG_RUNTIME_DIR || tail -n 1 "$2"; } | tail -n 1 | cut -c 1-300
}

write_archive() {
    local file
    for file in "$results"/*.log "$results"/tests-*.txt; do
        if [[ -f $file ]] && (($(wc -c <"$file") > MOST_LOG_BYTES)); then
            tail -c $MOST_LOG_BYTES "$file" >"$work/end" && mv "$work/end" "$file"
        fi
    done
    find "$results" -name '*.html' -size +${MOST_REPORT_KIB}k -delete
    (cd "$results" && summary) >"$results/summary.txt" 2>&1 || true
    tar -czf "$work/archive" -C "$work" "$trial_name" && mv "$work/archive" "$out/$trial_name.tar.gz"
}

# shellcheck disable=SC2329 # The exit trap calls it.
finish() {
    trap '' INT TERM HUP
    # A signal may have come while the output was a command's file.
    exec >&3 2>&4
    if [[ -n ${child:-} ]] && kill "$child" 2>/dev/null; then
        wait "$child" || true
    fi
    [[ -z $part ]] || note INTERRUPTED "$part"
    write_archive
    printf '\n%s\n\nArchive: %s\n' "$(cat "$results/summary.txt")" "$out/$trial_name.tar.gz"
    cd "$out" && rm -rf "$work"
}
part=setup
exec 3>&1 4>&2
trap finish EXIT
trap 'exit 130' INT TERM HUP

deadline=$((SECONDS + PART_SECONDS))
describe_node >"$results/node.txt" 2>&1
find_gpu
for part in "${parts[@]}"; do
    echo "== $part"
    # Each part has its own cache, so that none finds the shapes that another has tuned.
    export XDG_CACHE_HOME=$work/cache-$part
    "part_$part" || note FAILED "$part" "the part's own script failed"
    write_archive
    deadline=$((SECONDS + PART_SECONDS))
done
part=''
exit $status
