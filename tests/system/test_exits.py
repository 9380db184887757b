"""--exit, with the examples and with an exit that tries everything."""
import pathlib
import re
import tempfile

from harness import (
    HOSTED,
    MACHINES,
    ROOT,
    cases,
    equal,
    of_type,
    parse,
    program,
    succeeded,
    symbols,
)
from test_attach import attach
from test_errors import refused
from test_recording import events_of, ledger, recording
from test_traps import heap

MACHINE = MACHINES[0]
SHARED = ("-shared", "-fPIC", "-O1", f"-I{ROOT}/include")


def example(name, **options):
    return program(f"../../examples/exits/{name}.c", *SHARED, **options)


def probe(*flags, **options):
    return program("traps/probe.c", *SHARED, *flags, **options)


def notes(events):
    return [note["text"] for note in of_type(events, "note") if "text" in note]


@cases(MACHINES)
def test_each_instruction_is_described_before_it_runs(machine):
    result = machine.trace(
        "--range", "add", "--max", 8, "--exit", f"{probe()},describe", "--", ledger("-no-pie")
    )
    succeeded(result)
    kinds = [event["type"] for event in result.events if event["type"] in ("note", "insn")]
    equal(kinds, ["note", "insn"] * 8)
    total = symbols(ledger("-no-pie"))["total"]
    # larl %r1; ag %r2,0(%r1); stgrl %r2; br %r14
    equal(
        notes(result.events)[:4],
        ["larl 0 0 2 0", f"ag 160 6 4 {total:x}", f"stgrl 16 4 0 {total:x}", "bcr 257 16384 0 0"],
    )


def test_an_exit_steers_the_listing():
    with tempfile.TemporaryDirectory() as folder:
        whole = MACHINE.trace("--from", "main", "--max", 7, "--", ledger("-no-pie")).insns
        options = (
            "-q",
            "--from",
            "main",
            "--format=jsonl",
            "-o",
            f"{folder}/%n",
            "--exit",
            f"{probe()},flags",
        )
        succeeded(MACHINE.run(*options, "--", ledger("-no-pie")))
        files = [
            of_type(parse(path.read_text()), "insn")
            for path in sorted(pathlib.Path(folder).iterdir())
        ]
    equal(
        [[insn["pc"] for insn in insns] for insns in files],
        [[whole[i]["pc"] for i in part] for part in ((1, 3), (5, 6))],
    )


@cases(MACHINES)
def test_before_a_watched_store_lands(machine):
    result = machine.trace(
        "-q", "--range", "add", "--watch", "total", "--exit", f"{probe()},store", "--", ledger()
    )
    equal(notes(result.events)[:3], ["w1 0", "w1 1", "w1 32"])
    equal([int(hit["new"], 16) for hit in of_type(result.events, "trap")][:2], [1, 32 + 3])
    equal(result.returncode, 1)


def test_the_examples():
    failed = MACHINE.trace(
        "-q", "--from", "main", "--break", "malloc", "--exit", f"{example('fail')},3", "--", heap()
    )
    equal(failed.returncode, 12)
    assert re.fullmatch(r"call 3 returns 0 to heap:main\+0x\w+", *notes(failed.events))
    odd = MACHINE.trace("-q", "--range", "heap", "--exit", example("unaligned"), "--", heap())
    assert re.fullmatch(r"st at heap:clobber\+0x\w+ reaches 4 bytes at 0x\w+", notes(odd.events)[0])
    equal(notes(odd.events)[1:], ["1 unaligned operands in all"])
    after = MACHINE.trace(
        "-q",
        "--from",
        "main",
        "--watch",
        "total",
        "--exit",
        f"{example('aftermath')},2",
        "--",
        ledger(),
    )
    equal([insn["mnemonic"] for insn in after.insns], ["stgrl", "br"] * 100)


def test_on_a_recording():
    with recording("--from", "main", "--", heap(), status=55) as path:
        events = events_of(
            path, "-q", "--range", "heap", "--exit", example("unaligned", compiler=["gcc"])
        )
        if HOSTED:
            refused(MACHINE.run("replay", "--exit", probe(), path), 125, "this host's gcc")
    equal(notes(events)[1:], ["1 unaligned operands in all"])


def test_an_exit_that_will_not_load():
    def run(path):
        return MACHINE.run("--exit", path, "--", program("hazards/signal_retry.c", "-pthread"))

    refused(run("no.so"), 125, "No such file")
    refused(run(ROOT / "README.md"), 125, "no shared object")
    refused(run(probe("-DVERSION=99")), 125, "version 99")
    refused(run(f"{probe()},refuse"), 125, "not today")
    refused(run(program("misc/plugin.c", *SHARED)), 125, "does not define t390_exit")
    if HOSTED:
        refused(run(probe(compiler=["gcc"])), 125, "s390x-linux-gnu-gcc")


@cases(MACHINES)
def test_a_crash_leaves_an_attached_process_running(machine):
    script = f'$T390 -q -p $pid --exit "{probe()},crash"; echo $?; is_free || fail traced; finish'
    result = attach(machine, "busy", script)
    equal(result.stdout, b"125\nok\n")
    assert b"the exit crashed: Aborted" in result.stderr, result.stderr
