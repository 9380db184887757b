"""Ranges, skipped code, markers and the call tree."""
import re

from harness import (
    FREESTANDING,
    MACHINES,
    WITH_LIBC,
    cases,
    entries,
    equal,
    line_of,
    of_type,
    program,
    succeeded,
    symbols,
)
from test_engines import fixed, random_program
from test_errors import refused
from test_recording import events_of, ledger, recording, replay

MACHINE = MACHINES[0]


def flow(*flags):
    return program("traps/flow.cc", "-O2", "-Wl,-z,now", *flags)


def places(insns):
    return [(insn["module"], insn.get("symbol"), insn["offset"]) for insn in insns]


@cases([(MACHINES[0], "burst"), (MACHINES[-1], "burst"), (MACHINES[-1], "step")])
def test_skipping_leaves_out_just_that_code(case):
    machine, engine = case
    skipped = ("libc.so.6", "libstdc++.so.6", "libgcc_s.so.1", "ld64.so.1")
    options = [f"--skip={name}" for name in ("libc", "libstdc++", "libgcc_s", "ld64.so.1")]
    with recording("--from", "main", "--", flow(), machine=machine) as path:
        whole = of_type(events_of(path), "insn")
        replayed = of_type(events_of(path, *options), "insn")
    result = machine.trace("--engine", engine, "--from", "main", *options, "--", flow())
    succeeded(result)
    expected = places(insn for insn in whole if not insn["module"].startswith(skipped))
    equal((places(result.insns), places(replayed)), (expected, expected))
    equal([insn["seq"] for insn in result.insns], list(range(1, len(expected) + 1)))
    assert entries(result.insns, "compare") and entries(result.insns, "handler")


@cases(MACHINES, ["", "-m31"])
def test_values_are_true_after_skipped_code(machine, mode):
    """Every other stretch of random instructions is skipped."""
    command = ("-f", "--from", "run", "--", fixed(), random_program(*mode.split()), 21, 300, 2)
    skips = [f"--skip={start:#x}.0x90" for start in range(0x20000100, 0x20001100, 0x120)]
    whole = machine.trace(*command)
    part = machine.trace(*skips, *command)
    succeeded(part)
    ids = {"pid": 0, "tid": 0, "seq": 0}
    kept = [
        {**insn, **ids}
        for insn in whole.insns
        if not 0 <= (offset := int(insn["pc"], 16) - 0x20000100) < 0x10E0 or offset % 0x120 >= 0x90
    ]
    for insn, expected in zip(part.insns, kept):
        equal({**insn, **ids}, expected)
    equal(len(part.insns), len(kept))
    equal(*([{**signal, **ids} for signal in of_type(run.events, "signal")] for run in (part, whole)))


def test_forms_of_range():
    add = symbols(ledger("-no-pie"))["add"]
    line = line_of("misc/ledger.c", "the adding")
    with recording("--from", "main", "--", ledger("-no-pie")) as path:
        whole = of_type(events_of(path), "insn")
        for text, wanted in {
            "add": lambda insn: insn["symbol"] == "add",
            "libc.so.6": lambda insn: insn["module"] == "libc.so.6",
            "libc:read": lambda insn: insn["symbol"] == "read",
            "add.7": lambda insn: add <= int(insn["pc"], 16) < add + 7,
            "add+6-add+12": lambda insn: add + 6 <= int(insn["pc"], 16) <= add + 12,
            f"{add:#x}-{add + 6:#x}": lambda insn: add <= int(insn["pc"], 16) <= add + 6,
            f"ledger.c:{line}": lambda insn: insn.get("line") == line
            and insn["module"] == "ledger",
            f"ledger.c:{line}-{line + 1}": lambda insn: insn["symbol"] == "add",
        }.items():
            expected = [insn["pc"] for insn in whole if wanted({"symbol": "", **insn})]
            assert expected, text
            equal(
                [e["pc"] for e in of_type(events_of(path, "--range", text), "insn")], expected, text
            )
    live = MACHINE.trace("--range", "add+6-add+12", "--max", 5, "--", ledger("-no-pie"))
    equal({insn["symbol"] for insn in live.insns}, {"add"})
    equal(len(live.insns), 5)


@cases(
    [
        ("--range=0x2000-0x1000", "ends before it starts"),
        ("--range=add+8-add+2", "ends before it starts"),
        ("--skip=main-add", "ends before it starts"),
        ("--range=ledger.c:12-3", "ends before it starts"),
        ("--range=add-libc:read", "two modules"),
        ("--skip=ad", "did you mean add"),
        ("--range=0x10.0", "above 0"),
        ("--range=main.18446744073709551615", "past the end"),
        ("--range=no-such", "'no-such'"),
        ("--interval=3", "from 4"),
        ("--top=3", "--profile"),
        ("--calls=some", "calls|returns|svcs"),
        ("--rotate=1M", "-o FILE"),
    ]
)
def test_mistakes(case):
    refused(MACHINE.run(case[0], "--", ledger()), 125, case[1])


@cases(MACHINES, ["step", "burst"])
def test_markers(machine, engine):
    path = program("traps/marked.c", *WITH_LIBC, "-s" if engine == "step" else "-g")
    result = machine.trace("--engine", engine, "--", path)
    succeeded(result)
    equal([insn["bytes"] for insn in result.insns].count("47000391"), 3)
    assert 3 * 5 <= len(result.insns) <= 3 * 9, len(result.insns)
    if engine == "burst":
        equal((len(entries(result.insns, "shown")), entries(result.insns, "unshown")), (3, []))
        ignored = machine.trace("--no-markers", "--from", "main", "--to", "exit", "--", path)
        equal(len(entries(ignored.insns, "unshown")), 3)


@cases(["-m64", "-m31"])
def test_markers_in_assembler(mode):
    path = program("traps/marked_assembler.S", *FREESTANDING, mode, "-mzarch")
    result = MACHINE.trace("--", path)
    equal((result.returncode, [insn["mnemonic"] for insn in result.insns]), (7, ["nop", "aghi"]))


def own_calls(events):
    """Those of flow.cc's functions, with the depth counted among them."""
    found, depth = [], 0
    for event in events:
        module, _, name = event.get("function", "").partition(":")
        if module == "flow" and "@plt" not in name and name != "main":
            depth -= event["type"] == "return"
            found.append((depth, event["kind"], name))
            depth += event["type"] == "call"
    return found


def expected_calls(callback):
    return [
        (0, "call", "tail"),
        (1, "tail", "leaf"),
        (1, "return", "leaf"),
        (0, "return", "tail"),
        (0, callback, "compare"),
        (0, "return", "compare"),
        (0, "call", "jumper"),
        (0, "unwound", "jumper"),
        (0, "call", "thrower"),
        (1, "call", "thrower"),
        (1, "unwound", "thrower"),
        (0, "unwound", "thrower"),
        (0, "call", "leaf"),
        (0, "return", "leaf"),
        (0, "signal", "handler"),
        (1, "call", "leaf"),
        (1, "return", "leaf"),
        (0, "return", "handler"),
        (0, "call", "leaf"),
        (0, "return", "leaf"),
    ]


@cases(["-Wl,-z,now", "-Wl,-z,lazy"])
def test_call_tree(binding):
    with recording("--from", "main", "--", flow(binding)) as path:
        events = events_of(path, "--calls")
        text = replay(path, "--calls", "--range", "flow")
        ranged = events_of(path, "--calls", "--range", "flow")
        kinds = {event["type"] for event in events_of(path, "--calls=calls,svcs")}
    equal(own_calls(events), expected_calls("call"))
    equal(own_calls(ranged), expected_calls("callback"))
    equal(kinds & {"call", "return", "syscall", "insn"}, {"call", "syscall"})
    calls = of_type(events, "call")
    equal(
        [
            call["function"].split(":")[1]
            for call in calls
            if call["depth"] == 1 and call["kind"] == "call"
        ],
        "tail qsort _setjmp jumper thrower __cxa_begin_catch leaf __cxa_end_catch signal raise leaf _exit".split(),
    )
    assert re.search(
        r"\n    -> flow:leaf\(int a = 3, int b = 32\)  tail call  flow.cc:\d+\n"
        r"    <- flow:leaf = \(int\) 35\n",
        text,
    ), text
    live = MACHINE.trace("--calls", "--from", "main", "--range", "flow", "--", flow(binding))
    equal(own_calls(live.events), expected_calls("callback"))
