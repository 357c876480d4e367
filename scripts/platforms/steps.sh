# shellcheck shell=bash
# Sourced by the scripts that drive the command in a folder of logs.

fail() {
    echo "FAILED: $1. The logs are in $PWD." >&2
    exit 1
}

wait_for() {
    for _ in {1..600}; do
        if [[ -e $1 ]]; then return; fi
        sleep 0.1
    done
    fail "$1 never appeared"
}

# usage: kill_and_resume WHOLE_RUN COMMAND...
# Starts the run of this folder again, kills it after a checkpoint and resumes it. It must end in the same bits.
kill_and_resume() {
    local whole=$1
    shift
    "$@" --config "$whole/config.toml" --checkpoint-every 0.05 --out killed >killed.log 2>&1 &
    wait_for killed/theta.npy
    kill -9 $!
    wait $! 2>/dev/null || true
    grep -q '"running"' killed/summary.json || fail "the run ended before the kill"
    "$@" resume killed --checkpoint-every 60 >>killed.log 2>&1 || fail "a resume"
    same_run "$whole" killed || fail "a resumed run differs"
    echo "A killed run went on to the bits of the unbroken one."
}

same_run() {
    cmp "$1/theta.npy" "$2/theta.npy" && diff -r "$1/stats" "$2/stats"
}
