"""Each mistake gets one line that names its cause and a remedy, and the right exit status."""
import os
import pathlib
import shutil
import subprocess
import tempfile

from harness import (
    BUILD,
    MACHINES,
    ONE_GUEST,
    ROOT,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    program,
    succeeded,
)

MACHINE = MACHINES[0]


def calls():
    return program("misc/calls.c", *WITH_LIBC)


def refused(result, status, *phrases):
    message = result.stderr.decode()
    equal(
        (result.returncode, result.stdout, message.count("\n"), message[:6]),
        (status, b"", 1, "t390: "),
        message,
    )
    for phrase in phrases:
        assert phrase in message, message


@cases(
    [
        ("--nonsense", "no option --nonsense"),
        ("-Z", "no option -Z"),
        ("--max=-1", "not a whole number"),
        ("--max=1e3", "not a whole number"),
        ("--max=99999999999999999999", "from 0 to"),
        ("--last=0", "from 1 to"),
        ("--format=xml", "listing|jsonl"),
        ("--engine=warp", "auto|step|burst"),
        ("--thread=1,,2", "whole number"),
        ("--from=0x1001", "even"),
        ("--from=1000", "0x"),
        ("--from=", "symbol+OFF"),
        ("--to=a.c:0", "from 1"),
        ("--from=main+3", "even"),
        ("--sysroot=/no/such", "No such file"),
        ("-p1", "not both"),
        ("-o/no/such/trace", "cannot write the trace to /no/such/trace"),
    ]
)
def test_option(case):
    refused(MACHINE.run(case[0], "--", calls()), 125, case[1])


def test_usage():
    refused(MACHINE.run(), 125, "t390 -- ./app")
    refused(MACHINE.run("--from"), 125, "--from needs LOC")
    refused(MACHINE.run("vm"), 125, "t390 vm -- sh")
    for command in ([], ["decode"], ["doctor"], ["vm"]):
        result = MACHINE.run(*command, "--help")
        succeeded(result)
        assert b"Examples:" in result.stdout


@cases(
    [
        ("mian", "did you mean main?"),
        ("Measure", "did you mean measure?"),
        ("zzzzzzzz", "stripped"),
        ("libc:prinft", "printf"),
        ("libzz:main", "no module 'libzz'"),
        ("total", "is data"),
        ("main+2", "middle of an instruction; try main+0x0"),
        ("other.c:3", "compile with -g"),
        ("calls.c:9999", "no code at or after"),
        ("calls+0x900000", "not in executable code"),
    ]
)
def test_location(case):
    refused(MACHINE.run("--from", case[0], "--", calls()), 125, case[1])


def test_location_that_a_library_might_have_brought():
    loader, plugin = program("misc/loader.c", *WITH_LIBC), program(
        "misc/plugin.c", "-shared", "-fPIC"
    )
    result = MACHINE.run("--from", "plugin_entyr", "-o", "/dev/null", "--", loader, plugin)
    equal((result.returncode, result.stdout), (125, b"ok\n"))
    assert b"did you mean plugin_entry?" in result.stderr, result.stderr


def test_not_a_program():
    with tempfile.TemporaryDirectory() as folder:

        def having(contents, mode=0o755):
            path = pathlib.Path(folder, "file")
            path.write_bytes(contents)
            path.chmod(mode)
            return MACHINE.run("--", "./file", cwd=folder)

        elf = calls().read_bytes()
        refused(MACHINE.run("--", "./none", cwd=folder), 127, "./none", "No such file")
        refused(MACHINE.run("--", folder), 126, "directory")
        refused(having(b"#!/bin/sh\necho\n"), 126, "script for '/bin/sh'")
        refused(
            MACHINE.run("--", "file", cwd=folder, env={"PATH": "/nowhere"}),
            127,
            "did you mean ./file?",
        )
        refused(having(b""), 126, "not an ELF")
        refused(having(elf[:18] + b"\0\x3e" + elf[20:]), 126, "for x86-64", "s390x-linux-gnu-gcc")
        refused(having(elf[:3000]), 126, "cut short")
        refused(having(elf, 0o644), 126, "chmod +x")
        refused(
            having(elf.replace(b"/lib/ld64.so.1", b"/lib/ld64.so.9")),
            127,
            "interpreter /lib/ld64.so.9",
        )
        refused(
            having(elf.replace(b"libc.so.6\0", b"libq.so.6\0")),
            127,
            "library libq.so.6",
            "LD_LIBRARY_PATH",
        )
        refused(
            having(elf.replace(b"GLIBC_2.34", b"GLIBC_9.34")), 126, "newer library", "GLIBC_9.34"
        )
        refused(
            having(program("misc/plugin.c", "-shared", "-fPIC").read_bytes()), 126, "is a library"
        )


def test_a_refused_run_leaves_files_alone():
    with tempfile.TemporaryDirectory() as folder:
        old, copy = pathlib.Path(folder, "old"), pathlib.Path(shutil.copy(calls(), folder))
        old.write_text("an earlier trace\n")
        for name in (old, pathlib.Path(folder, "new")):
            refused(MACHINE.run("-o", name, "--from", "mian", "--", copy), 125)
        refused(MACHINE.run("-o", copy, "--", copy), 125, "overwrite the program")
        refused(MACHINE.run("-o", f"{folder}/%j", "--", copy), 125, "overwrite the program")
        equal(
            (old.read_text(), sorted(os.listdir(folder))), ("an earlier trace\n", ["calls", "old"])
        )
        equal(copy.read_bytes(), calls().read_bytes())


def test_output_that_fills_up():
    result = MACHINE.run("-o", "/dev/full", "--", calls(), "word")
    equal((result.returncode, result.stdout), (125, b"hi\n6\n"))
    assert b"No space left on device" in result.stderr


def test_output_that_is_closed():
    tracer = MACHINE.start("--", calls(), "word", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    tracer.stderr.readline()
    tracer.stderr.close()
    equal((tracer.stdout.read(), tracer.wait()), (b"hi\n6\n", 3))


def test_ptrace_refused_by_seccomp():
    for step in ("auto", "breakpoint"):
        refused(
            MACHINE.shell(f"{program('misc/no_ptrace.c')} $T390 --step {step} -- {calls()}"),
            125,
            "--cap-add=SYS_PTRACE",
        )


def test_attach_refused():
    refused(MACHINE.shell("$T390 -p 4000000"), 125, "no process 4000000")
    refused(
        MACHINE.shell(
            "sleep 60 & p=$!; $T390 -qo /dev/null -p $p 2>/dev/null & until grep -q 'TracerPid:.[1-9]' /proc/$p/status;"
            "do sleep 0.1; done; $T390 -p $p; s=$?; kill $p; exit $s"
        ),
        125,
        "already traced by process",
    )


@hosted_only
@cases(ONE_GUEST)
def test_ptrace_refused_by_yama(machine):
    yama = "echo {} >/proc/sys/kernel/yama/ptrace_scope; "
    as_user = f"{program('misc/as_nobody.c', '-static')} /proc/self/fd/5 5</.t390/bin/t390"
    refused(
        machine.shell(yama.format(3) + f"t390 -- {calls()}", "--root"), 125, "ptrace_scope is 3"
    )
    refused(machine.shell(f"sleep 9 & {as_user} -p $!", "--root"), 125, "another user")
    refused(
        machine.shell(
            yama.format(1)
            + f"{as_user.split()[0]} /.t390/bin/sleep 9 & sleep 0.3; {as_user} -p $!",
            "--root",
        ),
        125,
        "sysctl kernel.yama.ptrace_scope=0",
    )


@hosted_only
@cases(ONE_GUEST)
def test_off_s390x(machine):
    refused(
        subprocess.run(
            [
                "qemu-s390x",
                BUILD / "guest/t390",
                "--",
                program("misc/calls.c", *WITH_LIBC, "-static"),
            ],
            capture_output=True,
        ),
        125,
        "qemu-user",
    )
    refused(machine.run("-p", 1), 125, "t390 vm")
    refused(machine.run("--", "/bin/true"), 126, "not s390x")
    refused(machine.run("vm", "--", "/bin/true"), 126, "not s390x")
    refused(machine.run("vm", "--", "no-such-command"), 127, "no-such-command")
    refused(machine.run("--", calls(), env={"T390_QEMU": "/no/qemu"}), 125, "T390_QEMU")
    refused(
        machine.run("--", calls(), env={"T390_QEMU": "", "PATH": "/nowhere"}), 125, "make setup"
    )
    refused(machine.run("--writable", "/no/such", "--", calls()), 125, "No such file")
    refused(machine.run("--writable", "/usr", "--", calls()), 125, "system files")
    refused(
        machine.run("--sysroot", ROOT / "docs", "--", calls()),
        127,
        "interpreter /lib/ld64.so.1",
        "--sysroot",
    )
    refused(machine.run("--step", "single", "--", calls()), 125, "--step breakpoint")
