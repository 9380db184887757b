"""The viewer on a short and on a long run. The server is asked what the page would ask."""
import http.client
import json
import os
import random
import statistics
import subprocess
import time
import urllib.parse
from collections.abc import Callable
from typing import Any

from measure import BUILD, ROUNDS, T390, seconds, verdict

SIZES = (10**7, 10**9)
CHURN_ROUND = 150_000_000  # fewer instructions than it has
COLUMNS = 680  # of the timeline on a laptop
PLACES = 9
ZOOMED = 100_000  # instructions
STEPS = {"an instruction": "stepi", "a line": "step", "a line, over calls": "next"}


class Page:
    def __init__(self, recording: str, at: int) -> None:
        command = [T390, "view", "--no-open", "--at", str(at), recording]
        self.server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=BUILD.parent)
        assert self.server.stdout
        self.url = urllib.parse.urlsplit(self.server.stdout.readline().strip())
        self.connection = http.client.HTTPConnection(self.url.netloc)

    def get(self, path: str) -> bytes:
        self.connection.request("GET", self.url.path + path)
        return self.connection.getresponse().read()

    def ask(self, name: str, **parameters: object) -> Any:
        answer = json.loads(self.get(f"api/{name}?{urllib.parse.urlencode(parameters)}"))
        assert "error" not in answer, answer
        return answer

    def show(self, at: int) -> None:
        self.ask("source", at=at, frame=self.ask("state", at=at).get("sourceFrame", 0))
        self.ask("variables", at=at)
        self.ask("storage", at=at, address="$r15")
        self.ask("rows", count=192, **{"from": max(at - 96, 1)})

    def open(self, at: int) -> None:
        self.get("")
        for file in (BUILD.parent / "view/page").glob("*.*s"):
            self.get(file.name)
        self.ask("runs")
        self.show(at)
        self.ask("flame", columns=COLUMNS)

    def step(self, at: int, name: str, **how: str) -> None:
        """Forwards and back again."""
        there = int(self.ask(name, at=at, **how)["at"])
        self.show(there)
        self.show(int(self.ask(name, at=there, back=1, **how)["at"]))

    def close(self) -> float:
        """Returns the peak megabytes of the server, or of a process that has read the run for it."""
        for task in ("counts", "notes"):
            while self.ask(task).get("isPending"):
                time.sleep(0.05)
        self.server.terminate()
        _, self.server.returncode, usage = os.wait4(self.server.pid, 0)
        return float(usage.ru_maxrss) / 1024


def timed(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.monotonic()
    work(*arguments, **keywords)
    return time.monotonic() - start


def visit(recording: str, count: int, chance: random.Random) -> tuple[dict[str, float], float]:
    """The median seconds of each kind of move, and megabytes.

    Each place gets a new server, which opens in the midst of the run, as it does at a crash.
    The places are random, since a move's time depends on where in a chunk it starts.
    """
    times: dict[str, list[float]] = {}
    megabytes = 0.0
    for place in range(1, PLACES + 1):
        anywhere = chance.randrange(count)
        first, at, third = (
            ZOOMED + (anywhere + count * part // 3) % (count - 2 * ZOOMED) for part in range(3)
        )
        start = time.monotonic()
        page = Page(recording, first)
        page.open(first)
        spent = {"the first picture": time.monotonic() - start, "a jump": timed(page.show, at)}
        for name, kind in STEPS.items():
            spent[name] = timed(page.step, at, "step", kind=kind) / 2
        spent["a call"] = timed(page.step, at, "find", text="call") / 2
        stretch = {"from": third, "to": third + ZOOMED}
        spent["a zoom elsewhere"] = timed(page.ask, "flame", columns=COLUMNS, **stretch)
        for name, each in spent.items():
            times.setdefault(name, []).append(each)
        if place == PLACES:  # to fill all that the server keeps
            for other in range(1, count, count // 100):
                page.show(other)
        megabytes = max(megabytes, page.close())
    return {name: statistics.median(each) for name, each in times.items()}, megabytes


def compare(recordings: dict[int, str]) -> None:
    short, long = sorted(recordings)
    chance = random.Random(1)
    rounds = [[visit(recordings[n], n, chance) for n in (short, long)] for _ in range(ROUNDS)]
    for name in rounds[0][0][0]:
        pairs = [(first[name], second[name]) for (first, _), (second, _) in rounds]
        medians = (f"{1000 * statistics.median(each):.1f}" for each in zip(*pairs))
        verdict(f"{name}: {' and '.join(medians)} ms", [b / a for a, b in pairs], "at most 2")
    verdict("megabytes", [max(each[1] for pair in rounds for each in pair)], "at most 300")


def viewing(scratch: str) -> None:
    recordings = {size: f"{scratch}/{size}.t390" for size in SIZES}
    for size, file in recordings.items():
        churn = [BUILD / "bench/churn", size // CHURN_ROUND + 1]
        seconds([T390, "record", "-o", file, "--max", size, "--", *churn])
    print(f"  the viewer on {SIZES[0]} and {SIZES[1]} instructions, and the second over the first")
    compare(recordings)
