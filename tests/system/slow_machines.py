"""Linux 5.10, 6.1, 6.12 and Debian unstable's: make test-machines."""
import dataclasses
import itertools

import test_exact
import test_hazards
import test_machines
import test_watch
from harness import NEW, STEP, WITH_LIBC, cases, equal, of_type, program, with_kernel

OLDEST, NEWEST = with_kernel("5.10"), with_kernel("unstable")
KERNELS = [OLDEST, NEW, with_kernel("6.12"), NEWEST]


@cases(KERNELS)
def test_self_test_clock_attach_and_watchpoints(machine):
    test_machines.test_self_test(machine)
    test_machines.test_the_clock_goes_on(machine)
    test_machines.test_a_breakpoint_goes_after_a_thread_has_ended(machine)
    test_watch.test_every_store_is_caught(machine, ("--from", "main"))


# The newest kernel does not let a program write its own code through /proc/self/mem.
IMPOSSIBLE = {(NEWEST, "changed_code"), (NEWEST, "generated_code")}


@cases([case for case in itertools.product(KERNELS, test_hazards.NAMES) if case not in IMPOSSIBLE])
def test_every_hazard(case):
    """Each on two kernels in bursts, and on the other two stepped."""
    machine, name = case
    is_stepped = (KERNELS.index(machine) + test_hazards.NAMES.index(name)) % 2
    test_hazards.check(dataclasses.replace(machine, step=STEP if is_stepped else ()), name)


@cases([OLDEST], [(), ("--range", "main", "--skipped", "native")])
def test_a_return_through_the_stack_is_listed(machine, options):
    path = program("hazards/signal_nested.c", *WITH_LIBC)
    events = machine.trace("--from", "main", *options, "--", path).events
    returns = [call for call in of_type(events, "syscall") if call["name"].endswith("sigreturn")]
    assert returns
    equal(len(returns), len(of_type(events, "signal")))


@cases(KERNELS)
def test_a_trace_from_the_first_instruction(machine):
    test_exact.test_assembler(machine, "branches")
    test_hazards.test_followed(machine, "children")


@cases([OLDEST], [(), STEP])
def test_restartable_sequences_without_the_kernels_help(machine, step):
    test_hazards.check(dataclasses.replace(machine, step=step), "rseq")


@cases([NEWEST])
def test_a_kernel_without_31_bit_support_is_named(machine):
    result = machine.run("--", program("machines/clock.c", "-m31", "-static"))
    equal(result.returncode, 126)
    assert b"31-bit program, and this kernel has no support" in result.stderr, result.stderr
