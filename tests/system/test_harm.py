"""What a tracer can do to a program, or a program to its tracer, beyond hazards/."""
import pathlib
import random
import re
import select
import signal
import socket
import subprocess
import tempfile

from harness import (
    FREESTANDING,
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    REAL,
    STEPPED,
    TOOL,
    TWO_CPUS,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    in_turn,
    of_type,
    output_of,
    parse,
    program,
    succeeded,
)
from test_attach import attach

COMMON = f'. "{PROGRAMS}/attach/common.sh"'
MODES = [
    "--from=main -q",
    "--range=mark --skipped=copied",
    "--range=mark --skipped=native",
    "--from=exit",
    "-q --break=mark",
    "-q --watch=rounds",
]


def moments(seed, count):
    """Delays, in seconds. slow_kills.py takes more of them."""
    source = random.Random(seed)
    return " ".join(f"{source.uniform(0, 0.25):.3f}" for _ in range(count))


def kill_launches(machine, mode, victim, count=3):
    """Returns what each run of the program has printed."""
    result = machine.shell(
        f"""{COMMON}
        child_of() {{ xargs </proc/$1/task/$1/children; }}
        has_ended() {{ ! grep -qs 'State:.[^Z]' /proc/$1/status; }}
        for delay in {moments(mode + victim, count)}; do
            : >$work/out
            $T390 {mode} -o /dev/null -- "{program("harm/steady.c", *WITH_LIBC)}" >$work/out 2>/dev/null &
            command=$!
            await grep -qs ready $work/out
            worker=$(child_of $command); pid=$(child_of $worker)
            sleep $delay; kill -KILL ${victim}; wait $command 2>/dev/null
            await has_ended $worker; sleep 0.05
            kill -USR1 $pid 2>/dev/null; await has_ended $pid; xargs <$work/out
        done"""
    )
    succeeded(result)
    runs = result.stdout.decode().splitlines()
    equal(len(runs), count)
    return set(runs)


@cases(in_turn(MACHINES, MODES))
def test_a_launched_program_outlives_the_command(case):
    equal(kill_launches(*case, "command"), {"ready ok"})


@cases(MACHINES[:1])
def test_a_stepped_program_ends_with_the_command(machine):
    equal(kill_launches(machine, "--engine=step --from=main --range=main", "command"), {"ready"})


@cases(in_turn(MACHINES[::-1], MODES[:3]))
def test_without_the_worker_it_is_right_or_dead(case):
    equal(kill_launches(*case, "worker") - {"ready ok", "ready"}, set())


@cases(in_turn(MACHINES[::-1], [*MODES, "--engine=step"]))
def test_an_attached_process_outlives_the_command(case, count=4):
    machine, mode = case
    result = machine.shell(
        f"""{COMMON}; start "{program("harm/steady.c", *WITH_LIBC)}"
        for delay in {moments(mode, count)}; do
            $T390 -p $pid {mode} -o /dev/null 2>/dev/null & command=$!
            await is_traced; sleep $delay; kill -KILL $command; wait $command 2>/dev/null
            await is_free
        done
        grep SYSV /proc/$pid/maps; finish"""
    )
    succeeded(result, b"ok\n")


@cases(in_turn(MACHINES, ["main", "mark", "libc", "tick"]), ["native", "copied"])
def test_two_fast_timers(case, way):
    machine, shown = case
    options = ("-q", "--from=main", f"--range={shown}", f"--skipped={way}")
    succeeded(machine.listing(*options, "--", program("harm/two_timers.c", *WITH_LIBC)), b"ok\n")


@cases(MACHINES + TWO_CPUS[:1])
def test_attaching_while_a_thread_execs(machine):
    result = attach(
        machine,
        "restless",
        """
        for i in $(seq 12); do $T390 -p $pid --max 1 -o /dev/null || fail "round $i"; done
        is_free || fail "still traced"
        kill $pid || fail gone; echo ok""",
        flags=("-static",),
    )
    equal((result.stdout, result.stderr), (b"ok\n", b""))


@hosted_only
@cases(in_turn(MACHINES, [("segv", "SIGSEGV"), ("ill", "SIGILL"), ("threaded", "SIGSEGV")]))
def test_process_1_dies_of_its_fault(case):
    machine, (how, name) = case
    path = program("harm/init.c", *WITH_LIBC)
    result = machine.shell(f'$T390 -f --from=mark --format=jsonl -- "{path}" {how}', "--root")
    succeeded(result, b"ok\n")
    events = parse(result.stderr.decode())
    (report,) = of_type(events, "crash")
    equal((report["name"], report["stack"][0]["symbol"]), (name, "fault"))
    equal([end["status"] for end in of_type(events, "exit")], [128 + signal.Signals[name], 0])


@cases(in_turn(MACHINES, ["", "--from=exit"]))
def test_a_signal_for_the_group_comes_once(case):
    machine, mode = case
    names = "HUP INT ABRT USR1 SEGV ALRM TERM PROF PWR SYS RTMIN RTMAX".split()
    numbers = " ".join(str(int(signal.Signals["SIG" + name])) for name in names)
    path = program("harm/group.c", *WITH_LIBC)
    succeeded(machine.shell(f'setsid $T390 {mode} -o /dev/null -- "{path}" {numbers}; exit $?'), b"ok\n")


@cases(MACHINES[:1])
def test_a_signal_for_t390_alone_is_passed_on(machine):
    path = program("harm/group.c", *WITH_LIBC)
    with machine.start("-o", "/dev/null", "--", path, stdout=subprocess.PIPE) as tracer:
        equal(tracer.stdout.readline(), b"ready\n")
        tracer.send_signal(signal.SIGRTMIN)
        equal((tracer.stdout.read(), tracer.wait()), (b"ok\n", 0))


@cases(
    in_turn(
        MACHINES,
        [
            (("-q", "--break=mark"), (), ()),
            (("--from=abort",), ("leak",), ()),
            (("--from=main", "-q"), ("leak",), ()),
            (("--from=main", "--range=mark", "--skipped=native"), (), ()),
            (("--from=abort",), (), ("-static-libasan",)),
        ],
    )
)
def test_the_leak_check_works_as_untraced(case):
    machine, (options, arguments, flags) = case
    path = program("harm/sanitized.c", *WITH_LIBC, "-fsanitize=address", *flags)
    quick = {"ASAN_OPTIONS": "symbolize=0"}
    result = machine.listing("--sysroot", REAL, *options, "--", path, *arguments, env=quick)
    equal((result.returncode, result.stdout), (1 if arguments else 0, b"ok\n"), result.stderr)
    equal(b"LeakSanitizer: detected memory leaks" in result.stderr, bool(arguments), result.stderr)
    assert b"ends here, because it starts a tracer of its own" in result.stderr, result.stderr


@cases(MACHINES[:1])
def test_a_child_that_asks_for_a_tracer_gets_its_parent(machine):
    result = machine.trace("-f", "--from=main", "--", program("harm/debugger.c", *WITH_LIBC))
    succeeded(result, b"ok\n")
    assert b"asks to be traced by its parent" in result.stderr, result.stderr


@cases(STEPPED)
def test_ex_is_copied_into_any_private_code(machine):
    result = machine.trace("--", program("harm/no_room.S", *FREESTANDING))
    equal((result.returncode, result.stderr), (7, b""))
    equal([insn["mnemonic"] for insn in result.insns[-3:]], ["lghi", "ex", "svc"])


@cases(STEPPED)
def test_with_no_room_for_a_copy_it_lets_go(machine):
    result = machine.trace("--", program("harm/no_room.S", "-nostdlib", "-static"))
    equal((result.returncode, of_type(result.events, "exit")[0]["status"]), (125, 7))
    assert b"no private code within reach" in result.stderr, result.stderr


@hosted_only
@cases(ONE_GUEST, ["", "-static", "-m31 -static"])
def test_stacks_in_another_mount_namespace(machine, flags):
    path = program("harm/steady.c", *WITH_LIBC, *flags.split())
    inside = f'mount -t tmpfs none /sys/fs/cgroup; cp "{path}" /sys/fs/cgroup; exec /sys/fs/cgroup/steady'
    result = machine.shell(
        f"""{COMMON}; start unshare -m sh -c '{inside}'
        $T390 -q -p $pid --trap 'at mark do backtrace; remove' --trap 'at on_signal do backtrace; detach'
        finish""",
        "--root",
    )
    succeeded(result, b"ok\n")
    stacks = [re.findall(r"#\d+ +\w+ +\S+:(\w+)", hit) for hit in result.stderr.decode().split("trap t")]
    (handler,) = [stack for stack in stacks if stack[:1] == ["on_signal"]]
    assert "main" in handler and handler[-1] == "_start", result.stderr


@cases(MACHINES[:1], [".eh_frame_hdr", ".eh_frame"])
def test_damaged_unwinding_tables(machine, section):
    whole = program("crashes/store.c", *WITH_LIBC)
    (row,) = [row.split() for row in output_of(TOOL + "objdump", "-h", whole).splitlines() if f" {section} " in row]
    size, start = int(row[2], 16), int(row[5], 16)
    source = random.Random(section)
    flips = [(3, 8), *((source.randrange(size), 1 << source.randrange(8)) for _ in range(5))]
    with tempfile.TemporaryDirectory() as folder:
        for number, (offset, bit) in enumerate(flips):
            data = bytearray(whole.read_bytes())
            data[start + offset] ^= bit
            path = pathlib.Path(folder, str(number))
            path.write_bytes(data)
            path.chmod(0o755)
        result = machine.shell(f"for each in {folder}/*; do $T390 -q --from=main -- $each; echo $?; done")
    equal(result.stdout, b"139\n" * len(flips), result.stderr[-900:])
    equal(result.stderr.count(b"\ncrash in thread"), len(flips))


@cases(MACHINES[:1], [False, True])
def test_debuginfod_is_asked_only_on_request(machine, is_wanted):
    """The server never answers."""
    path = program("hazards/signal_nested.c", *WITH_LIBC, "-s")
    with socket.create_server(("127.0.0.1", 0)) as server, tempfile.TemporaryDirectory() as cache:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        settings = {"DEBUGINFOD_URLS": url, "DEBUGINFOD_CACHE_PATH": cache, "no_proxy": "*"}
        settings |= {"DEBUGINFOD_TIMEOUT": "1", "DEBUGINFOD_RETRY_LIMIT": "0"}
        result = machine.listing(*["--debuginfod"] * is_wanted, "--", path, env=settings)
        was_asked = bool(select.select([server], [], [], 0)[0])
    succeeded(result, b"ok\n")
    equal(was_asked, is_wanted)
    equal(f"asking {url} for the debug file of {path}" in result.stderr.decode(), is_wanted)
