"""Go's runtime, a server under load, and how threads take turns."""
import itertools
import re
import tempfile

from harness import (
    MACHINES,
    TWO_CPUS,
    cases,
    check_continuity,
    equal,
    go_program,
    in_turn,
    length_of,
    of_type,
    output_of,
    parse,
    program,
    succeeded,
)
from test_attach import attach
from test_restrictions import contained

GO = "real/runtime.go"
ROUNDS = 3


def on_host(part):
    return output_of(go_program(GO, ""), part, ROUNDS).encode()


@cases(in_turn(MACHINES, ["channels", "garbage", "stacks", "loop"]) + in_turn(TWO_CPUS, ["garbage"]))
def test_go_is_recorded_from_first_to_last(case):
    machine, part = case
    with tempfile.NamedTemporaryFile() as file:
        command = ("-o", file.name, *machine.options, "--", go_program(GO), part, ROUNDS)
        result = machine.run("record", *command, env={"GOMAXPROCS": "3"})
        equal((result.returncode, result.stdout, result.stderr), (0, on_host(part), b""))
        events = parse(machine.run("replay", "-q", "--format=jsonl", file.name).stdout.decode())
    starts = [event for event in of_type(events, "thread") if event["action"] == "start"]
    assert len(starts) >= 3, starts
    equal((events[-1]["type"], events[-1]["status"]), ("exit", 0))


@cases(MACHINES[:1], ["--range=runtime.GC --skipped=native", "-q --break=main.garbage"])
def test_go_with_code_left_out(machine, options):
    result = machine.listing(*options.split(), "--max=9999999", "-q", "--", go_program(GO), "garbage", ROUNDS)
    equal((result.returncode, result.stdout, result.stderr), (0, on_host("garbage"), b""))


@cases(MACHINES[-1:])
def test_go_in_a_container(machine):
    command = f'$T390 record -o /dev/null -- "{go_program(GO)}" channels {ROUNDS}'
    result = machine.shell(f'"{contained()}" {command}')
    equal((result.returncode, result.stdout, result.stderr), (0, on_host("channels"), b""))


@cases(MACHINES[:1] + TWO_CPUS[-1:])
def test_a_server_is_attached_under_load(machine):
    result = attach(
        machine,
        "server",
        """
        for options in --max=200000 "--engine=step --max=300" "--range=sum_of_squares --max=99999"; do
            $T390 -p $pid $options -q -o /dev/null || fail "$options"
        done
        $T390 record -p $pid --max=200000 -o - >&2; finish""",
    )
    events = parse(machine.run("replay", "--format=jsonl", "-", input=result.stderr).stdout.decode())
    equal(result.stdout, b"ok\n")
    check_continuity(events)
    assert len({insn["tid"] for insn in of_type(events, "insn") if insn.get("symbol") == "serve"}) > 1


def waking():
    return program("../../bench/waking.c", "-O1", "-pthread", "-static")


@cases(MACHINES)
def test_a_thread_that_wakes_leaves_turns_long(machine):
    """Turns of a few thousand instructions would cost several times what the work does."""
    text = machine.listing("--from=main", "--max=2000000", "--", waking(), "sleeper", 9).text
    threads = re.findall(r"^\[(\d+)\] +[0-9A-F]{16} ", text, re.M)
    turns = [len(list(turn)) for _, turn in itertools.groupby(threads)]
    assert len(set(threads)) == 2 and max(turns) > 100000 and len(turns) < 100, turns


@cases(MACHINES)
def test_a_thread_that_spins_keeps_its_turns_short(machine):
    with tempfile.NamedTemporaryFile() as file:
        succeeded(machine.run("record", "-o", file.name, "--", waking(), "spin", 400))
        wasted = length_of(file.name) / 400
    assert wasted < 10000, f"{wasted} instructions for each change of turn"
