"""t390 check on every build of every mistake, beside memcheck, and on programs without mistakes."""
import os
import pathlib
import re
import tempfile
from subprocess import PIPE
from xml.etree import ElementTree

from harness import NEW, REAL, TIMEOUT, cases, equal, hosted_only
from mistakes import (
    BUILDS,
    FOLDER,
    INNOCENT,
    MISTAKES,
    by_program,
    check,
    check_twins,
    compiled,
    expect_finding,
    expect_silence,
    own_line,
    together,
)
from test_engines import COMMANDS, TEXT

# Without optimisation, clang does not describe the functions that a file only declares.
WITHOUT_TYPES = ("extension/result", "clang -O0")


@cases([(name, build) for name in MISTAKES for build in BUILDS if (name, build) != WITHOUT_TYPES])
def test_program_and_its_twin(case):
    check_twins(*case)


@cases(BUILDS)
def test_libraries_and_their_twins(build):
    found = by_program(check("--", *together(build, True)).findings)
    equal(found.pop(None), [])
    for name in found:
        if (name, build) != WITHOUT_TYPES:
            expect_finding(name, found[name])
    expect_silence(check("--", *together(build, False)))


@cases(INNOCENT, BUILDS)
def test_idioms_are_silent(name, build):
    expect_silence(check("--", compiled(FOLDER / "innocent" / name, build)))


@cases(COMMANDS)
def test_real_program_is_silent(name):
    program, *arguments = COMMANDS[name]
    result = check("--sysroot", REAL, "--", REAL / program, *arguments, input=TEXT)
    expect_silence(result)
    assert result.objects[-1]["instructions"] > 10**6 and not result.objects[-1]["gaps"]


def test_program_that_is_told_to_end_is_still_checked():
    with tempfile.TemporaryDirectory() as folder:
        script = "echo ready; while :; do sleep 1; done"
        child = NEW.start("check", "--", "sh", "-c", script, env={"TMPDIR": folder}, stdout=PIPE)
        equal(child.stdout.readline(), b"ready\n")
        child.terminate()
        report = child.communicate(timeout=TIMEOUT)[0]
        equal((child.returncode, report[:11], os.listdir(folder)), (0, b"No findings", []))


def link_loader_symbols(folder):
    """memcheck needs the loader's debug file, and would take a minute to read the C library's."""
    loader = (REAL / "lib/ld64.so.1").resolve()
    name = re.search(rb"[0-9a-f]{38}\.debug", loader.read_bytes())[0].decode()
    link = folder / loader.parent.relative_to("/") / name
    link.parent.mkdir(parents=True)
    link.symlink_to(next(REAL.resolve().glob(f"usr/lib/debug/.build-id/*/{name}")))


def memcheck(command):
    """Its errors, in the form of findings."""
    settings = {"VALGRIND_LIB": str(REAL.resolve() / "usr/libexec/valgrind"), "TMPDIR": "/dev/shm"}
    with tempfile.TemporaryDirectory() as folder:
        log = pathlib.Path(folder, "log")
        link_loader_symbols(log.parent)
        options = ("--xml=yes", f"--xml-file={log}", f"--extra-debuginfo-path={folder}")
        guest = ("vm", "--sysroot", REAL, "--writable", folder)
        NEW.run(*guest, "--", REAL / "usr/bin/valgrind.bin", *options, *command, env=settings)
        errors = ElementTree.parse(log).findall("error")
    return [
        {
            "check": "freed" if kind.startswith("Invalid") else "uninitialised",
            "stack": [
                {"file": f"{each.findtext('dir')}/{each.findtext('file')}", "line": int(line)}
                for each in error.find("stack")
                if (line := each.findtext("line"))
            ],
        }
        for error in errors
        if not (kind := error.findtext("kind")).startswith("Leak")
    ]


def first_of_each(findings):
    """memcheck goes on to report each use of a value, where t390 reports only the first."""
    return {
        name: (found[0]["check"], own_line(found[0]["stack"]))
        for name, found in by_program(findings).items()
        if name and found
    }


@hosted_only
@cases([True, False])
def test_memcheck_agrees(wrong):
    names = [name for name in MISTAKES if name.startswith(("uninitialised", "freed"))]
    command = together("gcc -O0", wrong, names)
    theirs = first_of_each(memcheck(command))
    equal(list(theirs), names if wrong else [])
    equal(first_of_each(check("--", *command).findings), theirs)
