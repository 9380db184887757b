"""The burst engine against the step engine, and what only the burst engine has to get right."""
import dataclasses
import hashlib
import re
import subprocess
import tempfile
from itertools import dropwhile

from harness import (
    FREESTANDING,
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    REAL,
    ROOT,
    T390,
    TWO_CPUS,
    WITH_LIBC,
    cases,
    check_continuity,
    entries,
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
from test_hazards import build


def merge(first, second, other):
    """`other`, with None wherever two runs of one engine differ: in canaries, say."""
    if isinstance(first, dict) and isinstance(other, dict) and first.keys() == second.keys():
        return {key: merge(first.get(key), second.get(key), other[key]) for key in other}
    if isinstance(first, list) and len(first) == len(second) == len(other):
        return [merge(*three) for three in zip(first, second, other)]
    return other if first == second else None


def is_map(event):
    """The first are those of fixed.S, at random addresses."""
    return event["type"] == "map"


def by_thread(events):
    """A parent and its child take turns differently in each run."""
    threads = {}
    for event in events:
        threads.setdefault(event["tid"], []).append(event)
    left_out = {"pid", "tid", "seq"} if len(threads) > 1 else {"pid", "tid"}
    return [
        {key: event[key] for key in event.keys() - left_out}
        for own in threads.values()
        for event in own
    ]


def compare(machine, *arguments, is_random=False):
    """Returns the events, which are the same with either engine."""
    stepped = machine.trace("--engine", "step", *arguments)
    first = machine.trace("--engine", "burst", *arguments)
    has_same_ids = bool(machine.qemu)  # each run has a fresh guest
    second = machine.trace(*arguments) if is_random or not has_same_ids else first
    equal(
        (first.returncode, first.stdout, first.stderr),
        (stepped.returncode, stepped.stdout, stepped.stderr),
    )
    unsteady = 0
    runs = [by_thread(dropwhile(is_map, run.events)) for run in (first, second, stepped)]
    for one, two, expected in zip(*runs):
        unsteady += one != two
        if one != expected:
            found, wanted = merge(one, two, one), merge(one, two, expected)
            equal(
                *(
                    {key: event[key] for key in event if found.get(key) != wanted.get(key)}
                    for event in (found, wanted)
                ),
                f"{expected!s:.300}",
            )
    equal(len(first.events), len(stepped.events))
    assert unsteady < len(first.events) / 10, unsteady
    return first


def fixed():
    return program("engines/fixed.S", "-nostdlib", "-static", "-Wl,-e,launch")


def random_program(*flags):
    table = [ROOT / f"arch/s390x/{name}.c" for name in ("table", "insn", "regs")]
    rules = sorted((ROOT / "arch/s390x/rules").glob("*.c"))
    return program("engines/random.c", *table, *rules, "-O1", "-static", *flags)


@cases(in_turn(MACHINES, [(1,), (2,), (3, "writable"), (4, "31")]))
def test_random_instructions(pair):
    machine, case = pair
    seed = case[0] + 10 * MACHINES.index(machine)
    path = random_program(*(["-m31"] if "31" in case else []))
    result = compare(machine, "--from", "run", "-f", "--", fixed(), path, seed, 500, 2, *case[1:])
    succeeded(result)
    mnemonics = {insn["mnemonic"] for insn in result.insns}
    assert len(mnemonics) > 250, len(mnemonics)
    assert len(of_type(result.events, "signal")) > 20


@cases(MACHINES, sorted(path.stem for path in (PROGRAMS / "exact").glob("*.S")), ["", "-Wl,-N"])
def test_assembler(machine, name, writable):
    flags = ["-Wl,-N"] if writable or name == "rewriting" else []
    path = program(f"exact/{name}.S", *FREESTANDING, "-march=z15", *flags)
    compare(machine, "--from", "_start", "-f", "--", fixed(), path)


@cases(MACHINES, ["-O0 -march=z196", "-O3 -march=z15"])
def test_compiled(machine, flags):
    path = program("exact/workload.c", *FREESTANDING, *flags.split())
    assert len(compare(machine, "--from", "work", "-f", "--", fixed(), path).insns) > 500


DETERMINISTIC = """call_texts changed_code fault_actions generated_code missing_branches signal_faults
    signal_midway signal_nested signal_retry signal_sigtrap""".split()


@cases(in_turn(MACHINES, DETERMINISTIC))
def test_hazards(case):
    machine, name = case
    result = compare(machine, "--from", "main", "-f", "--", fixed(), build(name), is_random=True)
    succeeded(result)


@cases(MACHINES[:1])
def test_exceptions(machine):
    path = program("engines/exceptions.cc", *WITH_LIBC)
    result = compare(machine, "--from", "descend", "-f", "--", fixed(), path, is_random=True)
    succeeded(result, b"ok\n")
    equal(len(entries(result.insns, "mark()")), 3)


def own_instructions(machine, *command):
    """A digest of the random instructions' lines, and the number of signals among them."""
    with tempfile.NamedTemporaryFile() as file:
        succeeded(machine.run("record", "-o", file.name, "--from", "run", "--", *command))
        digest, signals = hashlib.sha1(), 0
        with subprocess.Popen([T390, "replay", file.name], stdout=subprocess.PIPE) as replay:
            for line in replay.stdout:
                if line.startswith(b"00000000200"):
                    digest.update(line)
                signals += line.startswith(b"signal SIGRTMIN")
        return digest.hexdigest(), signals


@hosted_only
@cases(ONE_GUEST)
def test_signals_between_any_two_instructions(machine):
    slow = dataclasses.replace(machine, qemu=str(PROGRAMS / "engines/one-at-a-time.sh"))
    command = (random_program(), 5, 150, 600)
    calm, _ = own_instructions(machine, *command, "still")
    stormy, signals = own_instructions(slow, *command, "storm")
    equal(stormy, calm)
    assert signals > 30, signals


@cases(MACHINES, ["", "-m31"])
def test_the_program_outlives_its_tracer(machine, mode):
    if mode and machine != MACHINES[0]:  # QEMU 10 kills 31-bit programs that are not traced
        mode = "-O0"
    result = attach(
        machine,
        "grinder",
        """
        has_areas() { [ $(grep -c SYSV /proc/$pid/maps) = $1 ]; }
        for round in 1 2 3 4; do
            $T390 --events-fd=3 -p $pid 3>/dev/null 2>/dev/null & tracer=$!
            await has_areas $round; sleep 0.$((round + 2))
            kill -KILL $(awk '/TracerPid/ { print $2 }' /proc/$pid/status)
            wait $tracer; await is_free
        done
        finish""",
        flags=("-march=z13", "-mzarch", *mode.split()),
    )
    equal(result.stdout, b"ok\n")


@cases(MACHINES)
def test_nothing_is_left_after_a_detach(machine):
    result = attach(
        machine,
        "grinder",
        """
        state() { cat /proc/$pid/maps /proc/sysvipc/shm; ls /proc/$pid/fd; grep ^Sig /proc/$pid/status; }
        before=$(state)
        $T390 -p $pid --max 20000 -q || fail status
        [ "$before" = "$(state)" ] || fail "$(state)"
        finish""",
        flags=("-march=z13",),
    )
    equal((result.stdout, result.stderr), (b"ok\n", b""))


TEXT = b"".join(path.read_bytes() for path in sorted(PROGRAMS.glob("hazards/*.c")))
SQL = "create table t(a); insert into t values (3), (1), ('z'); select a, hex(a) from t order by a"
COMMANDS = {
    "gzip": ("bin/gzip", "-9n"),
    "sort": ("usr/bin/sort",),
    "sqlite3": ("usr/bin/sqlite3", ":memory:", SQL),
    "openssl": ("usr/bin/openssl", "dgst", "-sha3-256"),
    "python3": (
        "usr/bin/python3",
        "-S",
        "-c",
        "print(sorted(open(0).read().split())[::99], 2**.5)",
    ),
}


@cases(in_turn(MACHINES, COMMANDS))
def test_debian_programs_from_first_to_last(case):
    machine, name = case
    command = ("--sysroot", REAL, "--", REAL / COMMANDS[name][0], *COMMANDS[name][1:])
    untraced = machine.run("vm", *command, input=TEXT)
    succeeded(untraced)
    with tempfile.NamedTemporaryFile() as file:
        traced = machine.run("record", "-o", file.name, *command, input=TEXT)
        equal((traced.returncode, traced.stdout, traced.stderr), (0, untraced.stdout, b""))
        first = machine.run("replay", "--max", 1, file.name).stdout
        last = machine.run("replay", "--last", 1, file.name).stdout
    assert first.startswith(b"ld64.so.1"), first
    assert last.endswith(b"syscall exit_group(0)\nexit 0\n"), last


@cases(TWO_CPUS[-1:] or MACHINES[:1])
def test_a_second_thread_writes_the_same_trace(machine):
    """With two CPUs and a file, the t390 in the guest hands its events to another thread."""
    run = f"--no-aslr --from work --max 200000 -- {program(ROOT / 'bench/sort.c', '-O2', '-static')}"
    with tempfile.TemporaryDirectory() as folder:
        succeeded(machine.shell(f"$T390 record -o {folder}/inside {run}", "--writable", folder))
        succeeded(machine.run("record", "-o", f"{folder}/outside", *run.split()))
        inside, outside = (
            re.findall(r"^0000.{38}", output_of(T390, "replay", f"{folder}/{name}"), re.M)
            for name in ("inside", "outside")
        )
    equal(len(outside), 200_000)
    equal(inside, outside)


@cases(MACHINES[-1:], [(), ("--max", 6_000_001), ("--to", "exit")])
def test_the_end_of_a_long_run_is_whole(machine, ending):
    """Most of its logs are never read. The last of them may be shorter than what is wanted."""
    run = ("--no-aslr", "--from", "work", *ending, "--", program(ROOT / "bench/sort.c", "-O2", "-static"))
    with tempfile.NamedTemporaryFile() as file:
        succeeded(machine.run("record", "-o", file.name, *run))
        recorded = parse(output_of(T390, "replay", "--last", 20_000, "--format", "jsonl", file.name))
    live = machine.trace("--last", 20_000, *run).insns
    assert len(live) == 20_000 and live[0]["seq"] > 5_000_000, live[0]
    equal(*([(insn["seq"], insn["pc"]) for insn in insns] for insns in (live, of_type(recorded, "insn"))))


def test_the_end_of_a_run_with_many_calls_is_whole():
    """Each of its logs has some reads. --last skips those with the logs, and -q must list them all."""
    machine = MACHINES[0]
    with tempfile.NamedTemporaryFile(dir=ROOT / "build") as data, tempfile.NamedTemporaryFile() as file:
        data.truncate(100 * 32768)
        run = ("--sysroot", REAL, "--no-aslr", "--", REAL / "usr/bin/md5sum", data.name)
        succeeded(machine.run("record", "-o", file.name, *run))
        recorded = parse(output_of(T390, "replay", "--last", 30_000, "--format", "jsonl", file.name))
        live = machine.trace("--last", 30_000, *run).events
        calls = of_type(machine.trace("-q", *run).events, "syscall")
    ends = [
        [(event["pc"], event.get("name")) for event in events if event["type"] in ("insn", "syscall")]
        for events in (live, recorded)
    ]
    assert any(name == "read" for _, name in ends[0])
    equal(*ends)
    equal(sum(call["name"] == "read" and int(str(call["result"]), 0) == 32768 for call in calls), 100)
