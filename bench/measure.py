"""What the benchmarks share."""
import os
import pathlib
import platform
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence

BUILD = pathlib.Path(__file__).resolve().parents[1] / "build"
T390 = str(BUILD / "t390")
HOSTED = platform.machine() != "s390x"
PROGRAMS = BUILD / "packages/programs" if HOSTED else pathlib.Path("/")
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
    """Instructions or hits a second, with the time to start taken out."""
    few = count // 20
    return (count - few) / (seconds(command(count)) - seconds(command(few)))


def verdict(name: str, ratios: list[float], goal: str = "") -> None:
    ratio = statistics.median(ratios)
    spread = f"  ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    note = ""
    if goal:
        bound = float(goal.split()[-1])
        is_met = ratio >= bound if "least" in goal else ratio <= bound
        note = f"  goal {goal}: {'met' if is_met else 'NOT MET'}"
    print(f"  {name:52} {ratio:8.2f}{spread}{note}", flush=True)
