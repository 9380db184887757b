"""Runs the benchmarks whose names contain an argument, or all. docs/benchmarks.md has the method."""
import os
import statistics
import sys
import tempfile
from collections.abc import Callable

import answers
import bursting
import mainframe
import services
import speed
import trapping
import travel
import viewing
from measure import BUILD, HOSTED, PROGRAMS, ROUNDS, T390, Command, rate, seconds, verdict


def stepping(name: str, scratch: str) -> None:
    program = BUILD / "bench" / name
    listing = ["--engine", "step", "--from", "work", "-o", f"{scratch}/listing"]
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
    waiting = [T390, "--from", "done", "--max", 1, "-o", f"{scratch}/listing", "--"]
    ratios = [trapping.work(*waiting) / trapping.work(T390, "vm", "--") for _ in range(ROUNDS)]
    verdict("time before --from / untraced", ratios)


def main() -> None:
    emulators = {
        "QEMU 10": str(BUILD / "packages/qemu10/qemu-system-s390x"),
        "QEMU 7.2": str(BUILD / "packages/qemu7/qemu-system-s390x"),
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
                "record": bursting.recording,
                "speed": speed.from_host,
                "inside": speed.inside,
                "condition": speed.busy_traps,
                "travel": travel.travel,
                "answers": answers.answers,
                "viewer": viewing.viewing,
                "listing": bursting.listing,
                "true": bursting.whole_true,
                "memory": bursting.memory,
                "profile": bursting.profile,
                "waking": services.waking,
                "turns": services.turns,
                "runtimes": services.runtimes,
                "short": services.short_runs,
                "contained": services.contained,
                "calls": services.system_calls,
                "skip": trapping.skipped,
                "mainframe": mainframe.gains,
                "tracepoint": trapping.tracepoint,
            }
        if machine != "QEMU 10":  # where PER never fires
            benchmarks["watch"] = trapping.idle_watchpoint
        if HOSTED:
            benchmarks["start-up"] = start_up
        print(machine, flush=True)
        seconds([T390, "vm", "--", "true"])
        for name, benchmark in benchmarks.items():
            if any(word in name for word in sys.argv[1:] or [""]):
                with tempfile.TemporaryDirectory() as scratch:
                    benchmark(scratch)


if __name__ == "__main__":
    main()
