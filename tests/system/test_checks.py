"""The unit tests, and the checks of the source itself."""
import re
import subprocess

from harness import BUILD, HOSTED, ROOT, cases, equal

FOLDERS = sorted(
    path.name for path in ROOT.iterdir() if path.name != "build" and any(path.rglob("*.[ch]"))
)


def sources(*patterns, folders=FOLDERS):
    return [
        str(path.relative_to(ROOT))
        for folder in folders
        for pattern in patterns
        for path in sorted((ROOT / folder).rglob(pattern))
    ]


def check(*command):
    result = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert result.returncode == 0, result.stdout[-2500:]
    return result.stdout


@cases(["sanitized", "big-endian"] if HOSTED else ["sanitized"])
def test_unit(build):
    command = (
        [BUILD / "tests/unit"]
        if build == "sanitized"
        else ["qemu-s390x", BUILD / "tests/unit-s390x"]
    )
    assert re.search(r"100%: Checks: [1-9]", check(*command))


def test_clang_format():
    check("clang-format", "--dry-run", "--Werror", *sources("*.c", "*.h", "*.cc"))


@cases([folder for folder in FOLDERS if sources("*.c", folders=[folder])])
def test_clang_tidy(folder):
    target = ["--target=s390x-linux-gnu", f"--sysroot={BUILD}/packages/libraries"] if HOSTED else []
    flags = [*target, "-march=z13", "-D_GNU_SOURCE", "-I.", "-Iinclude"]
    flags += ["-idirafter", "/usr/include"] if folder == "view" else []  # the guest has no microhttpd.h
    flags += ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=20000"]
    check("clang-tidy", "--quiet", *sources("*.c", folders=[folder]), "--", *flags)
    if others := sources("*.cc", folders=[folder]):  # only the cross compiler has C++ headers
        flags = [flag for flag in flags if not flag.startswith("--sysroot")]
        check("clang-tidy", "--quiet", *others, "--", "-std=gnu++17", *flags)


def test_shellcheck():
    check("shellcheck", "-x", ".ci/run", *sources("*", folders=["scripts"]), *sources("*.sh"))


def test_mypy():
    check("mypy", "--strict", "--cache-dir=/dev/null", *sources("*.py", folders=["bench"]))


# The folders from the bottom up. Each may use those before it, less the ones named beside it.
LAYERS = {
    "arch": "",
    "base": "arch",
    "event": "",
    "guest": "",
    "symbols": "guest",
    "expr": "guest",
    "tracer/ptrace": "guest symbols expr",
    "tracer/options.h": "guest expr",
    "tracer/process": "guest",
    "tracer/step tracer/burst": "guest",
    "tracer/schedule": "guest",
    "tracer": "guest",
    "include": "",
    "traps": "guest tracer",
    "session": "guest tracer",
    "output": "guest tracer traps session",
    "recording": "guest tracer traps session output",
    "replay": "guest tracer",
    "analysis": "guest tracer",
    "debug": "guest tracer output analysis",
    "console gdb view": "guest tracer traps session",
    "cli": "",
}
EXCEPTIONS = {
    ("tracer/process/seccomp_trial.c", "tracer/burst/layout.h"): "it needs the area's size",
    ("debug/process.c", "tracer"): "a live process is the one target that needs it",
    ("debug/process.h", "tracer"): "likewise",
}
CIRCLES = {
    "symbols/data/frames.c": "DWARF is recursive: a type's size may be a variable of a frame",
}


def text_of(path):
    return re.sub(r"/\*.*?\*/", "", (ROOT / path).read_text(), flags=re.S)


def product_sources():
    return sources("*.[ch]", folders=set(FOLDERS) - {"tests", "bench", "examples"})


def includes_of(path):
    return re.findall(r'#include "(\w+/.*\.h)"', text_of(path))


def layer_of(path):
    return next(
        index for index, names in enumerate(LAYERS) if path.startswith(tuple(names.split()))
    )


def test_folders_use_only_what_lies_below_them():
    pairs = [(path, header) for path in product_sources() for header in includes_of(path)]
    assert len(pairs) > 500
    barred = [tuple(names.split()) for names in LAYERS.values()]
    wrong = [
        (path, header)
        for path, header in pairs
        if layer_of(header) > layer_of(path) or header.startswith(barred[layer_of(path)])
        if not any(path == user and header.startswith(used) for user, used in EXCEPTIONS)
    ]
    equal(wrong, [])


def dependencies():
    """A file needs the headers that it includes, and the files whose functions it names."""
    paths = [path for path in product_sources() if not path.startswith("cli/hosted")]
    texts = {path: re.sub(r'(?<!include )"(\\.|[^"\n])*"', "", text_of(path)) for path in paths}
    definition = r"^(static |HOT )?\w[^;{}()=\n]*?(\w+)\([^;{}]*\)\n\{"
    defined = {path: re.findall(definition, texts[path], re.M) for path in paths}
    definers = {name: path for path in paths for local, name in defined[path] if not local}
    needs = {path: set(includes_of(path)) for path in paths}
    for path in (path for path in paths if path.endswith(".c")):
        names = set(re.findall(r"(?<![.>\w])(?<!struct )(\w+)[(,;}]", texts[path]))
        names -= {name for _, name in defined[path]}
        needs[path] |= {definers[name] for name in names if name in definers and "_" in name}
    return needs


def test_no_files_need_each_other_in_a_circle():
    needs = dependencies()
    assert "tracer/process/space.c" in needs["tracer/step/step.c"]
    reached = {}
    for unit in needs:
        reached[unit], waiting = set(), [unit]
        while waiting:
            found = needs[waiting.pop()] - reached[unit]
            reached[unit] |= found
            waiting += found
    circles = {frozenset(b for b in reached[a] if a in reached[b]) for a in needs}
    circles = [sorted(circle) for circle in circles if len(circle) > 1]
    excused = [[name for name in CIRCLES if name in circle] for circle in circles]
    equal([circle for circle, reasons in zip(circles, excused) if not reasons], [])
    equal(sorted(sum(excused, [])), sorted(CIRCLES))
    assert all(len({unit.split("/")[0] for unit in circle}) == 1 for circle in circles), circles
