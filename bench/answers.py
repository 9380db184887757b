"""t390 why and t390 check."""
import pathlib
import re

from bursting import REAL, valgrind, workloads
from measure import BUILD, PROGRAMS, T390, seconds, verdict
from travel import facts


def far_origin(scratch: str) -> None:
    """`early` is stored once, as the program starts, and is asked about at its end."""
    file = f"{scratch}/recording"
    recording = seconds([T390, "record", "-o", file, "--", BUILD / "bench/churn"])
    asking = min(seconds([T390, "why", file, "early"]) for _ in range(3))
    count = facts(file)["instructions"]
    print(f"  {count} instructions, seconds: record {recording:.1f}, why {asking:.2f}")
    verdict("why across the whole run / record", [asking / recording], "at most 0.1")


def loader_symbols(scratch: str) -> str:
    """memcheck needs the loader's debug file. It is spared the C library's, which is slow to read."""
    loader = (PROGRAMS / "lib/ld64.so.1").resolve()
    name = re.findall(rb"[0-9a-f]{38}\.debug", loader.read_bytes())[0].decode()
    link = pathlib.Path(f"{scratch}/debug{loader.parent}/{name}")
    link.parent.mkdir(parents=True)
    link.symlink_to(next(PROGRAMS.resolve().glob(f"usr/lib/debug/.build-id/*/{name}")))
    return f"--extra-debuginfo-path={scratch}/debug"


def beside_memcheck(scratch: str) -> None:
    symbols = loader_symbols(scratch)
    file = f"{scratch}/recording"
    for name, command in workloads(scratch).items():
        recording = seconds([T390, "record", *REAL, "-o", file, "--", *command])
        checking = seconds([T390, "check", file])
        theirs = valgrind("memcheck", symbols, *command)
        print(
            f"  {name}, seconds: record {recording:.1f}, check {checking:.1f}, memcheck {theirs:.1f}"
        )
        verdict(f"{name}: record and check / memcheck", [(recording + checking) / theirs], "at most 1")


def answers(scratch: str) -> None:
    far_origin(scratch)
    beside_memcheck(scratch)
