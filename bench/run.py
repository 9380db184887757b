"""Runs the benchmarks whose names contain the argument, or all. docs/benchmarks.md has the method."""
import os
import pathlib
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence

BUILD = pathlib.Path(__file__).resolve().parents[1] / "build"
T390 = str(BUILD / "t390")
PROGRAMS = BUILD / "packages/programs"
HOSTED = platform.machine() != "s390x"
ROUNDS = 5

Command = Sequence[object]


def seconds(command: Command, **environment: str) -> float:
    start = time.monotonic()
    subprocess.run(
        [str(word) for word in command],
        check=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env={**os.environ, **environment},
    )
    return time.monotonic() - start


def rate(command: Callable[[int], Command], count: int) -> float:
    """Instructions a second, with the time to start taken out."""
    few = count // 20
    return (count - few) / (seconds(command(count)) - seconds(command(few)))


def verdict(name: str, ratios: list[float], goal: str = "") -> None:
    ratio = statistics.median(ratios)
    note = ""
    if goal:
        bound = float(goal.split()[-1])
        note = f"  goal {goal}: {'met' if (ratio >= bound if 'least' in goal else ratio <= bound) else 'NOT MET'}"
    print(f"  {name:52} {ratio:6.2f}  ({min(ratios):.2f} to {max(ratios):.2f}){note}", flush=True)


def stepping(name: str, scratch: str) -> None:
    program = BUILD / "bench" / name
    listing = ["--from", "work", "-o", f"{scratch}/listing"]
    inside = [T390, "vm", "--writable", scratch, "--"]
    gdb = [T390, "vm", "--sysroot", PROGRAMS, "--", "gdb"] if HOSTED else ["gdb"]
    contenders: dict[str, tuple[Callable[[int], Command], int]] = {
        "t390": (lambda n: [T390, *listing, "--max", n, "--", program], 12000),
        "t390 formatting in the guest": (
            lambda n: [*inside, "t390" if HOSTED else T390, *listing, "--max", n, "--", program],
            12000,
        ),
        "bare loop": (lambda n: [*inside, BUILD / "bench/bare_step", n, program], 12000),
        "gdb stepi": (
            lambda n: [
                *gdb,
                "-nx",
                "-batch",
                "-ex",
                "set startup-with-shell off",
                "-ex",
                "tbreak *work",
                "-ex",
                "run",
                "-ex",
                "display/i $pc",
                "-ex",
                f"stepi {n}",
                program,
            ],
            3000,
        ),
    }
    rates: dict[str, list[float]] = {who: [] for who in contenders}
    for number in range(ROUNDS):
        for who, (command, count) in contenders.items():
            is_measured = number == 0 or who != "gdb stepi"  # it takes half a minute
            rates[who].append(rate(command, count) if is_measured else rates[who][0])
    print(
        f"  {name}, instructions a second: "
        + ", ".join(f"{who} {statistics.median(found):.0f}" for who, found in rates.items())
    )
    for ours in ("t390", "t390 formatting in the guest"):
        for other, goal in (("bare loop", "at least 0.8"), ("gdb stepi", "at least 4")):
            verdict(
                f"{name}: {ours} / {other}",
                [a / b for a, b in zip(rates[ours], rates[other])],
                goal if ours == "t390" else "",
            )


def start_up(scratch: str) -> None:
    times = []
    for number in range(3):
        cold, warm = (
            seconds([T390, "vm", "--", "true"], XDG_CACHE_HOME=f"{scratch}/{number}")
            for _ in range(2)
        )
        times.append((cold, warm))
    print(
        f"  seconds: first run {statistics.median(c for c, _ in times):.2f}, later {statistics.median(w for _, w in times):.2f}"
    )
    verdict("restored / cold start", [warm / cold for cold, warm in times], "at most 0.2")


def free_running(scratch: str) -> None:
    program = BUILD / "bench/sort"

    def work(*command: object) -> float:
        return seconds([*command, "--", program, "long"]) - seconds([*command, "--", program])

    verdict(
        "time before --from / untraced",
        [
            work(T390, "--from", "done", "--max", 1, "-o", f"{scratch}/listing") / work(T390, "vm")
            for _ in range(ROUNDS)
        ],
    )


def memory(scratch: str) -> None:
    def peak(count: int) -> int:
        """Read while t390 waits to write the end of its listing, which is larger than a pipe."""
        command = [
            T390,
            "--from",
            "work",
            "--max",
            str(count),
            "--last",
            "2000",
            "--",
            str(BUILD / "bench/sort"),
        ]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, cwd=scratch
        ) as tracer:
            assert tracer.stderr
            tracer.stderr.readline()
            status = pathlib.Path(f"/proc/{tracer.pid}/status").read_text()
            tracer.stderr.read()
        return int(status.split("VmHWM:")[1].split()[0])

    short, long = peak(10000), peak(100000)
    print(f"  peak of t390's own process with --last 2000: {short} and {long} KiB")
    verdict("memory at ten times the length", [long / short], "at most 1.1")


def main() -> None:
    emulators = {
        "QEMU 10": str(BUILD / "packages/qemu10/qemu-system-s390x"),
        "QEMU 7.2": "qemu-system-s390x",
    }
    for machine, emulator in (emulators if HOSTED else {"this machine": ""}).items():
        os.environ["T390_QEMU"] = emulator
        benchmarks: dict[str, Callable[[str], None]] = {
            "step-straight": lambda scratch: stepping("straight", scratch)
        }
        if machine != "QEMU 7.2":  # there the others lose the program's branches
            benchmarks |= {
                "step-sort": lambda scratch: stepping("sort", scratch),
                "free": free_running,
                "memory": memory,
            }
        if HOSTED:
            benchmarks["start-up"] = start_up
        print(machine, flush=True)
        seconds([T390, "vm", "--", "true"])
        for name, benchmark in benchmarks.items():
            if "".join(sys.argv[1:]) in name:
                with tempfile.TemporaryDirectory() as scratch:
                    benchmark(scratch)


if __name__ == "__main__":
    main()
