"""Code that is left out runs where it lies, behind a fence."""
from harness import (
    MACHINES,
    PROGRAMS,
    STEPPED,
    TWO_CPUS,
    WITH_LIBC,
    cases,
    entries,
    equal,
    in_turn,
    line_of,
    of_type,
    program,
    succeeded,
)
from test_hazards import NAMES, build, marks

FENCED = "traps/fenced.c"


def fenced(*flags):
    return program(FENCED, *WITH_LIBC, *flags)


@cases(
    [(machine, "") for machine in MACHINES + TWO_CPUS + STEPPED[:1]]
    + [(MACHINES[0], "-m31 -mzarch"), (MACHINES[-1], "-z execstack")]
)
def test_every_way_back_is_seen(case):
    machine, flags = case
    ranges = ("--range", "shown", "--range", "[vdso]", "--skipped", "native")
    result = machine.trace("--from", "main", *ranges, "--", fenced(*flags.split()))
    succeeded(result, b"16\n")
    equal(len(entries(result.insns, "shown")), 16)
    faults = [event for event in of_type(result.events, "signal") if event["name"] == "SIGSEGV"]
    equal(len(faults), 1)
    names = [call["name"] for call in of_type(result.events, "syscall")]
    equal(names.count("clone"), 1 if "clone3" in names else 6, "a call that is taken back")
    assert any("libm" in event["path"] for event in of_type(result.events, "map"))


@cases(MACHINES)
def test_crash_behind_the_fence(machine):
    ranges = ("--range", "shown", "--range", "libc:qsort", "--range", "libc:abort")
    result = machine.trace("--from", "main", *ranges, "--", fenced(), "crash")
    (report,) = of_type(result.events, "crash")
    equal((result.returncode, report["addr"]), (139, "0x0"))
    equal(report["stack"][1].get("line"), line_of(FENCED, "the crash"))
    equal(report["stack"][-1]["symbol"], "_start")


@cases(MACHINES)
def test_detaching_takes_the_fence_down(machine):
    script = f"""
        . "{PROGRAMS}/attach/common.sh"; start "{fenced()}" wait
        $T390 -p $pid --range shown -o /dev/null & tracer=$!
        await grep -qs fenced "$work/out"
        kill $tracer; wait $tracer; wait $pid; tail -n 1 "$work/out"
    """
    succeeded(machine.shell(script), b"ok\n")


@cases(in_turn(MACHINES, NAMES), ["copied", "native"])
def test_hazards_with_only_one_function_traced(case, way):
    machine, name = case
    options = ("--from", "main", "--range", "mark", "--skipped", way)
    result = machine.trace(*options, "--", build(name))
    succeeded(result)
    equal(len(entries(result.insns, "mark")), marks(name)[0])
    equal({insn["symbol"] for insn in result.insns} - {"mark"}, set())


@cases(
    in_turn(
        MACHINES,
        [
            ("--engine=burst", 500),
            ("--engine=burst", 10000),
            ("--engine=step", 2000),
            ("--range=tick", 500),
            ("--range=tick --skipped=native", 500),
            ("--range=tick --skipped=copied", 10000),
        ],
    )
)
def test_a_timer_neither_starves_the_program_nor_outlasts_its_end(case):
    machine, (options, period) = case
    path = program("traps/timed.c", *WITH_LIBC)
    succeeded(machine.listing("-q", "--from=main", *options.split(), "--", path, period), b"ok\n")
