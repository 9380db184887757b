# shellcheck shell=sh
# For scripts that attach, inside the guest.

work=$(mktemp -d /dev/shm/t390.XXXXXX)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "failed: $*"
    cat "$work/out"
    exit 1
}

await() {
    tries=0
    until "$@"; do
        tries=$((tries + 1))
        [ $tries -lt 600 ] || fail "waiting for: $*"
        sleep 0.05
    done
}

# Starts a program with the pipe $work/in as its input, and sets $pid.
start() {
    mkfifo "$work/in"
    "$@" <>"$work/in" >"$work/out" &
    pid=$!
    await grep -qs ready "$work/out"
}

is_traced() { grep -qs 'TracerPid:.[1-9]' /proc/"$pid"/task/*/status; }
is_free() { ! is_traced; }
has_state() { grep -q "State:.$1" /proc/"$pid"/status; }

# Ends busy.c, and prints its verdict.
finish() {
    kill -USR1 "$pid"
    wait "$pid" || fail "status $?"
    tail -n 1 "$work/out"
}
