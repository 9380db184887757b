"""t390 record and t390 replay."""
import contextlib
import pathlib
import shutil
import tempfile

from harness import (
    MACHINES,
    ONE_GUEST,
    ROOT,
    T390,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    line_of,
    of_type,
    parse,
    program,
    succeeded,
    symbols,
)
from test_attach import attach
from test_engines import fixed, is_map, merge, random_program
from test_errors import refused
from test_hazards import build
from test_terminal import terminal

MACHINE = MACHINES[0]


def ledger(*flags):
    return program("misc/ledger.c", *WITH_LIBC, *flags)


@contextlib.contextmanager
def recording(*arguments, status=0, machine=MACHINE, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "a run.t390")
        result = machine.run("record", "-o", path, *arguments, **options)
        equal(result.returncode, status, result.stderr)
        advice = f"to go back from there, type: t390 debug '{path}'\n".encode()
        assert result.stderr.endswith(advice) if status > 128 else not result.stderr, result.stderr
        yield path


def replay(path, *options):
    result = MACHINE.run("replay", *options, path)
    equal((result.returncode, result.stderr), (0, b""))
    return result.stdout.decode()


def events_of(path, *options):
    return parse(replay(path, "--format", "jsonl", *options))


def unnumbered(event):
    """Less its place in the recording, which a live run does not have."""
    key = "number" if event["type"] in ("insn", "trap") else "instruction"
    return {name: value for name, value in event.items() if name != key}


@cases(
    [
        ("--from", "ld64:_dl_start", "--max", 20000),
        ("--from", "add", "--max", 40),
        ("--from", f"ledger.c:{line_of('misc/ledger.c', 'the counting')}", "--to", "read"),
        ("--from", "libc:read", "--last", 5),
        ("--from", "main", "-q"),
    ]
)
def test_replay_is_the_live_trace(options):
    command = ("-f", "--", fixed(), ledger(), "crash")
    with recording(*command, status=139) as path:
        runs = [events_of(path, *options)]
    runs += [MACHINE.trace(*options, *command).events for _ in range(2)]
    runs = [[unnumbered(event) for event in run if not is_map(event)] for run in runs]
    equal(len(runs[0]), len(runs[1]))
    assert any(event["type"] in ("insn", "crash") for event in runs[0])
    for replayed, one, two in zip(*runs):
        if replayed != one:
            equal(merge(one, two, replayed), merge(one, two, one))


@cases([(41, "-m64"), (42, "-m31")])
def test_random_instructions_are_recorded_as_they_are_listed(case):
    """From its second round on, most of the loop takes the recorder's short cuts."""
    command = ("--from", "run", "-f", "--", fixed(), random_program(case[1]), case[0], 700, 4)
    with recording(*command) as path:
        replayed = events_of(path)
    own = [
        [unnumbered(insn) for insn in of_type(events, "insn") if insn["pc"].startswith("0x2000")]
        for events in (replayed, MACHINE.trace(*command).events)
    ]
    assert len(own[0]) > 5000, len(own[0])
    for found, expected in zip(*own, strict=True):
        equal(found, expected)


@cases(MACHINES, ["step", "burst"])
def test_the_listing_needs_no_binaries(machine, engine):
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        copy = shutil.copy(ledger("-static"), folder)
        command = ("--engine", engine, "--from", "add", "--max", 500, "--", fixed(), copy)
        live = machine.listing("-f", *command).text
        with recording("-f", *command, machine=machine) as path:
            pathlib.Path(copy).unlink()
            equal(replay(path), live)
    assert f"add  ledger.c:{line_of('misc/ledger.c', 'the adding')}\n" in live


def test_threads_and_children():
    with recording("-f", "--from", "main", "--chunk", 700, "--", build("thread_race")) as path:
        events = events_of(path)
        second = next(e["tid"] for e in of_type(events, "thread") if e["ordinal"] == 2)
        own = [{**e, "seq": 0} for e in of_type(events, "insn") if e["tid"] == second]
        chosen = of_type(events_of(path, "--thread", 2), "insn")
    equal([{**event, "seq": 0} for event in chosen], own)
    assert len(own) > 100


def test_seeking():
    with recording("--chunk", 5000, "--", ledger()) as path:
        insns = of_type(events_of(path), "insn")
        for seq in (1, 2, 5000, 5001, 77777, len(insns) - 1):
            events = events_of(path, "--seek", seq, "--max", 3)
            equal(of_type(events, "insn"), insns[seq - 1 : seq + 2])
            stack = [insn["regs"]["r15"] for insn in insns[: seq - 1] if "r15" in insn["regs"]]
            if stack:
                equal(of_type(events, "thread")[0]["regs"]["r15"], stack[-1])
        refused(MACHINE.run("replay", "--seek", len(insns) + 1, path), 125, f"only {len(insns)}")
        # Seeking does not read the values of earlier chunks, so it does not see damage to them.
        data = bytearray(path.read_bytes())
        at, sizes = 16, []
        while not sizes or not int.from_bytes(data[at + 8 : at + 12], "big"):
            at += 152 + sum(sizes) if sizes else 0
            sizes = [int.from_bytes(data[at + 16 + 12 * i :][:4], "big") for i in range(11)]
        data[at + 152 + sum(sizes[:5]) - 1] ^= 1
        path.write_bytes(data)
        equal(of_type(events_of(path, "--seek", 77777, "--max", 1), "insn"), [insns[77776]])
        refused(MACHINE.run("replay", path), 125, f"damaged in the part at byte {at}")


def test_last_write():
    address = symbols(ledger("-no-pie"))["total"]
    with recording("--chunk", 300, "--from", "main", "--", ledger("-no-pie"), input=b"abc") as path:

        def last(*options):
            (insn,) = events_of(path, "--last-write", *options)
            return insn["seq"], insn["line"], int(insn["mem"][0]["data"], 16)

        seq, line, value = last("total")
        equal((line, value), (line_of("misc/ledger.c", "the adding"), sum(range(101))))
        for same in (f"{address + 7:#x}", f"{address:#x}.8", "total+3.2", "ledger:total"):
            equal(last(same), (seq, line, value))
        equal(last("total", "--before", seq)[2], sum(range(100)))
        equal(last("rounds")[1:], (line_of("misc/ledger.c", "the counting"), 100))
        assert replay(path, "--last-write", "total").startswith(f"instruction {seq}\nadd  ")
        assert replay(path, "--last-write", "name").splitlines()[1] == 'syscall read(0, "abc", 3) = 3'
        refused(MACHINE.run("replay", "--last-write", "untouched", path), 1, "nothing")
        refused(MACHINE.run("replay", "--last-write", "total", "--before", 3, path), 1, "before")
        refused(MACHINE.run("replay", "--last-write", "totl", path), 125, "did you mean total")
        refused(MACHINE.run("replay", "--last-write", "0x20-0x10", path), 125, "before it starts")


def test_a_recording_cut_short():
    with recording("--chunk", 1000, "--from", "main", "--", ledger()) as path:
        whole = replay(path)
        path.write_bytes(path.read_bytes()[:-10])
        result = MACHINE.run("replay", "-", input=path.read_bytes())
    equal(result.returncode, 0)
    assert b"cut short: it ends after 1000 instructions" in result.stderr, result.stderr
    assert whole.startswith(result.stdout.decode()) and result.stdout.count(b" P ") == 1000


@hosted_only
@cases(ONE_GUEST)
def test_a_full_disk_and_the_other_byte_order(machine):
    result = attach(
        machine,
        "grinder",
        """
        mkdir $work/small; mount -t tmpfs -o size=6500k none $work/small
        $T390 record -p $pid --chunk 20 -o $work/small/trace; echo $?
        finish; $T390 replay --max 300 $work/small/trace 2>/dev/null; echo =====
        cat $work/small/trace; umount $work/small""",
        "--root",
        flags=("-march=z13",),
    )
    text, data = result.stdout.split(b"=====\n", 1)
    assert b"No space left on device" in result.stderr, result.stderr
    here = machine.run("replay", "--max", 300, "-", input=data)
    equal(b"125\nok\n" + here.stdout, text)
    assert b"cut short" in here.stderr


@cases(sorted(path.stem for path in (ROOT / "tests/recordings").glob("*.t390")))
def test_every_released_format_opens(name):
    """Beside each recording lies what the live run printed."""
    path = ROOT / f"tests/recordings/{name}.t390"
    expected = parse(path.with_suffix(".jsonl").read_text())
    found = events_of(path)
    equal(len(found), len(expected))
    for event, wanted in zip(found, expected):
        equal({key: event[key] for key in wanted}, wanted)


def test_mistakes():
    with tempfile.NamedTemporaryFile() as file:
        refused(MACHINE.run("replay", file.name), 125, "is empty")
        refused(MACHINE.run("replay", "-o", file.name, file.name), 125, "overwrite")
    refused(MACHINE.run("replay", ROOT / "README.md"), 125, "not a t390 recording")
    refused(MACHINE.run("replay", ROOT), 125, "not a file")
    refused(MACHINE.run("replay", "/no/such"), 125, "No such file")
    refused(MACHINE.run("replay"), 125, "name one recording")
    refused(MACHINE.run("record", "--", ledger()), 125, "-o FILE")
    refused(MACHINE.run("replay", "--before", 3, "x"), 125, "--last-write")


def test_progress_is_shown_on_a_terminal_and_wiped():
    with tempfile.NamedTemporaryFile() as file:
        command = (T390, "record", "-o", file.name, "--", program("../../bench/sort.c", "-O1"))
        with terminal(MACHINE, "TERM=xterm", *command, "long") as session:
            session.expect(b"million instructions")
            session.type(b"\x03")
            session.expect(b"^C")
            session.expect(b"\x1b[K")
            session.finish(130)
        equal(of_type(events_of(file.name, "--last", 1), "exit")[0]["signal"], "SIGINT")
