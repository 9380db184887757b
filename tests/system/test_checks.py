"""The unit tests, and the checks of the source itself."""
import re
import subprocess

from harness import BUILD, HOSTED, ROOT, SYSROOT, cases, equal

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
    target = ["--target=s390x-linux-gnu", f"--sysroot={SYSROOT}"] if HOSTED else []
    flags = [*target, "-march=z13", "-D_GNU_SOURCE", "-I.", "-Iinclude"]
    flags += ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=20000"]
    check("clang-tidy", "--quiet", *sources("*.c", "*.cc", folders=[folder]), "--", *flags)


def test_shellcheck():
    check("shellcheck", "-x", ".ci/run", *sources("*", folders=["scripts"]), *sources("*.sh"))


def test_mypy():
    check("mypy", "--strict", "--cache-dir=/dev/null", *sources("*.py", folders=["bench"]))


def test_folders_use_only_what_lies_below_them():
    below = {
        "arch": "",
        "base": "",
        "event": "arch base",
        "symbols": "arch base event",
        "tracer": "arch base event symbols",
        "traps": "arch base event symbols include",
        "output": "arch base event symbols",
        "console": "arch base event symbols traps output",
        "guest": "arch base event",
    }
    for folder, allowed in below.items():
        text = "".join((ROOT / path).read_text() for path in sources("*.[ch]", folders=[folder]))
        equal(
            set(re.findall(r'#include "(\w+)/', text)) - {folder, *allowed.split()}, set(), folder
        )
