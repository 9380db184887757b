"""--trap, trace programs and t390 control."""
import contextlib
import pathlib
import re
import shlex
import subprocess
import tempfile
import time

from harness import (
    BUILD,
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    REAL,
    ROOT,
    TWO_CPUS,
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
from test_hazards import build
from test_recording import events_of, recording

MACHINE = MACHINES[0]


def heap():
    return program("traps/heap.c", *WITH_LIBC, "-no-pie")


def options_for(traps):
    return [word for trap in traps for word in ("--trap", trap)]


def logs(events):
    return [
        [int(word, 16) if word[:2] == "0x" else word for word in hit["log"]]
        for hit in of_type(events, "trap")
    ]


def run(*traps, options=(), status=55, arguments=(), machine=MACHINE):
    result = machine.trace(
        "-q", "--from", "main", *options, *options_for(traps), "--", heap(), *arguments
    )
    equal(result.returncode, status, result.stderr)
    return result


MINUS_2 = 2**64 - 2
# What heap.c gives, by its source.
READING = {
    "at work do log r2": [[i] for i in range(1, 11)],
    "at work skip 2 pass 3 do log r2, hits": [[3, 3], [7, 7]],
    "at work if r2 % 5 == 0 || (total > 20 && total < 28) do log total": [[10], [21], [45]],
    "at work if r2 == 4 do log r2; remove": [[4]],
    "at malloc if r2 > 4096 do log r2": [[16000], [64000]],
    "insn data a7b90bad do log 1 + 2 * 3, -1 >> 60, (s8)255 < 0, 'a'": [[7, 15, 1, 97]],
    "op laag,mvcin from work skip 9 do log u64[&total], s32[&total + 4]": [[45, 45]],
    "call into work skip 9 do log arg1, target == work": [[10, 1]],
    "branch into discard from main do log r2 == u64[&kept + 16]": [[1]],
    "return from work skip 8 do log result": [[45], [55]],
    "svc openat do log str(arg2), (int)result < 0": [["/dev/null", 0], ["/no/such", 1]],
    'svc 200-300 if number == 288 && str(arg2) == "/no/such" do log result': [[MINUS_2]],
    "reg r10-r12 data b00-bff mask fff from clobber if new == 0xbad do log new": [[0xBAD]],
    "store into total if new > 40 do log old, new": [[36, 45], [45, 55]],
    "signal SEGV,usr1 do log number": [[10]],
}


@cases([(MACHINES[0], "burst"), (MACHINES[-1], "burst"), (MACHINES[-1], "recording")])
def test_every_event_and_qualifier(case):
    machine, how = case
    if how == "recording":
        with recording("--from", "main", "--", heap(), status=55) as path:
            found = {trap: logs(events_of(path, "-q", "--trap", trap)) for trap in READING}
        del found["at work if r2 % 5 == 0 || (total > 20 && total < 28) do log total"][0]
        found = {trap: log for trap, log in found.items() if "total > 20" not in trap}
    else:
        events = run(*READING, machine=machine).events
        ids = [summary["id"] for summary in of_type(events, "hits")]
        found = {
            trap: logs([e for e in events if e.get("id") == id]) for trap, id in zip(READING, ids)
        }
    for trap, log in found.items():
        equal(log, READING[trap], trap)


@cases(MACHINES + TWO_CPUS[:1], [(), ("--engine", "step", "--range", "mark")])
def test_no_hit_is_lost_among_threads(machine, options):
    traps = ("at work do $sum += r2; count $calls", "svc clone,clone3 do count")
    listing = ("--trap", "at main do listing on") if options else ()
    events = run(
        *traps, options=(*options, *listing), status=75, arguments=["threads"], machine=machine
    ).events
    equal(
        {row["name"]: int(row["value"], 16) for row in of_type(events, "variable")},
        {"$sum": 175, "$calls": 130},
    )
    equal(of_type(events, "trap"), [])


@cases(
    MACHINES,
    [
        ("signal_timer", "mark"),
        ("signal_nested", "mark"),
        ("rseq", "mark"),
        ("thread_race", "mark"),
    ],
)
def test_hazards_among_breakpoints(machine, case):
    from test_hazards import marks

    result = machine.trace("-q", "--break", case[1], "--", build(case[0]))
    succeeded(result, b"ok\n")
    equal(len(of_type(result.events, "trap")), marks(case[0])[0])


@hosted_only
@cases(ONE_GUEST)
def test_traps_on_places_calls_and_signals_leave_the_program_free(machine):
    traps = "--trap 'at 0x1000000000' --trap 'svc mount' --trap signal"
    equal(
        machine.shell(f'$T390 -q {traps} -- "$(command -v grep)" -c SYSV /proc/self/maps').stdout,
        b"0\n",
    )


def test_stop_ends_tracing_and_says_so():
    for counters, hits in (("stop 3", 3), ("step 2", 2), ("if r2 == 5 do log r2; stop", 1)):
        result = run(f"at work id late {counters}")
        equal(len(of_type(result.events, "trap")), hits)
        assert b"trap late has stopped" in result.stderr


def test_listing_on_and_off_and_detach():
    result = run(
        "at work if r2 == 3 do listing on",
        "at work if r2 == 4 do listing off",
        "at work if r2 == 6 do detach",
        "at work",
    )
    equal(
        len([insn for insn in result.insns if insn["symbol"] == "work" and insn["offset"] == 0]), 1
    )
    equal(len(of_type(result.events, "trap")), 6)


def test_dump_registers_backtrace_and_faults():
    traps = [
        "at discard do dump &greeting, 6; regs",
        "at free do backtrace",
        "at clobber do log 1, u8[8], 2",
        "at clobber if 1 / 0",
    ]
    dumped, traced, bad, divided = of_type(run(*traps).events, "trap")
    equal((dumped["log"], len(dumped["regs"])), ([b"hello\0".hex()], 32))
    equal([frame.get("symbol") for frame in traced["stack"][:3]], ["free", "discard", "main"])
    equal(
        (bad["log"], bad["fault"], divided["fault"][:16]),
        (["0x1"], "cannot read 0x8", "division by zero"),
    )
    text = MACHINE.listing("-q", "--trap", traps[0], "--", heap()).text
    assert re.search(r"  68656C6C 6F00 +\|hello\.\| +\*\.\.%%\?\.\*\n", text), text


@cases(MACHINES)
def test_altering(machine):
    allowed = ("--allow-changes",)
    run("at work do set r2 = r2 * 2", options=allowed, status=10, machine=machine)
    run("at clobber do set u64[&total] = 7", options=allowed, status=62, machine=machine)
    run("op laag from work if r2 > 2 do suppress", options=allowed, status=3, machine=machine)
    run("at work if r2 != 9 do set pc = r14", options=allowed, status=9, machine=machine)
    result = run("at work do set r2 = 0", status=125, machine=machine)
    assert b"--allow-changes" in result.stderr


def test_a_core_file_that_gdb_opens():
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        run(f"at work if r2 == 4 do core {folder}/core", options=("--writable", folder))
        commands = ("-ex", "bt", "-ex", "print total", "-ex", "print $r2")
        text = MACHINE.run(
            "vm",
            "--sysroot",
            REAL,
            "--",
            "gdb",
            "-nx",
            "-batch",
            *commands,
            heap(),
            f"{folder}/core",
        ).stdout.decode()
    assert re.search(r"#0 +work \(amount=.*4\).*\n#1 .* in main .*\n\$1 = 6\n\$2 = 4\n", text), text


TRACEPOINTS = PROGRAMS / "traps/heap.trace"


def records(path, *options):
    events = MACHINE.trace("-q", "--program", path, *options, "--", heap()).events
    return [
        (hit["major"], hit["minor"], hit.get("text", hit["log"])) for hit in of_type(events, "trap")
    ], events


def test_a_trace_program():
    found, events = records(TRACEPOINTS)
    equal(
        found,
        [
            (245, 2, ["hello", "6865"]),
            (245, 9, "odd: 7"),
            (245, 1, "adding 8 to 1c"),
            (245, 9, "odd: 9"),
        ],
    )
    equal([int(row["value"], 16) for row in of_type(events, "variable")], [10, 0xF, 5, 5])
    equal(records(TRACEPOINTS, "--minor", "2-8")[0], found[:1])
    equal(records(TRACEPOINTS, "--group", "text", "--type", "PRE")[0], found[:1])


@cases(["crlf", "bom", "utf-16", "upper", "tabs"])
def test_a_trace_program_as_people_save_it(way):
    text = TRACEPOINTS.read_text()
    upper = re.sub(r"^(\w+=|\s+[^&\n]*)", lambda match: match[0].upper(), text, flags=re.M)
    saved = {
        "crlf": text.replace("\n", "\r\n").encode(),
        "bom": text.rstrip().encode("utf-8-sig"),
        "utf-16": text.encode("utf-16"),
        "upper": upper.encode(),
        "tabs": text.replace("    ", "\t").replace("=", "\t= ").encode(),
    }
    with recording("--from", "main", "--", heap(), status=55) as path:
        other = path.with_name("saved")
        other.write_bytes(saved[way])
        equal(
            events_of(path, "-q", "--program", other),
            events_of(path, "-q", "--program", TRACEPOINTS),
        )


def points_at(result, line, column, phrase):
    first, shown, caret = result.stderr.decode().splitlines()
    equal((result.returncode, shown, caret), (125, f"  | {line}", "  | " + " " * column + "^"))
    assert phrase in first, first


@cases(
    [
        ("^on main", "begins with at"),
        ("at main if r2 >^", "a value"),
        ("at main if r2 ^= 1", "write =="),
        ("at main do ^print r2", "an action"),
        ("at main if ^new > 1", "only store and reg"),
        ("op lg,^foo", "mnemonic"),
        ("svc ^opn", "no system call"),
        ("reg ^r1-a3", "registers"),
        ("store into ^0x20-0x10", "ends before"),
        ("insn data ^abc", "pairs"),
        ("call do ^suppress", "before their instruction"),
        ('at main do log ^"open', "closing quote"),
        ("at main if " + "(" * 32 + "^(1", "nested 32"),
    ]
)
def test_a_mistake_is_pointed_at(case):
    text = case[0].replace("^", "")
    points_at(MACHINE.run("--trap", text, "--", heap()), text, case[0].index("^"), case[1])


def test_mistakes_in_files():
    with tempfile.NamedTemporaryFile("w") as file:

        def run_file(body):
            pathlib.Path(file.name).write_text(f"name=heap\nminor=1\nat=work\n{body}\n")
            return MACHINE.run("--program", file.name, "--", heap())

        points_at(run_file("a: push 1\n jmp zn a"), " jmp zn a", 8, ":5: that label lies behind")
        points_at(run_file("jmp on"), "jmp on", 4, "no such label")
        points_at(run_file("inc var 0"), "inc var 0", 8, "vars=0")
        assert b"not with the opcode given" in run_file("opcode=0707").stderr
        assert b"1 MiB" in run_file(";" * 2**20).stderr


def control(tracer, *arguments):
    result = MACHINE.run("control", "-p", tracer.pid, *arguments)
    return result.returncode, (result.stdout + result.stderr).decode()


def eventually(question):
    for _ in range(300):
        if question():
            return
        time.sleep(0.1)
    assert question()


@cases(MACHINES)
def test_control(machine):
    path = program("traps/ticker.c", *WITH_LIBC)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with machine.start(
        "-q", "--format=jsonl", "--trap", "signal id first", "--", path, **pipes
    ) as tracer:
        equal(tracer.stdout.readline(), b"ready\n")
        equal(control(tracer, "merge", "--trap", "at tick id t do count $n"), (0, "t\n"))
        eventually(lambda: re.match(r"\$n = [1-9]", control(tracer, "variables")[1]))
        assert re.fullmatch(
            r"first +active +0 hits  signal id first\nt +active +[1-9]\d* hits  at .*\n",
            control(tracer, "query")[1],
        )
        equal(control(tracer, "apply", "--trap", "at tock")[0], 125)
        equal(control(tracer, "remove", "t"), (0, ""))
        assert (
            control(tracer, "zero", "$n")[1] != "$n = 0 (0x0)\n" == control(tracer, "variables")[1]
        )
        equal(control(tracer, "apply", "--watch", "ticks"), (0, "w1\n"))
        eventually(
            lambda: re.fullmatch(r"w1 +active +[2-9]\d* hits .*\n", control(tracer, "query")[1])
        )
        equal((control(tracer, "clear"), control(tracer, "query")), ((0, ""), (0, "")))
        stdout, stderr = tracer.communicate()
    equal((tracer.returncode, stdout), (0, b"ok\n"))
    hits = [
        (int(hit["old"], 16), int(hit["new"], 16))
        for hit in of_type(parse(stderr.decode()), "trap")
    ]
    equal(hits, [(n, n + 1) for n in range(hits[0][0], hits[-1][1])])
    assert "no t390" in control(tracer, "query")[1]


@hosted_only
@cases(ONE_GUEST)
def test_control_of_an_attach_is_for_the_same_user(machine):
    nobody = program("misc/as_nobody.c", *WITH_LIBC)
    result = machine.shell(
        f""". "{PROGRAMS}/attach/common.sh"; start "{program("traps/ticker.c", *WITH_LIBC)}"
        $T390 -q -p $pid --trap signal -o /dev/null & tracer=$!
        await is_traced; t390 control -p $pid merge --break tick
        "{nobody}" $(command -v t390) control query 2>&1
        t390 control query | wc -l; kill $tracer; wait $tracer; echo >$work/in; wait $pid""",
        "--root",
    )
    succeeded(result, b"t2\nt390: no t390 of yours is tracing\n2\n")


RECIPES = re.findall(
    r"```sh\n(t390 [^\n]*)\n```\n\n```text\n(.*?)```", (ROOT / "docs/cookbook.md").read_text(), re.S
)


def test_every_recipe_of_the_cookbook_is_run():
    equal(len(RECIPES), (ROOT / "docs/cookbook.md").read_text().count("```text"))
    assert len(RECIPES) > 3


@cases(range(len(RECIPES)))
def test_cookbook(number):
    """Its output is real, but for addresses, thread ids and places in the C library."""
    command, shown = RECIPES[number]
    text = MACHINE.listing(*shlex.split(command)[1:-1], heap()).text
    for line in shown.splitlines():
        pattern = re.sub(r"0x[0-9a-f]{6,}|[0-9A-F]{16}|(?<=thread\\ )\d+", r"\\w+", re.escape(line))
        pattern = re.sub(r"(?<=libc\\.so\\.6:)\S+ \\ \S+:\d+", r"\\S+  \\S+", pattern)
        assert re.search(f"^{pattern}$", text, re.M), f"{line}\n{text}"


def gaps():
    return program("traps/gaps.c", *WITH_LIBC)


def test_replay_does_not_guess_across_a_gap():
    traps = options_for(f"at look do log {name}" for name in ("f0", "cc", "value"))
    with recording("--range", "look", "--", gaps()) as path:
        hits = of_type(events_of(path, *traps), "trap")
    equal([(hit["log"], "the recording" in hit["fault"]) for hit in hits], [([], True)] * 6)


def test_a_call_fills_no_more_than_its_buffer():
    result = MACHINE.trace("--from", "main", "--watch", "box", "--", gaps())
    equal([hit["new"] for hit in of_type(result.events, "trap")], [b"a da".hex()])
    assert any('"a da", 4' in call["text"] for call in of_type(result.events, "syscall"))


def test_a_child_inherits_the_choice_of_an_indirect_function():
    result = MACHINE.trace("-f", "-q", "--trap", "at libc:strrchr", "--", gaps())
    child, _parent = of_type(result.events, "exit")
    equal([hit["pid"] for hit in of_type(result.events, "trap")].count(child["pid"]), 1)


@cases([("split", [0, 2, 0, 2]), ("split+0-split+2", [0, 2]), ("split.2", [0])])
def test_only_a_bare_name_takes_in_cold_parts(case):
    result = MACHINE.trace("--from", "main", "--range", case[0], "--", gaps())
    equal([insn["offset"] for insn in result.insns], case[1])
