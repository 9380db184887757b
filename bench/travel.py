"""Going about in a recording, and reading it."""
import json
import os
import pathlib
import subprocess
import time

from measure import BUILD, T390, Command, seconds, verdict


def measured(command: Command) -> tuple[float, float]:
    """Seconds, and the peak resident size in megabytes."""
    start = time.monotonic()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = status
    assert not status, command
    return time.monotonic() - start, usage.ru_maxrss / 1024


def facts(recording: str) -> dict[str, int]:
    text = subprocess.check_output([T390, "info", "--format", "jsonl", recording], text=True)
    found: dict[str, int] = json.loads(text.splitlines()[0])
    return found


def console_time(scratch: str, recording: str, commands: list[str]) -> tuple[float, float]:
    script = pathlib.Path(scratch, "commands")
    script.write_text("\n".join(commands))
    return min(measured([T390, "debug", "-x", script, recording]) for _ in range(3))


def travel(scratch: str) -> None:
    """Each time but the first is that of a console with the command, less that of one without it."""
    file = f"{scratch}/recording"
    for rounds in (1, 10):
        taken = seconds([T390, "record", "-o", file, "--", BUILD / "bench/churn", rounds])
        found = facts(file)
        count = found["instructions"]
        print(f"  {count} instructions, recorded in {taken:.1f} s")
        there = [f"goto {count * 3 // 4}"]
        back = [[*there, "reverse-step"], [*there, "watch early", "reverse-continue"]]
        scripts: list[list[str]] = [[], there, *back]
        times = [console_time(scratch, file, commands) for commands in scripts]
        opening, going, stepping, watching = (each[0] for each in times)
        for name, spent in (
            ("opening", opening),
            ("goto", going - opening),
            ("a reverse step", max(stepping - going, 0)),
            ("a reverse watch to the start", watching - going),
        ):
            verdict(f"{name}, in hundredths of the recording's time", [100 * spent / taken], "at most 2")
        verdict("megabytes", [max(each[1] for each in times)], "at most 300")
        own = found["bytes"] - found["file_bytes"] - found["memory_bytes"]
        verdict("bytes an instruction, less files and memory", [own / count], "at most 0.3")
