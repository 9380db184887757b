"""What threads, language runtimes, a container's filter and system calls cost a recording."""
import os
import statistics
import subprocess

from bursting import REAL, workloads
from measure import BUILD, HOSTED, PROGRAMS, ROUNDS, T390, Command, seconds, verdict
from travel import facts

BENCH = BUILD / "bench"
HERE = BUILD.parent / "bench"
SOURCES = BUILD.parent / "tests/programs/real"
JAVA_ROOT = (BUILD / "packages/java").resolve() if HOSTED else PROGRAMS
JAVA = JAVA_ROOT / "usr/lib/jvm/java-17-openjdk-s390x/bin"


def own_seconds(*command: object) -> float:
    """For a program that times itself, and prints the result."""
    return float(subprocess.check_output([str(word) for word in command]))


def waking(scratch: str) -> None:
    record = [T390, "record", "-o", f"{scratch}/recording", "--", BENCH / "waking"]
    ratios = [
        own_seconds(*record, "sleeper", 30) / own_seconds(*record, "alone", 30)
        for _ in range(ROUNDS)
    ]
    verdict("beside a waking thread / alone", ratios, "at most 1.2")


def turns(scratch: str) -> None:
    record = [T390, "record", "-o", f"{scratch}/recording"]
    for way in ("spin", "condition"):
        program = ["--", BENCH / "waking", way]
        rates = [200 / own_seconds(*record, *program, 200) for _ in range(3)]
        stepped = 20 / own_seconds(*record, "--engine=step", *program, 20)
        print(f"  {way}: {statistics.median(rates):.0f} turns a second; stepped {stepped:.0f}")
        verdict(f"{way}: turns in bursts / stepped", [a / stepped for a in rates], "at least 1")


def recorded(scratch: str, command: Command) -> tuple[int, float]:
    """The instructions, and the seconds end to end. The command starts with t390's options."""
    file = f"{scratch}/recording"
    taken = seconds([T390, "record", "-o", file, *command])
    return facts(file)["instructions"], taken


def warm_java(scratch: str) -> tuple[int, float]:
    """The instructions and the seconds, from the moment when the JVM has compiled its work."""
    file = f"{scratch}/recording"
    record = [T390, "record", "--sysroot", JAVA_ROOT, "-o", file, "--from", "JVM_GC", "--"]
    taken = own_seconds(*record, JAVA / "java", "-Xmx64m", "-cp", scratch, "Warm", 100)
    return facts(file)["instructions"], taken


def runtimes(scratch: str) -> None:
    settings = {**os.environ, "GOARCH": "s390x", "GOCACHE": str(BUILD / "go-cache")}
    for source in (HERE / "loop.go", SOURCES / "runtime.go"):
        subprocess.run(["go", "build", "-o", scratch, source], check=True, env=settings)
    in_guest = [T390, "vm", "--sysroot", JAVA_ROOT, "--writable", scratch, "--"]
    seconds([*in_guest, JAVA / "javac", "-d", scratch, SOURCES / "Work.java", HERE / "Warm.java"])
    sort = [*REAL, "--", *workloads(scratch)["sort"]]
    runs = {
        "sort": [recorded(scratch, sort) for _ in range(3)],
        "Go, a loop": [recorded(scratch, ["--", f"{scratch}/loop"]) for _ in range(3)],
        "Go, garbage": [recorded(scratch, ["--", f"{scratch}/runtime", "garbage", 30])],
        "Java, warm": [warm_java(scratch)],
    }
    rates = {name: [count / taken for count, taken in found] for name, found in runs.items()}
    for name, found in rates.items():
        print(f"  {name}: {runs[name][0][0]} instructions, {statistics.median(found):.0f} a second")
        if name != "sort":
            ratios = [rate / statistics.median(rates["sort"]) for rate in found]
            verdict(f"{name}: rate / sort's", ratios, "at least 0.5")


def short_runs(scratch: str) -> None:
    commands: dict[str, Command] = {
        "true": [PROGRAMS / "bin/true"],
        "sqlite3": [PROGRAMS / "usr/bin/sqlite3", ":memory:", "select 1"],
        "python3": [PROGRAMS / "usr/bin/python3", "-S", "-c", "pass"],
    }
    for name, command in commands.items():
        runs = [
            (*recorded(scratch, [*REAL, "--", *command]), seconds([T390, "vm", *REAL, "--", *command]))
            for _ in range(3)
        ]
        count, taken, _ = sorted(runs, key=lambda run: run[1])[1]
        print(f"  {name}: {count} instructions in {taken:.2f} s, {count / taken:.0f} a second")
        verdict(f"{name}: recorded / untraced, with the guest's start", [a / b for _, a, b in runs])


def contained(scratch: str) -> None:
    """The filter is installed by the program, or inherited by t390 as it is in a container."""
    work = [BENCH / "waking", "alone", 15]
    record = [T390, "record", "-o", f"{scratch}/recording", "--"]
    tracer = "t390" if HOSTED else T390
    inside = ["sh", "-c", f'{tracer} --events-fd=3 -- "$@" 3>/dev/null', "sh", *work]
    pairs: dict[str, tuple[Command, Command]] = {
        "installed": ([*record, BENCH / "contained", *work], [*record, *work]),
        "inherited": ([T390, "vm", "--", BENCH / "contained", *inside], [T390, "vm", "--", *inside]),
    }
    for name, (filtered, plain) in pairs.items():
        ratios = [seconds(filtered) / seconds(plain) for _ in range(ROUNDS)]
        verdict(f"under an {name} filter / without", ratios, "at most 1.1")


def system_calls(scratch: str) -> None:
    record = [T390, "record", "-o", f"{scratch}/recording", "--"]
    bare = [T390, "vm", "--", BENCH / "bare_run", "calls"]
    count = 3000
    for kind, *more in (["getppid"], ["read"], ["write"], ["access"], ["getppid", "threaded"]):
        program = [BENCH / "calls", kind, count, *more]
        times = [
            (own_seconds(*record, *program), own_seconds(*bare, *program)) for _ in range(ROUNDS)
        ]
        name = ", ".join([kind, *more])
        print(f"  {name}: {statistics.median(a for a, _ in times) / count * 1e3:.2f} ms a call")
        verdict(f"{name}: recorded / bare tracer", [a / b for a, b in times], "at most 1.2")
