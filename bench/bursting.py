"""The burst engine and recordings, on Debian's own programs."""
import math
import os
import pathlib
import subprocess
import time

from measure import PROGRAMS, T390, Command, rate, seconds, verdict
from travel import facts

REAL = ["--sysroot", PROGRAMS]
QUERY = """create table t(a integer primary key, b text);
with recursive c(x) as (select 1 union all select x + 1 from c where x < {rows})
insert into t select x, hex(x * x * 7919 % 100003) from c;
create index i on t(b); select count(distinct b), sum(a) from t;"""


def workloads(scratch: str, size: float = 1) -> dict[str, Command]:
    """The text is the start of Python's library."""
    text = pathlib.Path(scratch, f"text{size}")
    library = sorted((PROGRAMS / "usr/lib/python3.11").glob("*.py"))
    megabyte = b"".join(path.read_bytes() for path in library)[: 1 << 20]
    text.write_bytes((megabyte * math.ceil(size))[: int(size * len(megabyte))])
    squares = f"print(sum(i * i for i in range({int(200000 * size)})))"
    return {
        "gzip": [PROGRAMS / "bin/gzip", "-c", text],
        "sort": [PROGRAMS / "usr/bin/sort", text, text, text],
        "sqlite3": [PROGRAMS / "usr/bin/sqlite3", ":memory:", QUERY.format(rows=int(10000 * size))],
        "openssl": [PROGRAMS / "usr/bin/openssl", "dgst", "-sha3-256", text, text, text],
        "python3": [PROGRAMS / "usr/bin/python3", "-S", "-c", squares],
    }


def recording(scratch: str) -> None:
    file = f"{scratch}/recording"
    for name, command in workloads(scratch).items():
        record = [T390, "record", *REAL, "-o", file]
        stepped = rate(lambda n: [*record, "--engine=step", "--max", n, "--", *command], 12000)
        taken = seconds([*record, "--", *command])
        found = facts(file)
        count = found["instructions"]
        print(
            f"  {name}: {count} instructions, {count / taken:.0f} a second; stepped {stepped:.0f}"
        )
        verdict(f"{name}: record / step engine", [count / taken / stepped], "at least 1000")
        own = found["bytes"] - found["file_bytes"] - found["memory_bytes"]
        verdict(f"{name}: bytes an instruction, less files", [own / count], "at most 0.3")


def emulator_rate(command: Command, log: str) -> float:
    """Of qemu-s390x, which is ended after a few seconds."""
    options = ["-L", PROGRAMS, "-cpu", "max", "-d", "cpu,nochain", "-D", log]
    words = [str(word) for word in ["qemu-s390x", *options, *command]]
    stepping = {**os.environ, "QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"}
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, env=stepping) as emulator:
        start = time.monotonic()
        time.sleep(5)
        emulator.kill()
        taken = time.monotonic() - start
    return int(subprocess.check_output(["grep", "-c", "^PSW=", log])) / taken


def listing(scratch: str) -> None:
    count = 30_000_000
    file = f"{scratch}/listing"
    for name, command in list(workloads(scratch).items())[:3]:
        start = seconds([T390, "vm", *REAL, "--", "true"])
        ours = count / (seconds([T390, *REAL, "-o", file, "--max", count, "--", *command]) - start)
        os.unlink(file)
        theirs = emulator_rate(command, file)
        os.unlink(file)
        print(f"  {name}, lines a second: t390 {ours:.0f}, qemu-s390x {theirs:.0f}")
        verdict(f"{name}: listing / qemu-s390x's log", [ours / theirs], "at least 20")


def valgrind(tool: str, *command: object) -> float:
    launcher = [PROGRAMS / "usr/bin/valgrind.bin", "--log-file=/dev/null", f"--tool={tool}"]
    if tool == "callgrind":
        launcher.append("--callgrind-out-file=/dev/null")
    library = str(PROGRAMS.resolve() / "usr/libexec/valgrind")
    return seconds(
        [T390, "vm", *REAL, "--", *launcher, *command], VALGRIND_LIB=library, TMPDIR="/dev/shm"
    )


def whole_true(scratch: str) -> None:
    true = PROGRAMS / "bin/true"
    times = [
        (seconds([T390, *REAL, "-o", f"{scratch}/listing", "--", true]), valgrind("lackey", true))
        for _ in range(3)
    ]
    print("  /bin/true, seconds: t390 {:.2f}, lackey {:.2f}".format(*sorted(times)[1]))
    verdict("/bin/true: listed / under lackey", [a / b for a, b in times], "at most 1")


def profile(scratch: str) -> None:
    for name, command in list(workloads(scratch).items())[:2]:
        ours = seconds([T390, *REAL, "--profile", "-o", f"{scratch}/profile", "--", *command])
        theirs = valgrind("callgrind", *command)
        print(f"  {name}, seconds: --profile {ours:.1f}, callgrind {theirs:.1f}")
        verdict(f"{name}: --profile / callgrind", [ours / theirs], "at most 1")


def peak_of(pid: int) -> int:
    try:
        return int(pathlib.Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
    except (OSError, IndexError):
        return 0


def peaks(scratch: str, command: Command) -> tuple[int, int]:
    """In KiB: of the t390 that records, and of the tracer when it works alone in the guest."""
    record = [T390, "record", *REAL, "-o", f"{scratch}/recording", "--", *command]
    host = 0
    with subprocess.Popen([str(word) for word in record], stdout=subprocess.DEVNULL) as tracer:
        while tracer.poll() is None:
            host = max(host, peak_of(tracer.pid))
            time.sleep(0.02)
    script = """t390 --events-fd=3 -- "$@" 3>/dev/null >/dev/null &
        until worker=$(pidof trace-worker); do :; done
        while now=$(grep VmHWM /proc/$worker/status); do peak=$now; sleep 0.3; done 2>/dev/null; echo $peak"""
    inside = [T390, "vm", *REAL, "--", "sh", "-c", script, "sh", *command]
    return host, int(subprocess.check_output([str(word) for word in inside]).split()[1])


def memory(scratch: str) -> None:
    short, long = (peaks(scratch, workloads(scratch, size)["gzip"]) for size in (1, 10))
    large = peaks(scratch, workloads(scratch)["python3"])
    for side, where in enumerate(("recorder", "tracer")):
        print(f"  {where}, KiB: gzip {short[side]} and {long[side]}, python3 {large[side]}")
        verdict(f"{where}: MB at most", [max(long[side], large[side]) * 1.024e-3], "at most 100")
        verdict(f"{where}: at ten times the length", [long[side] / short[side]], "at most 1.1")
