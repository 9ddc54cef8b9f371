# Lanes of steps that run side by side, for .ci/run.
steps="$(mktemp -d)"
lanes=()

tidy() {
    local log
    for log in "$steps"/*.log; do
        if [[ -e $log ]]; then printf '\n== Unfinished: %s\n' "$(basename "$log" .log)" && cat "$log"; fi
    done
    rm -rf "$steps"
}
trap tidy EXIT

# Starts a command or a function of steps in the background.
lane() {
    (trap - INT QUIT; "$@") & # Background jobs would ignore Ctrl-C, and so would the processes under test.
    lanes+=($!)
}

# Takes a title and a command, and prints the command's output in one piece when it ends.
# The lane goes on after a failure, so that one run shows them all.
step() {
    local title="$1" log="$steps/$1.log" began=$SECONDS status
    shift
    echo "-- $title: started (${began}s in)"
    set +e
    (set -e; "$@") >"$log" 2>&1
    status=$?
    set -e
    local verdict=passed
    ((status == 0)) || verdict=FAILED
    local line="$verdict: $title (${began}s to ${SECONDS}s)"
    {
        flock 9
        echo "$line" >&9
        printf '\n== %s\n' "$line"
        cat "$log"
    } 9>>"$steps/summary"
    rm "$log"
}

none_failed() { ! grep --quiet ^FAILED "$steps/summary"; }

# Waits for every lane, lists the steps, and fails if any did.
finish() {
    local process
    for process in "${lanes[@]}"; do
        wait "$process" || echo "FAILED: a lane stopped before its end" >>"$steps/summary"
    done
    printf '\n== Summary (%ss in)\n' "$SECONDS"
    cat "$steps/summary"
    none_failed
}
