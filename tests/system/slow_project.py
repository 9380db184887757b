"""The commands of docs/ci.md, sysroots from Debian's mirror, other machines: make test-projects."""
import os
import pathlib
import re
import shlex
import shutil
import subprocess
import tempfile

from harness import (
    BUILD,
    GUESTS,
    HOSTED,
    NEW,
    ROOT,
    TOOL,
    cases,
    equal,
    output_of,
    program,
    succeeded,
)
from slow_languages import PACKAGES, rust_environment
from test_console import session
from test_errors import refused
from test_project import EXAMPLE, MODELS, check_model, check_what_files_c_leaves, line_with
from test_toolbox import as_ordinary_user

IS_LEFT_OUT = not HOSTED

# For each tool: its command on the host, the source, its line that fails, and the repair.
IN_C = ("colours.c", "names[number]", ("names[number]", "names[record[0]]"))
TOOLS = {
    "CMake": ("cmake -S . -B host && cmake --build host && ctest --test-dir host", *IN_C),
    "Meson": ("meson setup host && meson test -C host", *IN_C),
    "Cargo": ("cargo test", "rust/colours.rs", "NAMES[number", ("from_ne_bytes", "from_le_bytes")),
    "Go": ("go test", "go/colours.go", "names[number]", ("[number]", "[number&0+uint32(record[0])]")),
}


def commands_for(tool):
    text = (ROOT / "docs/ci.md").read_text()
    return re.search(rf"^### {tool}\n.*?```bash\n(.*?)```", text, re.M | re.S)[1]


def shell(script, folder):
    settings = {
        **rust_environment(),
        "PATH": f"{BUILD}:{PACKAGES}/rustc/usr/bin:{os.environ['PATH']}",
        "CARGO_HOME": f"{folder}/cargo-home",
        "CARGO_TARGET_S390X_UNKNOWN_LINUX_GNU_RUSTFLAGS": f"--sysroot={PACKAGES}/rust-std/usr",
        "GOCACHE": str(BUILD / "go-cache"),
    }
    return subprocess.run(
        ["sh", "-ec", script],
        cwd=folder,
        env=NEW.environment(settings),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@cases(TOOLS)
def test_the_example_under(tool):
    native, source, fault, repair = TOOLS[tool]
    with tempfile.TemporaryDirectory() as top:
        source = shutil.copytree(EXAMPLE, pathlib.Path(top, "project")) / source
        folder = source.parent
        succeeded(shell(native, folder))

        result = shell(commands_for(tool), folder)
        assert result.returncode and "--writable" not in result.stdout, result.stdout
        (recording,) = folder.rglob("*.t390*")
        (advice,) = set(re.findall(r"type: t390 debug (.*)", result.stdout))
        *options, name = shlex.split(advice)
        stack = session("bt", *options, name, cwd=recording.parent)
        place = f"{source.name}:{line_with(source, fault)}"
        assert re.search(rf"^#\d+ .*(colour_of|ColourOf).* at (\S*/)?{place}\b", stack, re.M), stack
        assert "tRunner.func1" not in stack, stack  # Go raises a test's panic again there

        recording.unlink()
        source.write_text(source.read_text().replace(*repair))
        succeeded(shell(commands_for(tool), folder))
        equal(list(folder.rglob("*.t390*")), [])


ZLIB_USER = """#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>
int main(int argc, char **argv) { printf("%lx\\n", crc32(strtol("0", 0, 0), argv[1], 9)); }
"""


@cases(["bookworm", "trixie"])
def test_an_ordinary_user_fills_a_sysroot(suite):
    with tempfile.TemporaryDirectory(suffix=" home") as home:
        os.chmod(home, 0o777)
        output_of("scripts/install", "", f"{home}/prefix", cwd=ROOT)

        def t390(*arguments):
            command = as_ordinary_user(f"{home}/prefix/bin/t390", *arguments)
            environment = {**os.environ, "HOME": home, "T390_QEMU": ""}
            environment.update(XDG_DATA_HOME="", XDG_CACHE_HOME="")
            return subprocess.run(command, cwd=home, env=environment, input=b"", capture_output=True)

        succeeded(t390("sysroot", "add", "--suite", suite, "zlib1g-dev"))
        succeeded(t390("sysroot", "add", "bash"))
        listed = {line.split("=")[0] for line in t390("sysroot", "list").stdout.decode().split()}
        assert listed >= {"zlib1g-dev", "zlib1g", "bash", "libtinfo6", "libc6-dbg"}, listed
        refused(t390("sysroot", "add", "--suite", "sid", "bash"), 125, "another folder")
        refused(t390("sysroot", "add", "zlib1g-devv"), 125, "zlib1g-devv")

        root = t390("sysroot", "path").stdout.decode().rstrip("\n")
        pathlib.Path(home, "app.c").write_text(ZLIB_USER)
        output_of(TOOL + "gcc", f"--sysroot={root}", "app.c", "-lz", "-o", "app", cwd=home)
        script = pathlib.Path(home, "tests")
        script.write_text("#!/bin/bash\nwords=(123456789)\n./app ${words[0]}\n")
        script.chmod(0o755)
        result = t390("--only=app", "--from=printf", "--max=1", "--", "./tests")
        succeeded(result, b"cbf43926\n")  # the check value of CRC-32
        assert b"printf.c:" in result.stderr, result.stderr


def test_debians_node_finds_its_own_files():
    with tempfile.TemporaryDirectory() as root:
        succeeded(NEW.run("sysroot", "add", "--sysroot", root, "nodejs"))
        result = NEW.run("vm", "--sysroot", root, "--", "node", "-p", "os.endianness()")
    succeeded(result, b"BE\n")


def test_files_of_an_ordinary_user():
    with tempfile.TemporaryDirectory() as top:
        os.chmod(top, 0o777)
        output_of("scripts/install", "", f"{top}/prefix", cwd=ROOT)
        shutil.copy(program("misc/files.c"), top)
        output_of(*as_ordinary_user("mkdir", f"{top}/here"))
        command = as_ordinary_user(f"{top}/prefix/bin/t390", "vm", "--", "../files", ".", "/tmp")
        environment = {"PATH": "/usr/bin:/bin", "HOME": top}
        result = subprocess.run(
            command, cwd=f"{top}/here", env=environment, input=b"", capture_output=True
        )
        succeeded(result, b"")
        equal(check_what_files_c_leaves(f"{top}/here"), os.stat(f"{top}/here").st_uid)


def test_another_kernel():
    package = PACKAGES / "kernel-6.12"
    (image,) = package.glob("boot/vmlinuz-*")
    result = NEW.run("vm", "--kernel", package, "--", "uname", "-r")
    succeeded(result, image.name.removeprefix("vmlinuz-").encode() + b"\n")


@cases(GUESTS, MODELS)
def test_model(machine, name):
    check_model(machine, name)
    built = program("misc/calls.c", "-O1")
    result = machine.trace("--cpu", name, "--from=main", "--max=1", "--", built)
    equal((result.returncode, result.insns[0]["symbol"]), (3, "main"))
