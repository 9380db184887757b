"""t390 on a real pseudo-terminal."""
import contextlib
import fcntl
import os
import select
import struct
import subprocess
import termios
import time

from harness import (
    GUESTS,
    MACHINES,
    ONE_GUEST,
    PROGRAMS,
    T390,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    program,
)


class Terminal:
    def __init__(self, machine, command):
        self.master, self.slave = os.openpty()
        self.resize(31, 99)
        self.modes = termios.tcgetattr(self.slave)
        self.process = subprocess.Popen(
            ["setsid", "--ctty", "env", "--default-signal", *map(str, command)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env=machine.environment({"PS1": "ready$ ", "TERM": "dumb", "T390": T390}),
        )
        self.unread = b""

    def resize(self, rows, columns):
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def type(self, keys):
        os.write(self.master, keys)

    def await_raw_mode(self):
        """libedit shows its prompt first, and an end of file that is typed before this is lost."""
        deadline = time.monotonic() + 60
        while termios.tcgetattr(self.master)[3] & termios.ICANON:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def expect(self, text):
        """Returns all that came before the text."""
        while text not in self.unread:
            assert select.select([self.master], [], [], 90)[0], f"no {text} in {self.unread[-600:]}"
            self.unread += os.read(self.master, 65536)
        before, self.unread = self.unread.split(text, 1)
        return before

    def finish(self, status):
        equal(self.process.wait(60), status, self.unread[-600:])
        equal(termios.tcgetattr(self.master), self.modes)


@contextlib.contextmanager
def terminal(machine, *command):
    session = Terminal(machine, command)
    try:
        yield session
    finally:
        session.process.kill()
        os.close(session.master)
        os.close(session.slave)


def waiter():
    return program("misc/waiter.c", *WITH_LIBC)


@hosted_only
@cases(GUESTS)
def test_lines_modes_and_size(machine):
    script = """test -t 0 -a -t 1 -a -t 2 && stty size; read a; echo "got $a"; cat; echo end
                stty -echo -icanon; echo secret; head -c 1 | xxd -p; head -c 1 >/dev/null; stty size"""
    with terminal(machine, T390, "vm", "--", "sh", "-c", script) as session:
        session.expect(b"31 99\r\n")
        session.type(b"abx\x7fc\nmore\n\x04")
        session.expect(b"got abc\r\nmore\r\nend\r\nsecret\r\n")
        session.type(b"Q")
        equal(session.expect(b"51\r\n"), b"")
        session.resize(40, 120)
        session.type(b".")
        session.expect(b"40 120\r\n")
        session.finish(0)


@cases(MACHINES)
def test_ctrl_c_reaches_the_program(machine):
    for arguments, last_words, status in (
        ([], b"killed by SIGINT\r\n", 130),
        (["catch"], b"exit 9\r\n", 9),
    ):
        with terminal(
            machine, T390, *machine.step, "--from", "main", "--", waiter(), *arguments
        ) as session:
            assert b" lghi " in session.expect(b"ready\r\n")
            session.type(b"\x03")
            session.expect(last_words)
            session.finish(status)


@hosted_only
@cases(ONE_GUEST)
def test_ctrl_z_stops_the_guest(machine):
    with terminal(machine, "bash", "--norc", "-i") as session:
        stop_and_continue(session, f"$T390 -o /dev/null --from main -- {waiter()} catch")


@hosted_only
@cases(GUESTS)
def test_job_control_on_s390x(machine):
    """The shell is in the guest, with a terminal of its own."""
    with terminal(machine, T390, "vm", "--", program("misc/on_pty.c"), "sh", "-i") as session:
        stop_and_continue(session, f"t390 --sysroot / -o /dev/null --from main -- {waiter()} catch")


def stop_and_continue(session, command):
    session.expect(b"ready$ ")
    session.type(command.encode() + b"\n")
    session.expect(b"ready\r")
    session.type(b"\x1a")
    session.expect(b"Stopped")
    session.expect(b"ready$ ")
    session.type(b"fg; echo status $?\n")
    session.expect(b"catch")
    select.select([], [], [], 1)
    session.type(b"\x03")
    session.expect(b"caught")
    session.expect(b"status 9")


@hosted_only
@cases(ONE_GUEST)
def test_ctrl_c_detaches(machine):
    script = f'. {PROGRAMS}/attach/common.sh; start setsid {program("attach/busy.c", *WITH_LIBC)}; trap : INT; t390 -p $pid; echo status $?; finish'
    with terminal(machine, T390, "vm", "--", "sh", "-c", script) as session:
        session.expect(b"compute")
        session.type(b"\x03")
        session.expect(b"status 0\r\nok\r\n")
        session.finish(0)


@hosted_only
@cases(ONE_GUEST)
def test_a_pager_keeps_its_keys(machine):
    pager = "stty -icanon </dev/tty; read first; echo paging; sleep 2; head -c 3 </dev/tty; stty icanon </dev/tty; echo"
    with terminal(machine, "sh", "-c", f"$T390 vm -- sh -c 'echo; sleep 3' | ({pager})") as session:
        session.expect(b"paging")
        session.type(b"abc")
        session.expect(b"abcabc")
        session.finish(0)
