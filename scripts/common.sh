# shellcheck shell=bash
# What the set-up scripts share.

say() { printf 't390: %s\n' "$*" >&2; }

die() {
    say "$*"
    exit "${failure_status:-1}"
}

is_native() { [ "$(uname -m)" = s390x ]; }

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "this needs root, and there is no sudo; as root, run: $*"
    fi
}
