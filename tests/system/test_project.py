"""A user's own project: what its tests expect of a machine, scripts, and the choice of machine."""
import os
import pathlib
import re
import shutil
import subprocess
import tempfile

from harness import (
    GUESTS,
    HOSTED,
    NEW,
    ONE_GUEST,
    PROGRAMS,
    ROOT,
    T390,
    TOOL,
    cases,
    equal,
    output_of,
    program,
    succeeded,
)
from test_console import session, stops
from test_errors import refused
from test_guest import OUTSIDE_SCRATCH

IS_LEFT_OUT = not HOSTED
EXAMPLE = ROOT / "examples/project"


def line_with(path, text):
    (number,) = [n for n, line in enumerate(path.read_text().splitlines(), 1) if text in line]
    return number


def names_in(folder):
    return sorted(str(path.relative_to(folder)) for path in pathlib.Path(folder).rglob("*"))


def check_what_files_c_leaves(folder):
    (own,) = pathlib.Path(folder).glob("files-*")
    equal(names_in(folder), [own.name, f"{own.name}/shared"])
    equal((own / "shared").read_bytes(), b"Mapped\0")
    return own.stat().st_uid


def test_files_behave_as_on_the_host():
    with tempfile.TemporaryDirectory() as folder:
        native = program("misc/files.c", compiler=["gcc"])
        succeeded(subprocess.run([native, folder], capture_output=True), b"")
        check_what_files_c_leaves(folder)
    for machine in GUESTS:
        with tempfile.TemporaryDirectory() as here:
            result = machine.untraced(program("misc/files.c"), ".", "/tmp", "/var/tmp", cwd=here)
            equal((result.returncode, result.stdout, result.stderr), (0, b"", b""))
            check_what_files_c_leaves(here)


@cases(["/tmp", "/var/tmp"])
def test_the_hosts_temporary_files_are_seen_and_unharmed(scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        for name in ("changed", "removed"):
            pathlib.Path(folder, name).write_text(name)
        script = f"cd {folder}; cat removed; rm removed; echo ' too' >>changed; cat *"
        result = NEW.shell(script, cwd="/")
        succeeded(result, b"removedchanged too\n")
        left = {path.name: path.read_text() for path in pathlib.Path(folder).iterdir()}
        equal(left, {"changed": "changed", "removed": "removed"})
        assert f"{folder}/changed has ended".encode() in result.stderr, result.stderr
        assert result.stderr.endswith(f"--writable {folder}\n".encode()), result.stderr


def test_a_refused_write_and_a_lost_one_are_explained():
    with tempfile.TemporaryDirectory(dir=OUTSIDE_SCRATCH) as folder:
        lost = f"/tmp/{os.path.basename(folder)}"
        result = NEW.untraced("tee", f"{folder}/a\x1bb", lost, cwd="/")
        equal((result.returncode, names_in(folder), os.path.exists(lost)), (1, [], False))
        refusal, loss = re.findall(r"^t390: (.*)", result.stderr.decode(), re.M)
        assert f"{folder}/a\\x1bb:" in refusal and refusal.endswith(f"--writable {folder}"), refusal
        assert lost in loss and loss.endswith("--writable /tmp"), loss
        result = NEW.shell(f"touch {folder}/a 2>/dev/null; exit 0", cwd="/")
        equal((result.returncode, result.stderr), (0, b""))


def test_the_sysroot_fills_in_what_the_host_lacks():
    with tempfile.TemporaryDirectory() as root:
        files = {"etc/passwd": "hidden", "etc/t390-own": "one", "usr/share/t390-own/file": "two"}
        for name, text in files.items():
            pathlib.Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            pathlib.Path(root, name).write_text(text)
        result = NEW.run("vm", "--sysroot", root, "--", "cat", *(f"/{name}" for name in files))
    succeeded(result, pathlib.Path("/etc/passwd").read_bytes() + b"onetwo")


def make_suite(folder):
    """Its first test passes, its second crashes, and its third exits with 2."""
    sources = (EXAMPLE / "check.c", EXAMPLE / "colours.c")
    output_of(TOOL + "gcc", "-g", *sources, "-o", f"{folder}/check")
    shutil.copy(f"{folder}/check", f"{folder}/other")
    script = pathlib.Path(folder, "tests.sh")
    script.write_text("#!/bin/sh\n./check 0 red\n./check 2 blue\n./other\necho done\n")
    script.chmod(0o755)


def test_one_program_of_a_script():
    with tempfile.TemporaryDirectory() as folder:
        make_suite(folder)
        refused(NEW.run("--", "./tests.sh", cwd=folder), 126, "-f", "--only")
        result = NEW.trace("--only=other", "--range=main", "--", "./tests.sh", cwd=folder)
        succeeded(result, b"done\n")
        equal({(insn["module"], insn["symbol"]) for insn in result.insns}, {("other", "main")})
        lines = {insn["line"] for insn in result.insns}
        assert line_with(EXAMPLE / "check.c", "return 2") in lines, lines
        result = NEW.trace("-f", "--range=colour_of", "--", "sh", "-c", "./tests.sh", cwd=folder)
        succeeded(result, b"done\n")
        equal(len({insn["tid"] for insn in result.insns}), 2)


def test_only_what_fails_is_kept():
    with tempfile.TemporaryDirectory() as folder:
        make_suite(folder)
        before = names_in(folder)
        result = NEW.run("record", "-f", "--failed", "-o", "%j.t390", "./tests.sh", cwd=folder)
        succeeded(result, b"done\n")
        equal(names_in(folder), sorted([*before, "check.t390", "other.t390"]))
        assert b"t390 debug check.t390\n" in result.stderr, result.stderr
        assert b"other ended with status 2" in result.stderr, result.stderr
        text = session("up; up; print argv[2]", f"{folder}/check.t390")
        equal(stops(text)[0], ("colour_of", line_with(EXAMPLE / "colours.c", "names[number]")))
        assert '"blue"' in text, text
    refused(NEW.run("record", "--failed", "-o", "-", "--", program("misc/files.c")), 125, "%j.t390")


def test_a_program_that_is_made_in_tmp_keeps_its_names():
    built = program("languages/label.c", "-O1", "-rdynamic")
    script = f'cd "$(mktemp -d)" && cp {built} copy && ./copy'
    result = NEW.trace("--only=copy", "--from=main", "--max=1", "--", "sh", "-c", script, cwd="/")
    equal([(insn["module"], insn["symbol"]) for insn in result.insns], [("copy", "main")])


# The machine's type, and its vector facilities, as IBM publishes them.
MODELS = {
    "z196": ("2817", []),
    "zEC12": ("2827", []),
    "z13": ("2964", ["vx"]),
    "z14": ("3906", ["vx", "vxe"]),
    "z15": ("8561", ["vx", "vxe", "vxe2"]),
}


def check_model(machine, name):
    result = machine.run("vm", "--cpu", name, "--", "cat", "/proc/cpuinfo")
    succeeded(result)
    text = result.stdout.decode()
    features = re.search(r"^features\s*:(.*)", text, re.M)[1].split()
    vectors = [feature for feature in features if feature.startswith("vx")]
    equal((re.search(r"machine = (\w+)", text)[1], vectors), MODELS[name])


@cases(ONE_GUEST)
def test_an_older_machine(machine):
    check_model(machine, "zEC12")
    refused(machine.run("vm", "--cpu", "2", "--", "true"), 125, "--cpus 2")
    refused(machine.run("vm", "--cpu", "z900", "--", "true"), 125, "z196|zEC12")


def test_mistakes_with_a_kernel():
    for path, phrase in (("absent", "No such file"), (T390, "no image"), (PROGRAMS, "vmlinuz")):
        refused(NEW.run("vm", "--kernel", path, "--", "true"), 125, phrase)


def test_mistakes_with_a_sysroot():
    """slow_project.py has what needs Debian's mirror."""
    with tempfile.TemporaryDirectory() as data:
        result = NEW.run("sysroot", "path", env={"XDG_DATA_HOME": data})
        succeeded(result, f"{data}/t390/sysroot\n".encode())
        refused(NEW.run("sysroot", "list", env={"XDG_DATA_HOME": data}), 125, "nothing has been")
        pathlib.Path(data, "precious").touch()
        refused(NEW.run("sysroot", "add", "--sysroot", data, "zlib1g"), 125, "a new folder")
        equal(names_in(data), ["precious"])
    refused(NEW.run("sysroot", "add"), 125, "name a package")
    refused(NEW.run("sysroot", "add", "zlib1g:s390x"), 125, "no version or architecture")
    refused(NEW.run("sysroot", "remove", "zlib1g"), 125, "sysroot add PACKAGE")
