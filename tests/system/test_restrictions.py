"""Programs under seccomp filters and limits, and programs that hide from their tracer."""
import os
import re

from harness import (
    FREESTANDING,
    HOSTED,
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    STEPPED,
    WITH_LIBC,
    cases,
    check_continuity,
    entries,
    equal,
    hosted_only,
    in_turn,
    of_type,
    parse,
    program,
    succeeded,
)

STEPPING = "t390: stepping, which is much slower: "
# As in the kernel's arch/s390/kernel/syscalls/syscall.tbl.
IPC, MADVISE, SHMAT, SHMDT = 117, 219, 397, 398
COMMON = f'"{PROGRAMS}/attach/common.sh"'


def share(*paths):
    """A shell command that copies programs, and as_nobody, to where any user can run them."""
    paths = (*paths, program("misc/as_nobody.c", "-static"))
    return "; ".join(f'cp "{path}" /dev/shm; chmod 755 /dev/shm/{path.name}' for path in paths)


def contained():
    return program("../../bench/contained.c", "-static")


def restricted():
    return program("engines/restricted.c", *WITH_LIBC, "-static")


def check_notice(stderr, reason):
    pattern = f"{STEPPING}[^\n]*{reason}[^\n]*\n" if reason else ""
    assert re.fullmatch(pattern, stderr.decode()), stderr


@cases(
    in_turn(
        MACHINES,
        [
            ("filter", "seccomp filter forbids"),
            ("address", "seccomp filter forbids"),
            ("sandbox", ""),
            ("limit", "limit on memory"),
            ("room", ""),
            ("overlay", "changed"),
            ("lock", ""),
        ],
    )
)
def test_it_steps_only_where_it_must(case):
    machine, (how, reason) = case
    result = machine.trace("--", restricted(), how)
    succeeded(result, b"ok\n")
    check_continuity(result.events)
    check_notice(result.stderr, reason)
    if how in ("limit", "room"):
        mappings = [call for call in of_type(result.events, "syscall") if call["name"] == "mmap"]
        equal([call["result"] == -12 for call in mappings], [True, False], "each is listed once")


@cases(MACHINES[:1])
def test_insisting_does_not_override_a_filter_that_is_known(machine):
    result = machine.trace("--engine=burst", "--", restricted(), "filter")
    succeeded(result, b"ok\n")
    check_notice(result.stderr, "forbids")


@cases(MACHINES[:1])
def test_skipped_code_is_not_fenced_where_mprotect_kills(machine):
    result = machine.trace("--range=mark", "--skipped=native", "--", restricted(), "sandbox")
    succeeded(result, b"ok\n")
    equal((len(entries(result.insns, "mark")), result.stderr), (1, b""))


@cases(MACHINES)
def test_a_fault_in_the_tracer_s_code_is_a_failure(machine):
    result = machine.trace("--", restricted(), "scribble")
    equal(result.returncode, 125)
    assert b"t390's own code in it has faulted" in result.stderr, result.stderr


@cases(
    in_turn(
        MACHINES,
        [
            ("", True),
            (f"kill={SHMAT}", False),
            (f"deny={SHMDT}", False),
            (f"kill={MADVISE}", False),
            (f"kill={IPC}", False),
        ],
    )
)
def test_an_inherited_filter_is_tried(case):
    """In a burst the program finds the engine's memory among its mappings."""
    machine, (rule, bursts) = case
    under = f"{contained()} {rule} $T390"
    result = machine.shell(
        f"{under} -o /dev/null -- {program('misc/has_area.S', *FREESTANDING)}; "
        f"echo $?; {under} doctor | grep -e ^seccomp -e ^engine"
    )
    status, seccomp, engine = result.stdout.decode().splitlines()
    equal((status, engine.split()[1].strip(",;")), ("1", "burst") if bursts else ("0", "step"))
    assert "there is a filter" in seccomp, seccomp
    equal(result.stderr.count(STEPPING.encode() + b"a seccomp filter forbids"), not bursts)


@hosted_only
@cases(
    ONE_GUEST,
    [
        ("root reads it", "", "", ""),
        ("root reads that it kills", f"kill={SHMAT}", "", "forbids"),
        ("a user cannot read it", "", "user", "cannot examine"),
        ("a user insists", "", "user --engine=burst", ""),
    ],
)
def test_the_filter_of_a_running_process(machine, case):
    _, rule, how, reason = case
    user = "/dev/shm/as_nobody " if how else ""
    result = machine.shell(
        f"""{share(contained(), program("attach/grinder.c", *WITH_LIBC, "-static"))}
        . {COMMON}; start {user}/dev/shm/contained {rule} /dev/shm/grinder
        {user}$(command -v t390) -p $pid --max 300 -o /dev/null {how[4:]} || fail status; finish""",
        "--root",
    )
    succeeded(result, b"ok\n")
    check_notice(result.stderr, reason)


@hosted_only
@cases(ONE_GUEST)
def test_attaching_inside_a_container(machine):
    """Both have the filter from their shell, and t390 cannot read filters while it has one."""
    path = program("attach/grinder.c", *WITH_LIBC)
    script = f'. {COMMON}; start "{path}"; t390 -p $pid --max 300 -o /dev/null; finish'
    result = machine.untraced(contained(), "sh", "-c", script)
    equal((result.stdout, result.stderr), (b"ok\n", b""))


def secretive(machine, options, how):
    """As an ordinary user."""
    user = "/dev/shm/as_nobody" if HOSTED or os.getuid() == 0 else ""
    result = machine.shell(
        f"""{share(program("harm/secretive.c", *WITH_LIBC, "-static"))}
        {user} $(command -v t390) {" ".join(machine.step)} --format=jsonl {options} \\
            -- /dev/shm/secretive {how}""",
        "--root",
    )
    result.events = parse(result.stderr.decode())
    result.insns = of_type(result.events, "insn")
    return result


@cases(MACHINES + STEPPED[:1])
def test_new_code_of_a_process_that_is_not_dumpable(machine):
    result = secretive(machine, "--from=main", "generate")
    succeeded(result, b"ok\n")
    check_continuity(result.events)
    equal(sum(insn["bytes"] == "b9080021" for insn in result.insns), 10 + 4)


@cases(in_turn(MACHINES, [("--from=mark", 1), ("--from=main", 1), ("-f --from=mark", 2)]))
def test_children_of_a_process_that_is_not_dumpable(case):
    machine, (options, marks) = case
    result = secretive(machine, options, "fork")
    succeeded(result, b"ok\n")
    equal(len(entries(result.insns, "mark")), marks)


@cases(MACHINES[:1])
def test_stack_of_a_process_that_is_not_dumpable(machine):
    (report,) = of_type(secretive(machine, "--from=main", "crash").events, "crash")
    equal([frame["symbol"] for frame in report["stack"][:2]], ["crash", "main"])


@hosted_only
@cases(ONE_GUEST)
def test_an_unreadable_program_is_let_go(machine):
    path = program("hazards/signal_nested.c", *WITH_LIBC, "-static")
    result = machine.shell(
        f"""{share(path)}; chmod 111 /dev/shm/signal_nested; cd /
        /dev/shm/as_nobody $(command -v t390) -o /dev/null -- /bin/sh -c 'exec /dev/shm/signal_nested'""",
        "--root",
    )
    equal((result.returncode, result.stdout), (125, b"ok\n"))
    assert b"only root may read the memory of an unreadable" in result.stderr, result.stderr
