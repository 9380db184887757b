"""The embedded guest: what passes through it, and its life cycle."""
import concurrent.futures
import os
import pathlib
import random
import shutil
import signal
import subprocess
import tempfile
import time

from harness import (
    GUESTS,
    HOSTED,
    MACHINES,
    ONE_GUEST,
    SYSROOT,
    T390,
    WITH_LIBC,
    cases,
    equal,
    program,
    succeeded,
)

IS_LEFT_OUT = not HOSTED
QUIETLY = ("--max", "20", "-o", "/dev/null", "--")
OUTSIDE_SCRATCH = pathlib.Path.home()  # the source tree may be in /tmp, where every write succeeds


def waiter(machine, *arguments, **options):
    tracer = machine.start(
        "--from",
        "main",
        "-o",
        "/dev/null",
        "--",
        program("misc/waiter.c", *WITH_LIBC),
        *arguments,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        **options,
    )
    equal(tracer.stdout.readline(), b"ready\n")
    return tracer


def emulator_of(tracer):
    (child,) = pathlib.Path(f"/proc/{tracer.pid}/task/{tracer.pid}/children").read_text().split()
    return int(child)


def wait_until_gone(pid):
    for _ in range(200):
        try:
            if "State:\tZ" in pathlib.Path(f"/proc/{pid}/status").read_text():
                return
        except (FileNotFoundError, ProcessLookupError):
            return
        time.sleep(0.05)
    raise AssertionError(f"process {pid} lives on")


@cases(MACHINES)
def test_streams_are_separate_and_binary_safe(machine):
    data = bytes(range(256)) + random.Random(2).randbytes(3_000_000)
    result = machine.run(*QUIETLY, program("misc/filter.c", *WITH_LIBC), input=data)
    assert (result.returncode, result.stdout, result.stderr) == (
        42,
        data,
        data.translate(bytes(range(255, -1, -1))),
    )


@cases(GUESTS)
def test_arguments_environment_and_folder(machine):
    arguments = ["", "two words", "--max", "'\"$x\n", os.fsdecode(b"\xff\xfe")]
    with tempfile.TemporaryDirectory(suffix=" a,b é") as folder:
        script = 'printf "%s|" "$@" "$ODD" "$(pwd)" "$(id -u)" "$(umask)" "$(hostname)"; echo made >file; exit 200'
        result = machine.untraced(
            "sh", "-c", script, "sh", *arguments, cwd=folder, env={"ODD": "a=b\nc"}, umask=0o027
        )
        equal(
            os.fsdecode(result.stdout).split("|"),
            [*arguments, "a=b\nc", folder, str(os.getuid()), "0027", os.uname().nodename, ""],
            result.stderr,
        )
        equal((result.returncode, pathlib.Path(folder, "file").read_text()), (200, "made\n"))


@cases(ONE_GUEST)
def test_a_traced_program_has_just_our_environment_and_descriptors(machine):
    busybox = pathlib.Path(T390).parent / "packages/system/bin/busybox"
    environment = machine.environment()
    result = machine.run(*QUIETLY, busybox, "cat", "/proc/self/environ")
    equal(
        result.stdout,
        b"".join(os.fsencode(f"{name}={value}\0") for name, value in environment.items()),
    )
    succeeded(
        machine.run(*QUIETLY, busybox, "ls", "/proc/self/fd"), b"0\n1\n2\n3\n"
    )  # 3 is the listing's
    succeeded(
        machine.run(
            *QUIETLY,
            busybox,
            "grep",
            "-E",
            "Sig(Blk|Ign)",
            "/proc/self/status",
            preexec_fn=lambda: [
                signal.signal(number, signal.SIG_IGN if number == 1 else signal.SIG_DFL)
                for number in (1, 2, 3)
            ],
        ),
        b"SigBlk:\t0000000000000000\nSigIgn:\t0000000000000001\n",
    )


@cases(GUESTS)
def test_only_named_folders_are_writable(machine):
    with tempfile.TemporaryDirectory(dir=OUTSIDE_SCRATCH) as top:
        for name in ("here", "named", "other"):
            pathlib.Path(top, name).mkdir()
            pathlib.Path(top, name, "old").write_text(name)
        # Not even root, mounting the host's files again, can write elsewhere.
        script = """for f in here named other; do cat ../$f/old; echo >../$f/new; done
                    mkdir /dev/shm/m; mount -t 9p -o trans=virtio writable5 /dev/shm/m && echo >/dev/shm/m$PWD/../other/new"""
        result = machine.shell(script, "--root", "--writable", "../named", cwd=f"{top}/here")
        equal(
            (result.stdout, result.stderr.count(b"Read-only file system")),
            (b"herenamedother", 2),
            result.stderr,
        )
        equal(
            sorted(path.parent.name for path in pathlib.Path(top).glob("*/new")), ["here", "named"]
        )
    succeeded(machine.untraced("pwd", cwd="/"), b"/\n")


@cases(ONE_GUEST)
def test_merged_streams_keep_their_order(machine):
    result = machine.shell(
        "for i in $(seq 50); do echo $i; echo $i >&2; done", stderr=subprocess.STDOUT
    )
    succeeded(result, b"".join(b"%d\n" % i * 2 for i in range(1, 51)))


@cases(ONE_GUEST)
def test_input_that_is_not_read_stays_in_its_file(machine):
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(b"one\n" + b"two\n" * 300000)
        file.seek(0)
        succeeded(machine.shell("read line; echo $line", stdin=file), b"one\n")
        equal(file.tell(), 4)


@cases(ONE_GUEST)
def test_a_closed_pipe_ends_the_writer(machine):
    tracer = machine.start("vm", "--", "yes", stdout=subprocess.PIPE)
    tracer.stdout.readline()
    tracer.stdout.close()
    equal(tracer.wait(60), 128 + signal.SIGPIPE)


@cases(ONE_GUEST)
def test_signals_are_obeyed_while_the_reader_stalls(machine):
    busybox = pathlib.Path(T390).parent / "packages/system/bin/busybox"
    command = ("--", busybox, "sh", "-c", "while :; do :; done")
    tracer = machine.start(*command, stderr=subprocess.PIPE, process_group=0)
    tracer.stderr.read(100000)
    time.sleep(1)
    tracer.send_signal(signal.SIGTSTP)
    equal(os.WSTOPSIG(os.waitpid(tracer.pid, os.WUNTRACED)[1]), signal.SIGTSTP)
    tracer.send_signal(signal.SIGCONT)
    tracer.terminate()
    equal(tracer.wait(60), 128 + signal.SIGTERM)


@cases(ONE_GUEST)
def test_the_console_leaves_the_path_alone(machine):
    busybox = pathlib.Path(T390).parent / "packages/system/bin/busybox"
    result = machine.run("debug", "--", busybox, "env", input=b"run\n", env={"PATH": "/usr/bin"})
    assert b"\nPATH=/usr/bin\n" in b"\n" + result.stdout, result


@cases(ONE_GUEST)
def test_children_finish_their_output(machine):
    busybox = pathlib.Path(T390).parent / "packages/system/bin/busybox"
    succeeded(
        machine.run(*QUIETLY, busybox, "sh", "-c", "(sleep 1; echo late) & echo early"),
        b"early\nlate\n",
    )


@cases(ONE_GUEST)
def test_an_orphan_does_not_hang_up_on_a_stopped_process(machine):
    succeeded(
        machine.shell("sleep 9 & kill -STOP $!; (sleep 0.2 &); sleep 1; echo alive"), b"alive\n"
    )


@cases(ONE_GUEST)
def test_each_run_has_the_time_and_fresh_random_bytes(machine):
    start = time.time()
    runs = [
        machine.shell(
            "date +%s; head -c 16 /dev/urandom | xxd -p; ls /sys/class/net"
        ).stdout.split()
        for _ in range(2)
    ]
    assert start - 2 <= int(runs[0][0]) <= time.time() + 2 and runs[0][1] != runs[1][1], runs
    equal(runs[0][2:], [b"lo"])


@cases(ONE_GUEST)
def test_sysroot(machine):
    plugin = program("misc/plugin.c", "-shared", "-fPIC", "-Wl,-soname,libplugin.so.1")
    linked = program("misc/linked.c", str(plugin))
    equal(machine.run(*QUIETLY, linked).returncode, 127)
    with tempfile.TemporaryDirectory() as root:  # laid out as Red Hat and SUSE do, with an absolute link
        for name in ("lib", "lib64"):
            pathlib.Path(root, name).mkdir()
        for name in ("libc.so.6", "ld64.so.1"):
            shutil.copy(f"{SYSROOT}/lib/s390x-linux-gnu/{name}", f"{root}/lib64")
        shutil.copy(plugin, f"{root}/lib64/libplugin.so.1")
        os.symlink("/lib64/ld64.so.1", f"{root}/lib/ld64.so.1")
        result = machine.trace(
            "--sysroot", root, "--from", "plugin_entry", "--max", 1, "--", linked
        )
        equal((result.returncode, result.insns[0]["symbol"]), (9, "plugin_entry"), result.stderr)
    equal(
        machine.run(
            "--sysroot", "/usr/s390x-linux-gnu", *QUIETLY, program("misc/calls.c", *WITH_LIBC)
        ).returncode,
        3,
    )


@cases(MACHINES)
def test_signals_reach_the_program(machine):
    for arguments, number, status in (([], signal.SIGTERM, 143), (["catch"], signal.SIGINT, 9)):
        tracer = waiter(machine, *arguments)
        tracer.send_signal(number)
        equal(tracer.wait(60), status)


@cases(GUESTS)
def test_no_emulator_outlives_t390(machine):
    for number in (signal.SIGKILL, signal.SIGTERM):
        tracer = waiter(machine)
        emulator = emulator_of(tracer)
        tracer.send_signal(number)
        tracer.wait(60)
        wait_until_gone(emulator)


@cases(GUESTS)
def test_a_guest_that_dies(machine):
    result = machine.shell("echo before; sleep 0.5; echo c >/proc/sysrq-trigger", "--root")
    equal((result.returncode, result.stdout), (125, b"before\n"))
    assert (
        result.stderr.startswith(b"t390: the guest died") and b"Kernel panic" in result.stderr
    ), result.stderr


@cases(ONE_GUEST)
def test_a_guest_that_hangs(machine):
    tracer = waiter(machine, env={"T390_GUEST_TIMEOUT": "4"})
    emulator = emulator_of(tracer)
    os.kill(emulator, signal.SIGSTOP)
    equal(tracer.wait(60), 125)
    assert tracer.stderr.read().startswith(b"t390: the guest hangs")
    wait_until_gone(emulator)


@cases(GUESTS)
def test_saved_guest(machine):
    with tempfile.TemporaryDirectory() as cache:
        emulator = pathlib.Path(cache, "qemu")
        emulator.write_text(
            f'#!/bin/sh\ncase "$*" in *-incoming*) ;; *) echo >>{cache}/boots;; esac\nexec {machine.qemu} "$@"\n'
        )
        emulator.chmod(0o755)

        def boots_after_run(number=0):
            succeeded(
                machine.untraced(
                    "echo", number, env={"XDG_CACHE_HOME": cache, "T390_QEMU": str(emulator)}
                ),
                b"%d\n" % number,
            )
            return len(pathlib.Path(cache, "boots").read_text())

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            equal(
                list(pool.map(boots_after_run, range(4))), [1] * 4, "several at once share one boot"
            )
        emulator.touch()
        equal(boots_after_run(), 2, "the emulator has changed")
        (state,) = pathlib.Path(cache).glob("t390/guests/*/state")
        before = state.stat()
        state.write_bytes(b"\xff" * before.st_size)
        os.utime(state, ns=(before.st_atime_ns, before.st_mtime_ns))
        equal([boots_after_run(), boots_after_run()], [3, 3], "damage that no stamp shows")


@cases(ONE_GUEST)
def test_without_a_cache(machine):
    succeeded(machine.untraced("echo", "hi", env={"XDG_CACHE_HOME": "/proc/none"}), b"hi\n")


@cases(GUESTS)
def test_doctor(machine):
    result = machine.run("doctor")
    succeeded(result)
    version, stepping = (
        (b"7.2", b"breakpoints") if machine.name == "qemu7" else (b"10.", b"PTRACE_SINGLESTEP")
    )
    assert (
        b"version " + version in result.stdout and b"stepping       " + stepping in result.stdout
    ), result.stdout
