# shellcheck shell=bash
# The work of `t390 sysroot add`. cli/sysroot.c has this text, behind common.sh and debian.sh.
#
#     ROOT SUITE PACKAGE...       SUITE may be empty
#
# ROOT/.t390 has the suite, and in `packages` a line NAME=VERSION for each that has been unpacked.
set -euo pipefail
root=$1 suite=$2
shift 2
# shellcheck disable=SC2034 # for the scripts in front of this
architecture=s390x failure_status=125
state=$root/.t390

if ! command -v apt-get >/dev/null || ! command -v dpkg-deb >/dev/null; then
    die "this needs apt-get and dpkg-deb; without them, give --sysroot a copy of an s390x system"
fi
if [ -f "$state/suite" ]; then
    [[ -z $suite || $suite = "$(<"$state/suite")" ]] ||
        die "$root has packages of $(<"$state/suite"); give --sysroot another folder for $suite"
    suite=$(<"$state/suite")
elif [ -n "$(ls -A "$root" 2>/dev/null)" ]; then
    die "$root has files that 't390 sysroot' did not put there; give --sysroot a new folder"
fi
suite=${suite:-$(suite_for_compiler)}
mirror=$(known_mirror)
[ -n "$mirror" ] || die "apt knows no Debian mirror; run 'apt-get update', or set T390_MIRROR to the URL of one"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
add_suites "$mirror" "$suite" || die "cannot get the list of $suite's packages from $mirror"

# Takes NAME=VERSION on each line, and passes on those that are not in the sysroot.
missing() {
    sort -u | comm -23 - <(sort -u "$state/packages" 2>/dev/null)
}

# shellcheck disable=SC2154 # from debian.sh
private_apt apt-get -q=1 --simulate --no-install-recommends -o APT::Cmd::Pattern-Only=true \
    install "${usual_libraries[@]}" "$@" >"$work/plan" 2>"$work/complaints" ||
    die "Debian's $suite cannot supply that for s390x: $(sed -n 's/^E: //p' "$work/complaints" | paste -sd';')"
awk '$1 == "Inst" { print $2 "=" substr($3, 2) }' "$work/plan" >"$work/wanted"

# Most debug files are in an archive of their own, which not every mirror has.
add_suites "${mirror%/}-debug" "$suite-debug" 2>/dev/null || {
    sed -i '$d' "$work/sources.list"
    say "${mirror%/}-debug does not answer, so most packages come without debug files"
}
private_apt apt-cache dumpavail |
    awk '$1 == "Package:" { name = $2 } $1 == "Version:" { print name "=" $2 }' | sort -u >"$work/available"
{ sed 's/=/-dbgsym=/' "$work/wanted" && grep '^libc6=' "$work/wanted" | sed 's/=/-dbg=/'; } |
    sort | comm -12 - "$work/available" >"$work/debug"

mapfile -t packages < <(cat "$work/wanted" "$work/debug" | missing)
if [ ${#packages[@]} = 0 ]; then
    say "$root has all that already"
    exit 0
fi
(cd "$work/archives" && private_apt apt-get download "${packages[@]}") || die "the download failed; try again"

mkdir -p "$state" || die "cannot make $root; give --sysroot another folder"
exec 9>"$state/lock"
flock 9
trap 'die "cannot unpack into $root; when that is mended, give the same command again"' ERR
set -E
echo "$suite" >"$state/suite"
make_root "$root" "$suite"
unpack_into "$root"
printf '%s\n' "${packages[@]}" | cat - "$state/packages" 2>/dev/null >"$work/all" || true
awk -F= '!seen[$1]++' "$work/all" | sort >"$state/packages"
say "unpacked into $root, from Debian's $suite: ${packages[*]%%=*}"
