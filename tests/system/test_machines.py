"""A second CPU and other kernels. slow_machines.py has the whole matrix of kernels."""
import signal

import test_engines
import test_hazards
import test_roles
import test_watch
from harness import (
    FREESTANDING,
    HERCULES,
    HOSTED,
    MACHINES,
    NEW,
    WITH_LIBC,
    Hercules,
    cases,
    check_continuity,
    entries,
    equal,
    hosted_only,
    needs_real_cpu,
    of_type,
    parse,
    program,
    succeeded,
    symbols,
    with_kernel,
)
from test_attach import attach
from test_engines import compare, fixed

REAL_CPU = HERCULES or [NEW]
KERNEL = [with_kernel("6.12") if HOSTED else NEW]
STEPPING = [Hercules(f"hercules-{way}", step=("--engine=step", f"--step={way}")) for way in ("single", "breakpoint")]


@cases(MACHINES + HERCULES + KERNEL)
def test_self_test(machine):
    result = machine.run("doctor", "--self-test")
    succeeded(result)
    rows = dict((line[:15].strip(), line[15:]) for line in result.stdout.decode().splitlines())
    expected = ["bursts", "skip, copied", "watch, decoded", "self-test"]
    if machine in HERCULES:
        expected += ["single steps", "watch, PER"]
    equal([name for name in expected if not rows.get(name, "").startswith("passed")], [], rows)


def mainframe():
    return program("engines/mainframe.c", "-O1", "-static", "-march=z196")


@cases(MACHINES[:1] + HERCULES)
def test_decimal_strings_and_ciphers_are_the_same_in_bursts(machine):
    shown = ("--from=run", "--range=run", "--range=pass_over", "-f")
    result = compare(machine, *shown, "--", fixed(), mainframe(), 3, "faults")
    succeeded(result)
    if machine in HERCULES:
        faulted = [insn["mnemonic"] for insn in result.insns if insn.get("faulted")]
        equal(faulted, ["ed", "cvb", "mdr", "ap"] * 3)


@needs_real_cpu
@cases(REAL_CPU)
def test_they_do_not_stop_the_program(machine):
    def stops(rounds):
        result = machine.run("-q", "--from", "run", "--to", "count_stops", "--", mainframe(), rounds)
        succeeded(result)
        return int(result.stdout)

    assert stops(1100) - stops(100) < 500


@hosted_only
@cases(HERCULES)
def test_roles_on_hercules(machine):
    test_roles.test_roles_hold(machine)


@hosted_only
@cases(HERCULES, [(21, "-m64"), (22, "-m31")])
def test_random_instructions(machine, case):
    path = test_engines.random_program(case[1])
    succeeded(compare(machine, "--from", "run", "-f", "--", fixed(), path, case[0], 400, 2))


@hosted_only
@cases(HERCULES, ["execute", "relative", "rewriting"])
def test_assembler(machine, name):
    test_engines.test_assembler(machine, name, "")


@hosted_only
@cases(HERCULES, test_hazards.NAMES)
def test_hazards_on_hercules(machine, name):
    turn = test_hazards.NAMES.index(name) % 3
    test_hazards.check([machine, *STEPPING][turn], name)


@hosted_only
@cases(HERCULES, [("-q",), ("--from", "main"), ("--from", "main", "--engine", "step")])
def test_watchpoints(machine, options):
    test_watch.test_every_store_is_caught(machine, options)


@hosted_only
@cases(HERCULES, ["step", "burst"])
def test_a_branch_that_the_machine_lacks(machine, engine):
    path = program("machines/indirect.S", *FREESTANDING, "-march=z14")
    result = machine.listing("--engine", engine, "--", path)
    equal(result.returncode, 128 + signal.SIGILL)
    assert "it needs a z14 or later" in result.text, result.text


@needs_real_cpu
@cases(REAL_CPU)
def test_compression_stores_a_partial_byte(machine):
    path = program("machines/compress.S", *FREESTANDING)
    result = machine.trace("--watch", f"{symbols(path)['output'] + 3:#x}.1", "--", path)
    equal([hit["new"] for hit in of_type(result.events, "trap")], ["60"])  # 0xf3's last 3 bits


@cases(KERNEL)
def test_the_clock_goes_on(machine):
    path = program("machines/clock.c", *WITH_LIBC)
    options = ("--engine=step", "--step=breakpoint", "--from=main", "--max=5")
    succeeded(machine.listing(*options, "--", path), b"ok\n")


@cases(KERNEL)
def test_a_breakpoint_goes_after_a_thread_has_ended(machine):
    script = """$T390 -p $pid --from mark --max 1 -o /dev/null & tracer=$!
        await is_traced; sleep 2; echo >"$work/in"
        wait $tracer || fail "t390: $?"; wait $pid || fail "status $?"; tail -n 1 "$work/out" """
    equal(attach(machine, "outliving", script, flags=("-static",)).stdout, b"ok\n")


@cases(KERNEL, ["thread_race", "signal_nested", "signal_faults", "rseq", "children"])
def test_hazards_on_another_kernel(machine, name):
    test_hazards.check(machine, name)


@cases(MACHINES[:1])
def test_bursts_without_the_calls_of_linux_5_1(machine):
    old = program("machines/old_release.c", "-static")
    count = '"$(command -v grep)" -c SYSV /proc/self/maps'
    result = machine.shell(f'"{old}" $T390 -q -o /dev/null -- {count}; "{old}" uname -r')
    succeeded(result)
    assert result.stdout.startswith(b"1\n2.6."), result


@cases(MACHINES[:1])
def test_forks_and_execs_as_on_an_old_kernel(machine):
    """t390 then asks for a stop of its own behind each, which a newer kernel must not mind."""
    old = program("machines/old_release.c", "-static")
    for name, options in (("children", "-f --from mark"), ("thread_execs", "")):
        result = machine.shell(f'"{old}" $T390 --format jsonl {options} -- "{test_hazards.build(name)}"')
        succeeded(result, b"ok\n")
        events = parse(result.stderr.decode())
        check_continuity(events, test_hazards.RESTARTED)
        equal(len(entries(of_type(events, "insn"), "mark")), sum(test_hazards.marks(name)))


@cases(MACHINES[:1], [("-m64", "burst"), ("-m31", "step")])
def test_socketcall_and_ipc_are_decoded(machine, case):
    path = program("machines/sockets.c", "-O1", "-static", case[0])
    trap = ("--trap", "svc send")
    result = machine.trace("--from=main", f"--engine={case[1]}", *trap, "--", path)
    succeeded(result, b"ok\n")
    calls = [call for call in of_type(result.events, "syscall") if "subcall" in call]
    equal([call["name"] for call in calls], ["socketcall"] * 4 + ["ipc"] * 2)
    texts = [call["text"] for call in calls]
    equal(texts[1], 'socketcall send(3, "hi\\n", 3, 0) = 3')
    equal(texts[2], 'socketcall recvfrom(4, "hi\\n", 8, 0, 0, 0) = 3')
    equal(texts[3], "socketcall(4, 0x8) = -1 EFAULT (Bad address)")
    assert texts[4].startswith("ipc shmget(0, 4096, 0x180) = "), texts
    equal([hit["cause"] for hit in of_type(result.events, "trap")], ["send"])
