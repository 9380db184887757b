"""The crash report, and --last."""
import re

from harness import MACHINES, WITH_LIBC, cases, equal, line_of, of_type, program

STORE, OTHERS = "crashes/store.c", "crashes/others.c"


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
        r"led there:\n(    \w{16} P .*\n)+",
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
