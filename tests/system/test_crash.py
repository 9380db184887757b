"""The crash report, and --last."""
import re
import signal
import subprocess
import tempfile

from harness import (
    MACHINES,
    NEW,
    ONE_GUEST,
    STEPPED,
    TOOL,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    in_turn,
    line_of,
    of_type,
    output_of,
    parse,
    program,
    symbols,
)
from test_attach import attach
from test_recording import events_of, recording, replay

STORE, OTHERS, EXPLAINED = "crashes/store.c", "crashes/others.c", "crashes/explained.c"


def crash(machine, source, argument, *options, flags=()):
    path = program(source, *WITH_LIBC, *flags)
    result = machine.trace(*options, "--", path, *argument)
    equal(result.returncode, machine.untraced(path, *argument).returncode, result.stderr)
    (report,) = of_type(result.events, "crash")
    equal(result.returncode, 128 + report["number"])
    report["lines"] = [
        frame.get("line")
        for frame in report["stack"]
        if frame.get("module") == path.name and "line" in frame
    ]
    return report


@cases(
    [
        (machine, flag)
        for machine in MACHINES
        for flag in ("", "-static", "-m31", "-fno-asynchronous-unwind-tables")
        if (machine.name, flag) != ("qemu10", "-m31")
    ]
)  # QEMU 10 kills 31-bit programs that are not traced
def test_bad_store(case):
    machine, flag = case
    report = crash(machine, STORE, [], "--from", "main", flags=flag.split())
    address = hex(0x5000 + 5 * (4 if flag == "-m31" else 8))
    equal(
        (report["name"], report["cause"], report["addr"]),
        ("SIGSEGV", "address not mapped", address),
    )
    equal(
        report["lines"][:3],
        [line_of(STORE, text) for text in ("the fault", "the inner call", "the outer call")],
    )
    equal(int(report["regs"]["r2"], 16) % 2**32, 0x5000)
    equal(len(report["regs"]), 16 + 16 + 16 + 32 + 1)
    assert report["history"][-1]["symbol"] in ("relay", "poke"), report["history"][-1]


@cases(MACHINES)
def test_report_in_the_listing(machine):
    result = machine.listing("--from", "main", "--", program(STORE, *WITH_LIBC))
    for pattern in (
        r"^crash in thread \d+ of process \d+: Segmentation fault: SIGSEGV, address not mapped, at 0x5028$",
        rf"failing instruction:\n +\w{{16}}  store:poke\S*  store.c:{line_of(STORE, 'the fault')}\n +\w+  mvghi 40\(%r2\),7$",
        r"failing address: 0x5028, in a store of 8 bytes",
        r" r2=0000000000005000 ",
        r"#2 +\w{16}  store:main\+0x\w+  store.c:",
        r"led there:\n(    \S+  store.c:\d+\n(    \w{16} P .*\n)+)+",
        r"^killed by SIGSEGV$",
    ):
        assert re.search(pattern, result.text, re.M), pattern + "\n" + result.text
    assert b"the crash report is in" in result.stderr


@cases(MACHINES)
def test_wild_call(machine):
    report = crash(machine, OTHERS, ["wild"], "--from", "main")
    equal((report["pc"], report["addr"], report["history"][-1]["branch"]), ("0x4242",) * 3)
    equal(
        (report["history"][-1]["line"], report["lines"][0]), (line_of(OTHERS, "the wild call"),) * 2
    )
    text = machine.listing("-q", "--from", "main", "--", program(OTHERS, *WITH_LIBC), "wild").text
    assert re.search(r"the branch that jumped there:\n.*others.c:\d+\n.* basr ", text), text


@cases(
    MACHINES,
    [
        ("divide", "SIGFPE", "the division"),
        ("thread", "SIGSEGV", "in a thread"),
        ("handler", "SIGABRT", "in a handler", "the signal"),
        ("breakpoint", "SIGILL", "the breakpoint"),
    ],
)
def test_other_ends(machine, case):
    argument, name, *places = case
    for start in ("main", "_exit"):  # traced, and running free
        report = crash(machine, OTHERS, [argument], "--from", start)
        equal(
            (report["name"], report["lines"][: len(places)]),
            (name, [line_of(OTHERS, text) for text in places]),
        )
        equal(bool(report["history"]), start == "main")


@cases(MACHINES)
def test_stack_overflow(machine):
    report = crash(machine, OTHERS, ["recursion"], "--from", "_exit")
    equal([frame["symbol"] for frame in report["stack"]], ["recurse"] * 64)


@cases(MACHINES[:1], [1, 40])
def test_last(machine, count):
    path = program(OTHERS, *WITH_LIBC, "-static")
    whole = machine.trace("--from", "main", "--", path, "handler")
    last = machine.trace("--from", "main", "--last", count, "--", path, "handler")

    def essence(insns):
        return [(insn["seq"], insn["pc"], insn["symbol"]) for insn in insns]

    equal(essence(last.insns), essence(whole.insns[-count:]))
    equal([event["type"] for event in last.events[-4:]], ["signal", "crash", "thread", "exit"])


def explained():
    return program(EXPLAINED, *WITH_LIBC, "-no-pie")


def both_reports(*arguments, status=139, start="main", machine=MACHINES[0]):
    """The crash as JSON and as text, from one recording."""
    command = ("--from", start, "--", explained(), *arguments)
    with recording(*command, status=status, machine=machine) as path:
        (report,) = of_type(events_of(path, "-q"), "crash")
        return report, replay(path, "-q")


def has_lines(text, *patterns):
    for pattern in patterns:
        assert re.search(pattern, text, re.M), pattern + "\n" + text[-4000:]


@cases(
    [
        ("cdsg", "misaligned", 3, r"operand 3 of cdsg is misaligned: .* a multiple of 16"),
        ("execute", "misaligned", 2, r"operand 2 of lpq is misaligned: .* a multiple of 16"),
        ("pair", "register", 1, r"operand 1 of dlgr is r1, but a pair .* at an even one"),
        ("odd", "misaligned", None, r"the program has branched to an odd address"),
        ("zeros", "opcode", None, r"t390 knows no instruction with this opcode; .*"),
    ]
)
def test_sigill_is_explained(case):
    how, kind, operand, sentence = case
    report, text = both_reports(how, status=132, machine=NEW)
    why = report["explanation"]
    equal((why["kind"], why.get("operand")), (kind, operand))
    has_lines(text, rf"^    {sentence}$", re.escape(why["text"]))
    if why.get("boundary") == 16:
        equal(int(why["addr"], 16), symbols(explained())["aligned"] + 8)


@hosted_only
@cases(ONE_GUEST)
def test_sigill_for_what_the_machine_lacks(machine):
    why = crash(machine, EXPLAINED, ["nnpa"], "--from=_exit", flags=["-no-pie"])["explanation"]
    equal((why["kind"], why["bit"], why["level"], why["emulator"]), ("facility", 165, "z16", "QEMU"))
    text = machine.listing("--from=_exit", "--", explained(), "hfp").text
    has_lines(text, r"adr %f0,%f0\n    the emulator, QEMU, lacks adr, which IBM Z has")


def test_inlined_frames_and_names_in_the_history():
    report, text = both_reports("inlined")
    frame = report["stack"][0]
    rows = output_of(TOOL + "addr2line", "-fise", explained(), frame["pc"]).split()
    names = [each["function"] for each in frame["inlined"]] + [frame["symbol"]]
    lines = [frame["line"]] + [each["call_line"] for each in frame["inlined"]]
    equal(names, ["innermost", "middle", "outermost"])
    equal((names, [f"explained.c:{line}" for line in lines]), (rows[::2], rows[1::2]))
    has_lines(
        text,
        rf"#0  \w{{16}}  innermost \(inlined\)  {rows[1]}\n +middle \(inlined\)  {rows[3]}\n"
        rf" +explained:outermost\+0x\w+  {rows[5]}\n +#1 .*:main",
        rf"^    explained:outermost  explained.c:\d+\n(.* P .*\n)*.*  <explained:progress>$",
    )


def unfolded(report):
    """The function of each frame; None for one that is left out."""
    names = []
    for row in report["folded"]:
        equal(row["frame"], len(names))
        if "period" in row:
            names += names[-row["period"] :] * (row["count"] // row["period"])
        else:
            names += [None] * row["count"] if "count" in row else [row.get("symbol")]
    equal(len(names), report["depth"])
    return names


@cases([20, 1000, -1])
def test_mutual_recursion_is_folded(depth):
    report, text = both_reports("mutual", depth, start="_exit")
    names = unfolded(report)
    count = names.index("main")
    equal(names[:count][::-1], (["ping", "pong"] * count)[:count])
    if depth > 0:
        equal(count, depth + 1)
    else:  # each frame takes 160 bytes, of a stack of 8 MiB
        assert (8 << 20) - 65536 < 160 * count <= 8 << 20, count
    has_lines(text, r"^    \(these 2 frames come \d+ more times\)$", rf"#{count} .*:main\+")
    assert text.count("    #") < 12 and "not shown" not in text, text


def test_a_deep_stack_that_does_not_repeat_keeps_both_ends():
    report, text = both_reports("wander", 500, start="_exit")
    names = unfolded(report)
    equal((names.index("main"), set(names[:501])), (501, {"wander", None}))
    has_lines(text, rf"^    \({names.count(None)} frames are left out\)$")


@cases(in_turn(MACHINES, ["again", "raise"]), ["main", "_exit"])
def test_first_fault(case, start):
    machine, how = case
    report, text = both_reports(how, start=start, machine=machine)
    first, line = report["first_fault"], line_of(EXPLAINED, "the inlined store")
    equal((first["name"], first["addr"], first["line"]), ("SIGSEGV", "0x5008", line))
    if how == "again":
        equal(report["addr"], hex(0x5008 + 4 * 0x1000))
    has_lines(text, rf"first fault: SIGSEGV, .* at 0x5008\n.* explained.c:{line}$")


def test_a_fault_that_was_recovered_from_is_not_blamed():
    report = crash(MACHINES[0], EXPLAINED, ["recovered"], "--from=main", flags=["-no-pie"])
    equal((report["name"], report.get("first_fault")), ("SIGABRT", None))


def own_functions(events):
    """For each stack that is reported, the outermost function of the hanging program's own."""
    stacks = [event for event in events if event["type"] in ("crash", "stack")]
    equal(len({stack["tid"] for stack in stacks}), len(stacks))
    own = ("main", "spin", "doze")
    return sorted(f["symbol"] for s in stacks for f in s["stack"] if f.get("symbol") in own)


HANGING = ["doze", "main", "spin", "spin"]


@cases(
    [
        (MACHINES[0], signal.SIGTERM, "--from=_exit"),
        (MACHINES[-1], signal.SIGALRM, "--range=spin"),
        (MACHINES[0], signal.SIGABRT, "--from=hang"),
        (STEPPED[0], signal.SIGINT, "--from=hang"),
    ]
)
def test_a_time_out_gives_the_stack_of_every_thread(case):
    machine, number, option = case
    result = machine.trace("-q", option, "--", explained(), "hang", int(number))
    equal((result.returncode, own_functions(result.events)), (128 + number, HANGING))


def test_stacks_after_ctrl_c_are_replayed():
    with tempfile.NamedTemporaryFile() as file:
        command = ("record", "-o", file.name, "--from=hang", "--", explained(), "hang")
        with MACHINES[0].start(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as tracer:
            equal(tracer.stdout.readline(), b"hanging\n")
            tracer.send_signal(signal.SIGINT)
            equal(tracer.wait(60), 130)
        for options in (["--last", 1], ["-q", "--from=_exit"], ["-q", "--range=doze"]):
            result = MACHINES[0].run("replay", "--format=jsonl", *options, file.name)
            equal(own_functions(parse(result.stdout.decode())), HANGING, options)
        text = replay(file.name, "--last", 1)
    equal(len(re.findall(r"^stack of thread \d+ of process \d+:\n    #0 ", text, re.M)), 3, text)


@cases(MACHINES[:1])
def test_ctrl_c_on_an_attach_gives_the_stacks_and_lets_go(machine):
    script = """
        $T390 -p $pid -q --format jsonl -o $work/trace & tracer=$!
        await grep -qs syscall $work/trace
        kill -INT $tracer; wait $tracer
        await is_free; finish; cat $work/trace >&2"""
    result = attach(machine, "busy", script)
    stacks = of_type(parse(result.stderr.decode()), "stack")
    names = {frame.get("symbol") for stack in stacks for frame in stack["stack"]}
    assert names >= {"main", "compute", "breed", "wait_for_nothing"}, names
    equal(result.stdout, b"ok\n")
