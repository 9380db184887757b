"""Each way of tracing against the untraced program, from the host and wholly inside the guest."""
import os
import pathlib
import subprocess

from bursting import REAL, workloads
from measure import BUILD, HOSTED, PROGRAMS, T390, Command, seconds, verdict

SHORT = "python3, short"


def programs(scratch: str, size: float) -> dict[str, Command]:
    settings = {**os.environ, "GOARCH": "s390x", "GOCACHE": str(BUILD / "go-cache")}
    source = pathlib.Path(__file__).with_name("loop.go")
    subprocess.run(["go", "build", "-o", scratch, source], check=True, env=settings)
    return {
        **workloads(scratch, size),
        "bench/sort.c": [BUILD / "bench/sort", "long" if size > 1 else "medium"],
        "Go": [f"{scratch}/loop"],
        SHORT: [PROGRAMS / "usr/bin/python3", "-S", "-c", "import collections, functools, os, re"],
    }


def least(command: Command, rounds: int = 3) -> float:
    return min(seconds(command) for _ in range(rounds))


def table(scratch: str, machine: Command, t390: Command, size: float, names: list[str]) -> None:
    """`t390` is the command for it, which may run in `machine`."""
    file = f"{scratch}/recording"
    ways: dict[str, tuple[Command, int]] = {
        "record": (["record", "-o", file], 8),
        "--profile": (["--profile", "-o", f"{scratch}/text"], 3),
        "--last 100": (["--last", 100, "-o", f"{scratch}/text"], 5),
    }
    start = least([*machine, "--", BUILD / "bench/hits"])
    print(f"  the guest's start: {start:.2f} s")
    for name, command in programs(scratch, size).items():
        if names and name not in names:
            continue
        untraced = least([*machine, "--", *command], 2) - start
        times = {
            way: seconds([*t390, *options, *REAL, "--", *command]) - start
            for way, (options, _) in ways.items()
        }
        print(f"  {name}: untraced {untraced:.2f} s, recorded {times['record']:.2f} s")
        for way, (_, goal) in ways.items():
            goal = 6 if (name, way) == (SHORT, "record") else goal
            verdict(f"{name}: {way} / untraced", [times[way] / untraced], f"at most {goal}")
        for words, most in ((["report"], 0.5), (["replay", "--last", "3"], 0.02)):
            taken = seconds([*t390, *words, file]) - (start if len(t390) > 1 else 0)
            verdict(f"{name}: {words[0]} / record", [taken / times["record"]], f"at most {most}")


def from_host(scratch: str) -> None:
    table(scratch, [T390, "vm", *REAL], [T390], 3, [])


def inside(scratch: str) -> None:
    """With two CPUs, as a real machine has. The emulator is slow, so the inputs are smaller."""
    if HOSTED:
        machine = [T390, "vm", *REAL, "--cpus", 2, "--writable", scratch]
        names = os.environ.get("PROGRAMS", "").split()
        table(scratch, machine, [*machine, "--", "t390"], 0.25, names)


def busy_traps(scratch: str) -> None:
    def each_call(command: Command, program: pathlib.Path, calls: int) -> float:
        long, short = (seconds([*command, "--", program, n]) for n in (calls, 1000))
        return (long - short) / calls

    for name, trap, calls, goal in (
        ("a trap whose condition is false", "at hit if r2 == -1 do log r2", 30_000_000, "at most 20"),
        ("a counter", "at hit do count", 10_000_000, ""),
        ("a log of each call", "at hit do log r2", 200_000, ""),
        ("a store trap whose condition is false", "store into stored if new == -1", 10_000_000, ""),
        ("a reg trap whose data never comes", "reg r2 data ffffffff from main", 30_000_000, ""),
    ):
        trapped = [T390, "-q", "--trap", trap, "-o", f"{scratch}/text"]
        program = BUILD / ("bench/stores" if trap.startswith("store") else "bench/hits")
        times = [
            (each_call(trapped, program, calls), each_call([T390, "vm"], program, 30_000_000))
            for _ in range(3)
        ]
        print(f"  {name}: {1e9 * min(times)[0]:.0f} ns a call")
        verdict(f"{name} / untraced", [ours / untraced for ours, untraced in times], goal)
