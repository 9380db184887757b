"""What the system tests share: machines, building programs, and running t390."""
import dataclasses
import functools
import hashlib
import itertools
import json
import os
import pathlib
import platform
import re
import subprocess
import tempfile
import threading

import hercules

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
T390 = str(BUILD / "t390")
PROGRAMS = ROOT / "tests/programs"
REAL = BUILD / "packages/programs" if platform.machine() != "s390x" else pathlib.Path("/")
HOSTED = platform.machine() != "s390x"
IS_IN_QEMU = not HOSTED and "QEMU" in pathlib.Path("/proc/sysinfo").read_text()  # make test-native
SYSROOT = str((BUILD / "guest/sysroot").resolve()) if HOSTED else "/"
TOOL = "s390x-linux-gnu-" if HOSTED else ""
Z17_TOOL = f"{BUILD}/packages/binutils/" if HOSTED else ""  # 2.44 or later
TIMEOUT = 240


@dataclasses.dataclass(frozen=True)
class Machine:
    name: str
    qemu: str = ""
    options: tuple = ()  # for t390 and for t390 vm
    step: tuple = ()
    t390: str = T390  # one beside another guest folder boots another kernel

    def __str__(self):
        return self.name

    def environment(self, extra=None):
        path = {} if HOSTED else {"PATH": f"{BUILD}:{os.environ['PATH']}"}  # as in the guest
        return {**os.environ, "T390_QEMU": self.qemu, **path, **(extra or {})}

    def run(self, *arguments, env=None, **options):
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("stderr", subprocess.PIPE)
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        command = [self.t390, *map(str, arguments)]
        return subprocess.run(command, env=self.environment(env), timeout=TIMEOUT, **options)

    def start(self, *arguments, env=None, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        command = [self.t390, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment(env), **options)

    def untraced(self, *command, **options):
        result = self.run("vm", *self.options, "--", *command, **options)
        if result.returncode < 0:  # on s390x the command takes t390's place
            result.returncode = 128 - result.returncode
        return result

    def shell(self, script, *flags, **options):
        """In the script, $T390 is t390 with this machine's way of stepping."""
        tracer = " ".join(("t390", *self.step))
        return self.run(
            "vm", *self.options, *flags, "--", "sh", "-c", script, env={"T390": tracer}, **options
        )

    def listing(self, *arguments, **options):
        """The result has the trace in `text`."""
        with tempfile.NamedTemporaryFile() as out:
            result = self.run(*self.options, *self.step, "-o", out.name, *arguments, **options)
            result.text = pathlib.Path(out.name).read_text()
        return result

    def trace(self, *arguments, **options):
        """The result has `events`, and among them `insns`."""
        result = self.listing("--format", "jsonl", *arguments, **options)
        result.events = parse(result.text)
        result.insns = of_type(result.events, "insn")
        return result


class Hercules(Machine):
    def run(self, *arguments, env=None, input=b""):
        return hercules.run(["t390", *map(str, arguments)], env or {}, input, TIMEOUT)


def with_kernel(name):
    """tests/tests.mk makes the folder."""
    return Machine(f"linux-{name}", NEW_QEMU, t390=str(BUILD / f"machines/{name}/t390"))


STEP = ("--engine", "step")
BREAKPOINTS = (*STEP, "--step", "breakpoint")
if HOSTED:
    NEW_QEMU = str(BUILD / "packages/qemu10/qemu-system-s390x")
    OLD = Machine("qemu7", str(BUILD / "packages/qemu7/qemu-system-s390x"))
    NEW = Machine("qemu10", NEW_QEMU)
    GUESTS = [OLD, NEW]
    MACHINES = GUESTS  # one for each way of stepping
    STEPPED = [Machine(f"{guest}-step", guest.qemu, step=STEP) for guest in GUESTS]
    EVERY_WAY = [*GUESTS, *STEPPED, Machine("qemu10-breakpoints", NEW_QEMU, step=BREAKPOINTS)]
    TWO_CPUS = [Machine(f"{guest}-2cpus", guest.qemu, ("--cpus", "2")) for guest in GUESTS]
    HERCULES = [Hercules("hercules")]
else:
    NEW = Machine("native")
    GUESTS = TWO_CPUS = HERCULES = []
    MACHINES = [NEW, Machine("native-breakpoints", step=("--step", "breakpoint"))]
    STEPPED = [Machine("native-step", step=STEP), Machine("native-copies", step=BREAKPOINTS)]
    EVERY_WAY = [NEW, *STEPPED]
ONE_GUEST = GUESTS[:1]


def cases(*choices):
    """Runs a test for each combination."""

    def decorate(function):
        function.cases = list(itertools.product(*choices))
        return function

    return decorate


def hosted_only(function):
    """For a test of the guest, or one that needs a machine to itself: as root, say."""
    function.is_left_out = not HOSTED
    return function


def needs_real_cpu(function):
    """For a test that runs on Hercules off s390x, and that QEMU cannot pass."""
    function.is_left_out = IS_IN_QEMU
    return function


def in_turn(machines, choices):
    """Pairs for `cases`: each choice once, on one machine after the other."""
    return list(zip(itertools.cycle(machines), choices))


def parse(text):
    return [json.loads(line) for line in text.splitlines()]


def of_type(events, kind):
    return [event for event in events if event["type"] == kind]


def length_of(recording):
    message = subprocess.run([T390, "replay", "--seek", str(2**62), recording], capture_output=True)
    return int(re.search(rb"only (\d+)", message.stderr)[1])


def output_of(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


def equal(found, expected, note=""):
    assert (
        found == expected
    ), f"{note}\n   found: {str(found)[:900]}\nexpected: {str(expected)[:900]}"


def succeeded(result, stdout=None):
    equal(result.returncode, 0, f"{result.stdout!r:.600} {result.stderr!r:.900}")
    if stdout is not None:
        equal(result.stdout, stdout, result.stderr)


FREESTANDING = (
    "-nostdlib",
    "-static",
    "-ffreestanding",
    "-fno-stack-protector",
    "-Wl,-Ttext-segment=0x10000",
)
WITH_LIBC = ("-O1", "-pthread", "-Wl,-z,now")  # binding a function lazily takes 700 instructions
_built = {}
building = threading.Lock()


@functools.cache
def against_copies(driver):
    """Since version 16 clang calls a copy of a function that is made for its constant arguments."""
    is_new = "clang" in driver and int(output_of(driver, "-dumpversion").split(".")[0]) >= 16
    return ("-Xclang", "-mllvm", "-Xclang", "-funcspec-max-clones=0") if is_new else ()


def program(source, *flags, compiler=None):
    """Builds a file of tests/programs, once in a run."""
    path = PROGRAMS / source
    driver = compiler or [TOOL + ("g++" if path.suffix == ".cc" else "gcc")]
    key = (source, flags, tuple(driver))
    with building:
        if key not in _built:
            out = (
                BUILD
                / "tests/programs"
                / hashlib.sha1(repr(key).encode()).hexdigest()[:8]
                / path.stem
            )
            out.parent.mkdir(parents=True, exist_ok=True)
            warnings = ("-Wall", "-Wextra", "-Werror", "-Wl,--no-warn-rwx-segments,-z,noexecstack")
            command = [
                *driver,
                "-g",
                "-D_GNU_SOURCE",
                f"-I{ROOT}",
                *warnings,
                *against_copies(driver[0]),
                path,
                *flags,
                "-o",
                out,
            ]
            succeeded(subprocess.run(command, capture_output=True))
            _built[key] = out
        return _built[key]


def go_program(source, architecture="s390x"):
    """The same for Go. With no architecture, it is built for the host."""
    path = PROGRAMS / source
    out = BUILD / "tests/programs" / f"go-{architecture}" / path.stem
    settings = {"GOARCH": architecture, "GOCACHE": str(BUILD / "go-cache"), "CGO_ENABLED": "0"}
    with building:
        if out not in _built:
            _built[out] = output_of("go", "build", "-o", out, path, env={**os.environ, **settings})
    return out


def symbols(path):
    rows = (line.split() for line in output_of(TOOL + "nm", path).splitlines())
    return {row[2]: int(row[0], 16) for row in rows if len(row) == 3}


def line_of(source, text):
    lines = (PROGRAMS / source).read_text().splitlines()
    (number,) = [number for number, line in enumerate(lines, 1) if text in line]
    return number


def entries(insns, symbol):
    return [insn for insn in insns if insn.get("symbol") == symbol and insn["offset"] == 0]


def check_continuity(events, jumps=()):
    """Each thread's every instruction is the one that its last event led to.

    `jumps` names symbols at which the kernel may put a thread.
    """
    expected = {}
    numbers = [insn["seq"] for insn in of_type(events, "insn")]
    equal(numbers, list(range(1, len(numbers) + 1)))
    for event in events:
        tid = event["tid"]
        if event["type"] == "thread" and event["action"] == "start":
            expected[tid] = int(event["pc"], 16)
        elif event["type"] == "signal" and event["outcome"] == "handled":
            expected[tid] = int(event["handler"], 16)
        elif event["type"] == "insn":
            pc = int(event["pc"], 16)
            assert (
                pc == expected[tid] or event.get("symbol") in jumps
            ), f"expected {expected[tid]:#x}: {event}"
            destination = event.get("branch", event.get("next"))
            expected[tid] = int(destination, 16) if destination else pc + len(event["bytes"]) // 2
