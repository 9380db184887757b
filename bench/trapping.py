"""What watchpoints, skipped code and tracepoints cost."""
from bursting import REAL, workloads
from measure import BUILD, PROGRAMS, ROUNDS, T390, Command, rate, seconds, verdict

SORT = BUILD / "bench/sort"
BARE = BUILD / "bench/bare_run"


def work(*command: object) -> float:
    """The time of bench/sort.c's long run beyond its short one."""
    return seconds([*command, SORT, "long"]) - seconds([*command, SORT])


def idle_watchpoint(scratch: str) -> None:
    watch = [T390, "-q", "--watch", "0x1000.8", "-o", f"{scratch}/listing", "--"]
    times = [
        (work(*watch), work(T390, "vm", "--", BARE, "stores"), work(T390, "vm", "--"))
        for _ in range(3)
    ]
    verdict("idle watchpoint / bare PER", [a / b for a, b, _ in times], "at most 1.1")
    verdict("bare PER / untraced", [b / c for _, b, c in times])


def skipped(scratch: str) -> None:
    short, long = (workloads(scratch, size) for size in (1, 10))
    runs: dict[str, tuple[str, Command, Command]] = {
        name: ("libc:exit", short[name], long[name])
        for name in ("gzip", "sqlite3", "python3", "openssl")
    }
    runs["bench/sort.c"] = ("done", [SORT], [SORT, "long"])
    for name, (shown, few, many) in runs.items():

        def longer(*command: object) -> float:
            return seconds([*command, *many]) - seconds([*command, *few])

        untraced = [T390, "vm", *REAL, "--"]
        ours = [T390, *REAL, "--range", shown, "-o", f"{scratch}/listing", "--"]
        bare = [*untraced, BARE, "calls" if name == "openssl" else "fetches"]
        times = [(longer(*ours), longer(*untraced), longer(*bare)) for _ in range(ROUNDS)]
        verdict(f"{name}: skipped / untraced", [a / b for a, b, _ in times])
        verdict(f"{name}: skipped / bare {bare[-1]}", [a / c for a, _, c in times], "at most 1.1")


def tracepoint(scratch: str) -> None:
    program = BUILD / "bench/hits"

    def ours(count: int) -> Command:
        trap = "at hit if r2 % 100 == 0 do log r2"
        return [T390, "-q", "--trap", trap, "-o", f"{scratch}/listing", "--", program, count]

    def theirs(count: int) -> Command:
        steps = [
            "set startup-with-shell off",
            'dprintf *hit,"%lx\\n",$r2',
            "condition 1 $r2 % 100 == 0",
            f"run {count}",
        ]
        options = [word for step in steps for word in ("-ex", step)]
        return [
            T390,
            "vm",
            *REAL,
            "--",
            PROGRAMS / "usr/bin/gdb",
            "-nx",
            "-batch",
            *options,
            program,
        ]

    rates = [(rate(ours, 10000), rate(theirs, 2000)) for _ in range(3)]
    print("  hits a second: t390 {:.0f}, gdb {:.0f}".format(*sorted(rates)[1]))
    verdict("conditional tracepoint / gdb's dprintf", [a / b for a, b in rates], "at least 5")
