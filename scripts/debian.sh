# shellcheck shell=bash
# Downloading Debian's packages without installing them: apt runs with a state of its own, in $work,
# for $architecture. It needs root only if the machine has no package lists yet.
# shellcheck disable=SC2154 # those two are the caller's

# What s390x programs expect of any machine. libc-bin has the locale C.UTF-8.
# shellcheck disable=SC2034
usual_libraries=(libc6 libc-bin libc6-s390 lib32gcc-s1 libstdc++6 libatomic1 libgomp1)

# The oldest release whose C library can run what the cross compiler builds.
suite_for_compiler() {
    local minor
    minor=$(printf '#include <features.h>\n__GLIBC_MINOR__\n' |
        s390x-linux-gnu-gcc -E -P - 2>/dev/null | tail -n 1) || true
    if ((${minor:-0} <= 36)); then
        echo bookworm
    elif ((minor <= 41)); then
        echo trixie
    else
        echo sid
    fi
}

debian_mirror() {
    # shellcheck disable=SC2016 # these are apt's fields, not the shell's
    apt-get indextargets --format '$(LABEL) $(REPO_URI)' | awk '$1 == "Debian" && NF == 2 && !n++ { print $2 }'
}

# On Ubuntu apt uses no Debian mirror, but its templates for sources name Debian's usual one.
usual_mirror() {
    grep -qsx ID=debian /etc/os-release ||
        awk '$1 == "BaseURI:" && $2 ~ /debian\/?$/ { print $2; exit }' \
            /usr/share/python-apt/templates/Debian.info 2>/dev/null || true
}

known_mirror() {
    local found=${T390_MIRROR:-$(debian_mirror)}
    echo "${found:-$(usual_mirror)}"
}

private_apt() {
    local tool=$1
    shift
    "$tool" -qq -o Dir::State::lists="$work/lists" -o Dir::State::status="$work/status" \
        -o Dir::State::extended_states="$work/extended" -o Dir::Cache="$work" -o Dir::Log="$work" \
        -o Dir::Etc::sourcelist="$work/sources.list" -o Dir::Etc::sourceparts="$work/none" \
        -o Dir::Etc::preferencesparts="$work/none" -o APT::Architecture="$architecture" \
        -o APT::Architectures="$architecture" -o APT::Sandbox::User="$(id -un)" \
        -o Acquire::Retries=3 -o Acquire::Languages=none -o Debug::NoLocking=true "$@"
}

# add_suites MIRROR SUITE...
add_suites() {
    local suite
    mkdir -p "$work"/{lists/partial,archives/partial,none}
    : >"$work/status"
    for suite in "${@:2}"; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $1 $suite main"
    done >>"$work/sources.list"
    private_apt apt-get --error-on=any update
}

# unpack_into ROOT: all that has been downloaded.
unpack_into() {
    local each
    for each in "$work"/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$each" | tar -x -C "$1" --keep-directory-symlink --no-same-owner
    done
    # An absolute link would lead out of the folder.
    find "$1" -type l -lname '/*' -print0 | while IFS= read -r -d '' each; do
        ln -sfn "$(realpath -ms --relative-to="$(dirname "$each")" "$1$(readlink "$each")")" "$each"
    done
    # Since Debian 13 the packages leave this link, for 31-bit programs, to an installation script.
    [[ ! -e $1/usr/lib32/ld.so.1 || -e $1/lib/ld.so.1 ]] || ln -sfr "$1/usr/lib32/ld.so.1" "$1/lib/"
}

# make_root ROOT SUITE: since Debian 13 packages have all their files under usr, and count on links.
make_root() {
    local name
    mkdir -p "$1"
    [[ $2 != bookworm && $2 != bullseye ]] || return 0
    for name in bin sbin lib lib32; do
        mkdir -p "$1/usr/$name"
        [ -e "$1/$name" ] || ln -s "usr/$name" "$1/$name"
    done
}
