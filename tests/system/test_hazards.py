"""Programs that a careless tracer would change. Each checks itself, and says how often it calls mark."""
import re

from harness import (
    MACHINES,
    PROGRAMS,
    STEPPED,
    TWO_CPUS,
    WITH_LIBC,
    cases,
    check_continuity,
    entries,
    equal,
    hosted_only,
    in_turn,
    of_type,
    program,
    succeeded,
)

NAMES = sorted(path.stem for path in (PROGRAMS / "hazards").glob("*.c"))
CONCURRENT = [name for name in NAMES if name.startswith(("thread", "rseq", "job", "signal_timer"))]
RESTARTED = ["try_to_count"]  # an aborted sequence goes on at its abort address


def build(name, *flags):
    """One that runs itself again is static: a dynamic start takes 40 s to step through."""
    static = ["-static"] if name in ("children", "thread_execs") else []
    return program(f"hazards/{name}.c", *WITH_LIBC, *static, *flags)


def marks(name):
    text = (PROGRAMS / f"hazards/{name}.c").read_text().replace("\n *", "")
    found = re.search(r"Marks: (\d+)(?:, and (\d+) more)?", text)
    return int(found[1]), int(found[2] or 0)


def check(machine, name, *options, flags=(), arguments=(), expected_marks=None):
    path = build(name, *flags)
    untraced = machine.untraced(path, *arguments)
    succeeded(untraced)
    assert untraced.stdout.endswith(b"ok\n"), untraced.stdout
    traced = machine.trace("--from", "main", *options, "--", path, *arguments)
    succeeded(traced, untraced.stdout)
    equal(traced.stderr, untraced.stderr)
    check_continuity(traced.events, RESTARTED)
    equal(
        len(entries(traced.insns, "mark")),
        marks(name)[0] if expected_marks is None else expected_marks,
    )
    return traced


@cases(MACHINES, NAMES)
def test_unchanged(machine, name):
    traced = check(machine, name)
    equal(len({event["pid"] for event in traced.events}), 1)


@cases(in_turn(STEPPED, NAMES))
def test_unchanged_when_stepped(case):
    test_unchanged(*case)


@hosted_only
@cases(in_turn(TWO_CPUS, CONCURRENT))
def test_unchanged_in_parallel(case):
    check(*case)


@cases(MACHINES, ["thread_race", "signal_nested", "signal_restart", "generated_code"])
def test_31_bit(machine, name):
    """Children too: QEMU 10 kills 31-bit programs that are not traced."""
    traced = machine.trace("-f", "--", build(name, "-m31", "-static"))
    succeeded(traced, b"ok\n")
    check_continuity(traced.events)
    equal(len(entries(traced.insns, "mark")), marks(name)[0])
    equal({insn.get("amode") for insn in traced.insns}, {31})
    assert 'write(1, "ok\\n", 3) = 3' in [
        call["text"] for call in of_type(traced.events, "syscall")
    ]


@cases(MACHINES)
def test_31_bit_running_free(machine):
    path = program("../../bench/sort.c", "-O1", "-m31", "-static")
    traced = machine.trace("--from", "done", "--", path, "long")
    equal(
        (traced.returncode, traced.insns[0]["symbol"], of_type(traced.events, "signal")),
        (0, "done", []),
    )


@cases(MACHINES[:1])
def test_31_bit_dynamic(machine):
    traced = check(machine, "signal_sigtrap", flags=["-m31"])
    assert "libc.so.6:raise" in {insn.get("callee") for insn in traced.insns}


@cases(MACHINES + TWO_CPUS[:1], ["children", "job_control"])
def test_followed(machine, name):
    traced = check(machine, name, "-f", expected_marks=sum(marks(name)))
    exits = of_type(traced.events, "exit")
    equal(sorted(event["pid"] for event in exits), sorted({insn["pid"] for insn in traced.insns}))
    equal(len(exits), 1 + marks(name)[1])


@cases(in_turn(MACHINES, NAMES))
def test_unchanged_while_waiting_for_from(case):
    """Here the program runs free, among breakpoints, until it ends."""
    machine, name = case
    traced = machine.trace("--from", "_exit", "--", build(name))
    succeeded(traced)
    assert traced.stdout.endswith(b"ok\n"), traced.stdout


@cases(MACHINES, ["thread_race", "signal_sigtrap", "signal_timer", "rseq"])
def test_unchanged_when_let_go_midway(machine, name):
    for most in (300, 600, 900) if name == "signal_sigtrap" else (300, 1300, 2100):
        traced = machine.trace("--from", "main", "--max", most, "--", build(name))
        succeeded(traced, b"ok\n")
        equal((len(traced.insns), of_type(traced.events, "exit")), (most, []), "not let go")


@cases(MACHINES)
def test_timer_with_a_handler_that_nests(machine):
    check(machine, "signal_timer", arguments=["+"])


@cases(MACHINES, [("thread_race", 20), ("rseq", 15)])
def test_one_thread_selected(machine, case):
    path = build(case[0])
    traced = machine.trace("--from", "count", "--thread", 2, "--", path)
    succeeded(traced, b"ok\n")
    check_continuity(traced.events, RESTARTED)
    equal({event["ordinal"] for event in of_type(traced.events, "thread")}, {2})
    equal(len(entries(traced.insns, "mark")), case[1])


@cases(MACHINES)
def test_each_line_names_its_thread(machine):
    text = machine.listing("--from", "main", "--", build("thread_race")).text
    later = text[
        re.search(r"^\[\d+\] +thread 2 of process \d+ joins", text, re.M).start() :
    ].splitlines()
    equal([line for line in later if not re.match(r"\[\d+\] ", line)], [])
    equal(len({line.split()[0] for line in later if re.search(r"\] +mark  ", line)}), 3)


@cases(MACHINES)
def test_signal_events(machine):
    events = machine.trace("--from", "main", "--", build("signal_nested")).events
    equal(
        [
            (event["name"], event["code"], event.get("value"), event["sender"] == event["pid"])
            for event in of_type(events, "signal")
        ],
        [("SIGUSR1", -6, None, True), *(("SIGRTMIN", -1, value, True) for value in (1, 3, 4))],
    )
    for before, event in zip(events, events[1:]):
        if event["type"] == "signal":
            equal(
                before["type"],
                "syscall",
                "a signal that a call sends comes before the next instruction",
            )


@cases(MACHINES)
def test_interrupted_calls(machine):
    def calls(name, *wanted):
        events = machine.trace("--from", "main", "--", build(name)).events
        return [
            (call["name"], call.get("result"))
            for call in of_type(events, "syscall")
            if call["name"] in wanted
        ]

    equal(
        calls("signal_restart", "read", "epoll_wait", "rt_sigsuspend"),
        [("read", None), ("read", 1), ("read", -4), ("epoll_wait", -4), ("rt_sigsuspend", -4)],
    )
    equal(
        calls("signal_ignored", "epoll_wait", "clock_nanosleep", "restart_syscall"),
        [("epoll_wait", 0), ("clock_nanosleep", 0)],
    )


@cases(MACHINES)
def test_a_store_that_is_retried_is_listed_once(machine):
    insns = machine.trace("--from", "main", "--", build("signal_retry")).insns
    equal(
        sum(
            span["data"] == "00000005" and "w" in span["access"]
            for insn in insns
            for span in insn["mem"]
        ),
        1,
    )


@cases(MACHINES)
def test_an_interrupted_move_lists_each_byte_once(machine):
    moves = [
        insn
        for insn in machine.trace("--from", "main", "--", build("signal_midway")).insns
        if insn["mnemonic"] == "mvcl"
    ]
    equal(
        [(insn.get("interrupted"), [span["data"] for span in insn["mem"]]) for insn in moves],
        [(True, ["2a" * 4096]), (None, ["2a" * 4096])],
    )
