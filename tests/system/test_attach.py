"""t390 -p, run by shell scripts inside the guest."""
import re

from harness import (
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    TWO_CPUS,
    WITH_LIBC,
    cases,
    check_continuity,
    entries,
    equal,
    hosted_only,
    in_turn,
    line_of,
    of_type,
    parse,
    program,
    succeeded,
)

LINE = re.compile(rb"(\[\d+\] +)?([0-9A-F]{16} P |syscall |thread |signal |stack of |    |\S+(  \S+:\d+)?$)")


def attach(machine, name, script, *options, arguments="", flags=()):
    path = program(f"attach/{name}.c", *WITH_LIBC, *flags)
    result = machine.shell(
        f'. "{PROGRAMS}/attach/common.sh"; start "{path}" {arguments}; {script}', *options
    )
    succeeded(result)
    return result


@cases(list(zip(MACHINES + TWO_CPUS, (48, 8, 8, 12))))
def test_cycles(case):
    machine, count = case
    result = attach(
        machine,
        "busy",
        f"""
        for i in $(seq {count}); do
            [ $((i % 4)) = 0 ] && from="--from busy.c:{line_of("attach/busy.c", "pthread_mutex_lock")}" || from=
            [ $((i % 3)) = 0 ] && engine=step || engine=burst
            $T390 -p $pid $from --engine $engine --max $((i * 7 % 150 + 1)) --sysroot / -o /dev/null || fail "cycle $i: status $?"
        done
        is_free || fail "still traced"
        finish""",
    )
    equal((result.stdout, result.stderr), (b"ok\n", b""))


@cases(MACHINES + TWO_CPUS)
def test_every_thread_is_traced(machine):
    result = attach(machine, "busy", "$T390 record -p $pid --max 60000 -o - >&2; finish")
    events = parse(
        machine.run("replay", "--format=jsonl", "-", input=result.stderr).stdout.decode()
    )
    equal((result.stdout, len(of_type(events, "insn"))), (b"ok\n", 60000))
    check_continuity(events)
    equal(
        {insn.get("symbol") for insn in of_type(events, "insn")}
        & {"compute", "breed", "echo", "wait_for_nothing"},
        {"compute", "breed", "echo", "wait_for_nothing"},
    )


@cases(in_turn(MACHINES, ["INT", "TERM", "HUP", "KILL"]))
def test_a_signal_leaves_the_process_running(case):
    machine, name = case
    result = attach(
        machine,
        "busy",
        f"""
        $T390 -p $pid -o $work/trace & tracer=$!
        await test -s $work/trace
        kill -{name} $tracer; wait $tracer 2>/dev/null; echo $?
        await is_free; sleep 0.5
        finish; cat $work/trace >&2""",
    )
    equal(result.stdout, b"137\nok\n" if name == "KILL" else b"0\nok\n")
    assert result.stderr.endswith(b"\n")
    equal([line for line in result.stderr.splitlines() if not LINE.match(line)], [])


@cases(MACHINES)
def test_a_closed_pipe_leaves_the_process_running(machine):
    result = attach(
        machine, "busy", "$T390 -p $pid 2>&1 | head -n 5 | wc -l; is_free || fail traced; finish"
    )
    equal(result.stdout, b"5\nok\n")


@cases(MACHINES)
def test_a_stalled_reader_does_not_hold_the_process(machine):
    result = attach(
        machine,
        "busy",
        """
        mkfifo $work/stalled; exec 4<>$work/stalled
        $T390 -p $pid -o $work/stalled & tracer=$!
        await is_traced; sleep 3
        kill $tracer; wait $tracer; is_free || fail traced; finish""",
    )
    equal(result.stdout, b"ok\n")


@hosted_only
@cases(ONE_GUEST)
def test_a_full_disk_leaves_whole_lines(machine):
    result = attach(
        machine,
        "busy",
        """
        mkdir $work/small; mount -t tmpfs -o size=40k none $work/small
        $T390 -p $pid --format jsonl -o $work/small/trace; echo $?
        is_free || fail traced
        finish; cat $work/small/trace; umount $work/small""",
        "--root",
    )
    status, verdict, trace = result.stdout.decode().split("\n", 2)
    equal((status, verdict), ("125", "ok"))
    assert b"stops early: No space left on device" in result.stderr, result.stderr
    assert len(parse(trace)) > 50 and trace.endswith("\n")


@cases(MACHINES, ["", "leaderless"])
def test_asleep_in_a_system_call(machine, arguments):
    result = attach(
        machine,
        "reader",
        """
        sleep 0.2; $T390 -p $pid --format jsonl & tracer=$!
        await is_traced; sleep 0.3; echo >$work/in
        wait $tracer; echo $?; wait $pid; echo $?""",
        arguments=arguments,
    )
    equal(result.stdout, b"5\n5\n")
    events = parse(result.stderr.decode())
    check_continuity(events)
    equal(of_type(events, "insn")[0]["mnemonic"], "svc")
    equal(of_type(events, "syscall")[0]["text"], 'read(0, "\\n", 1) = 1')
    equal(len(entries(of_type(events, "insn"), "mark")), 1)


@cases(MACHINES)
def test_letting_go_in_a_system_call(machine):
    result = attach(
        machine,
        "reader",
        """
        sleep 0.2; $T390 -p $pid & tracer=$!
        await is_traced; sleep 0.3; kill $tracer; wait $tracer
        echo >$work/in; wait $pid; echo $?""",
    )
    equal(result.stdout, b"5\n")
    stack = rb"stack of thread .*\n(.*syscall_cancel\+.*\n)*.*:read\+.*\n.*:read_one\+.*\n(    #.*\n)+"
    call = rb"syscall read\(0, 0x\w+, 1\) unfinished\n"
    assert re.fullmatch(stack + call, result.stderr), result.stderr


@cases(MACHINES)
def test_a_stopped_process_stays_stopped(machine):
    result = attach(
        machine,
        "reader",
        """
        kill -STOP $pid; await has_state T
        $T390 -p $pid -o /dev/null & tracer=$!
        await is_traced; sleep 0.3; kill $tracer; wait $tracer
        await has_state T
        $T390 -p $pid -o $work/trace --from mark & tracer=$!
        await is_traced; echo >$work/in; sleep 0.3; grep -c ok $work/out
        kill -CONT $pid; wait $tracer; echo $?; head -n 1 $work/trace | cut -d' ' -f1""",
    )
    equal(result.stdout, b"0\n5\nmark\n")
    assert b"the process is stopped" in result.stderr


@cases(MACHINES[:1])
def test_selection_by_thread_id(machine):
    result = attach(
        machine,
        "busy",
        """
        tid=$(ls /proc/$pid/task | sort -n | sed -n 2p); echo $tid
        $T390 -p $pid --tid $tid --from compute+0 --max 1 --to compute -o /dev/null & tracer=$!
        await is_traced; kill $tracer; wait $tracer
        $T390 -p $pid --tid $tid --max 500 --format jsonl 2>$work/trace; finish; cat $work/trace""",
    )
    tid, verdict, trace = result.stdout.decode().split("\n", 2)
    equal((verdict, {insn["tid"] for insn in of_type(parse(trace), "insn")}), ("ok", {int(tid)}))
    assert b"never reached" in result.stderr
