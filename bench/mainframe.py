"""What bursts gain over steps on the mainframe's own instructions. QEMU lacks most of those."""
import subprocess
import sys

from measure import BUILD, HOSTED, T390, verdict

KINDS = ("integer", "packed", "decimal", "hexadecimal", "strings")
COUNTS = {"step": 12_000, "burst": 600_000}


def gains(scratch: str) -> None:
    """All runs are in one script, so that Hercules boots once."""
    record = "t390 record -o /tmp/recording" if HOSTED else f"{T390} record -o {scratch}/recording"
    lines = [
        f"env time -f %e {record} --engine {engine} --from run --max {most} -- {BUILD}/bench/mainframe {kind} {most}"
        for kind in KINDS
        for engine, count in COUNTS.items()
        for most in (count, count // 20)
    ]
    machine = [sys.executable, "-B", str(BUILD.parent / "tests/system/hercules.py")] if HOSTED else []
    output = subprocess.run([*machine, "sh", "-ec", "\n".join(lines)], check=True, capture_output=True, text=True)
    times = iter(map(float, output.stderr.split()))
    found = {}
    for kind in KINDS:
        step, burst = ((count - count // 20) / (next(times) - next(times)) for count in COUNTS.values())
        found[kind] = burst / step
        print(f"  {kind}, instructions a second: stepped {step:.0f}, in bursts {burst:.0f}")
    for kind in KINDS[1:]:
        verdict(f"{kind}: gain / the integer loop's gain", [found[kind] / found["integer"]], "at least 0.5")
