"""Profiles, counts, and the ways in which a trace can be written."""
import collections
import pathlib
import re
import signal
import subprocess
import tempfile
import time

from harness import (
    FREESTANDING,
    MACHINES,
    T390,
    TOOL,
    WITH_LIBC,
    cases,
    equal,
    of_type,
    output_of,
    parse,
    program,
    succeeded,
    symbols,
)
from test_exact import emulator_states
from test_recording import ledger, recording, replay
from test_terminal import terminal

MACHINE = MACHINES[0]


def workload():
    return program("exact/workload.c", *FREESTANDING, "-O2", "-march=z900")


def rows(events, by, key):
    return {key(row): row["count"] for row in of_type(events, "profile") if row["by"] == by}


def executed(path):
    """qemu-s390x's addresses. Its log has the target of an EX as an instruction of its own."""
    code = dict(
        re.findall(r"^ *(\w+):\t([\w ]+?) *\t", output_of(TOOL + "objdump", "-d", path), re.M)
    )
    addresses = [state[0] for state in emulator_states(path)[1]]
    counts = collections.Counter(a for a, b in zip(addresses, [0, *addresses]) if a != b)
    return counts, {address: code[f"{address:x}"].replace(" ", "") for address in counts}


@cases([(MACHINES[0], "step"), (MACHINES[-1], "burst")])
def test_counts_equal_the_emulators_log(case):
    machine, engine = case
    counts, code = executed(workload())
    events = machine.trace("--engine", engine, "--profile", "--count", "--", workload()).events
    equal(rows(events, "total", lambda row: 0), {0: counts.total()})
    names = output_of(TOOL + "addr2line", "-e", workload(), *map(hex, counts)).split("\n")
    starts = sorted((address, name) for name, address in symbols(workload()).items())
    lines, functions, first_bytes = (collections.Counter() for _ in range(3))
    for (address, count), name in zip(counts.items(), names):
        functions[max(start for start in starts if start[0] <= address)[1]] += count
        first_bytes[code[address][:2].upper()] += count
        if number := re.search(r"workload.c:(\d+)", name):
            lines[int(number[1])] += count
    equal(rows(events, "function", lambda row: row["symbol"]), functions)
    equal(rows(events, "line", lambda row: row["line"]), lines)
    opcodes = collections.Counter()
    for row in of_type(events, "count"):
        opcodes[row["opcode"][:2]] += row["count"]
    equal(opcodes, first_bytes)
    assert {"E304", "E324"} <= {row["opcode"] for row in of_type(events, "count")}
    for address, count in rows(events, "instruction", lambda row: int(row["pc"], 16)).items():
        equal(count, counts[address])


def test_intervals_of_named_ranges_live_and_recorded():
    counts, _ = executed(workload())
    start = symbols(workload())["work"]
    options = (
        "--profile=intervals",
        "--range",
        "work.0x100",
        "--interval",
        12,
        "--zeros",
        "--format",
        "jsonl",
    )
    expected = {
        offset: sum(counts[start + at] for at in range(offset, min(offset + 12, 0x100)))
        for offset in range(0, 0x100, 12)
    }
    equal(
        rows(
            MACHINE.trace(*options, "--", workload()).events, "interval", lambda row: row["offset"]
        ),
        expected,
    )
    status = MACHINE.untraced(workload()).returncode
    with recording("--", workload(), status=status) as path:
        report = MACHINE.run("report", *options, path)
        equal(rows(parse(report.stdout.decode()), "interval", lambda row: row["offset"]), expected)
        text = MACHINE.run("report", path).stdout.decode()
        every = parse(
            MACHINE.run(
                "report", "--count", "--zeros", "--no-float", "--format=jsonl", path
            ).stdout.decode()
        )
    assert text.startswith(f"{counts.total()} instructions\n\nBy function\n"), text
    assert re.search(r"%  #{20}  workload:\S+\n", text) and "\nHottest code: " in text, text
    mnemonics = {row["mnemonic"] for row in of_type(every, "count")}
    assert "mvcin" in mnemonics and not {"ld", "adbr"} & mnemonics


def test_classic_pages():
    text = MACHINE.listing("--format", "classic", "--from", "main", "--regs", "--", ledger()).text
    lines = text.splitlines()
    assert max(map(len, lines)) <= 133 and {line[0] for line in lines} == {"1", "0", " "}
    titles = [number for number, line in enumerate(lines) if line[0] == "1"]
    equal({b - a for a, b in zip(titles, titles[1:])}, {59})
    assert re.fullmatch(
        r"1T390 INSTRUCTION TRACE  ledger +\d{4}-\d\d-\d\d  [\d:]{8}  PAGE +2", lines[titles[1]]
    )
    assert re.search(r" STMG +[0-9A-F],F,\w\w\(F\)", text) and re.search(
        r"syscall read.*\n +r0=", text
    )
    assert not re.search(r"\]=\w{17}", text)


def test_source_aliases_and_colour():
    with recording("--from", "add", "--max", 30, "--", ledger()) as path:
        assert "  |     total += amount; /* the adding */\n" in replay(path, "--source")
        plain = replay(path)
        assert " br      %r14" in plain and " bcr     15,%r14" in replay(path, "--no-aliases")
        coloured = replay(path, "--color", "always")
        equal((re.sub(r"\033\[[\d;]*m", "", coloured), "\033" in plain), (plain, False))
        for setting, has_colour in (("NO_COLOR=", True), ("NO_COLOR=1", False)):
            with terminal(MACHINE, "TERM=xterm", setting, T390, "replay", path) as session:
                equal(b"\033[" in session.expect(b"%r14"), has_colour)


def test_rotation_by_size_and_name_patterns():
    with recording(
        "--from", "main", "--", ledger()
    ) as path, tempfile.TemporaryDirectory() as folder:
        whole = replay(path, "--format", "jsonl")
        replay(path, "--format", "jsonl", "--rotate", "50K", "-o", f"{folder}/%j-%d-%n-100%%")
        files = sorted(pathlib.Path(folder).iterdir())
        equal("".join(file.read_text() for file in files), whole)
        assert all(51200 <= file.stat().st_size < 53000 for file in files[:-1]) and len(files) > 3
        assert re.fullmatch(r"a run.t390-20\d{6}-002-100%", files[1].name), files[1]


def test_rotation_by_signal():
    with tempfile.TemporaryDirectory() as folder:
        first, second = pathlib.Path(folder, "trace"), pathlib.Path(folder, "trace.002")
        path = program("traps/ticker.c", *WITH_LIBC)
        with MACHINE.start(
            "--from", "tick", "-o", first, "--", path, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as tracer:
            for _ in range(600):
                if first.exists() and first.stat().st_size and not second.exists():
                    tracer.send_signal(signal.SIGURG)
                if second.exists():
                    break
                time.sleep(0.1)
            equal(tracer.communicate()[0], b"ready\nok\n")
        assert first.read_text().endswith("\n") and second.stat().st_size
