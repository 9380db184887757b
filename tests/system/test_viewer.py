"""t390 view. Values are checked against the console, `why`, `check` and `diff`, and the sources."""
import atexit
import contextlib
import functools
import http.client
import json
import os
import pathlib
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
import urllib.parse

import mistakes
from browser import Browser
from harness import BUILD, NEW, PROGRAMS, ROOT, T390, TIMEOUT, equal, hosted_only, line_of
from harness import of_type, output_of, parse, program
from test_console import session
from test_errors import refused

SOURCE = "view/orders.c"
FLAGS = ("-O0", "-static")  # the shared C library's debug information takes long to record and read
FORMAT_1 = ROOT / "tests/recordings/version-1.t390"
HOSTILE_NAME = "<img src=x onerror=alert(1)>.t390"
FOLDER = tempfile.TemporaryDirectory(dir=BUILD)
REGISTERS = [f"$r{number}" for number in range(16)]
SHIFT = 8
recording, browsing = threading.Lock(), threading.Lock()


@functools.cache
def record(name, status, *arguments):
    path = pathlib.Path(FOLDER.name, name)
    result = NEW.run("record", "-o", path, *arguments)
    equal(result.returncode, status, result.stderr)
    return path


def recorded(*arguments):
    with recording:
        return record(*arguments)


def crashed():
    return recorded(HOSTILE_NAME, 139, "--chunk", 20000, "--", program(SOURCE, *FLAGS), 2)


def sound():
    return recorded("sound.t390", 0, "--", program(SOURCE, *FLAGS))


def line(text):
    return line_of(SOURCE, text)


class Server:
    def __init__(self, url):
        self.url = url
        self.port = urllib.parse.urlsplit(url).port
        self.root = urllib.parse.urlsplit(url).path

    def get(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)
        with contextlib.closing(connection):
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read()

    def ask(self, name, **parameters):
        deadline = time.monotonic() + TIMEOUT
        path = f"{self.root}api/{name}?{urllib.parse.urlencode(parameters)}"
        while (answer := json.loads(self.get(path)[1])).get("isPending"):
            assert time.monotonic() < deadline, path
            time.sleep(0.05)
        return answer


@contextlib.contextmanager
def serving(*arguments, cwd=ROOT):
    with NEW.start("view", "--no-open", *arguments, cwd=cwd, stdout=subprocess.PIPE) as process:
        try:
            yield Server(process.stdout.readline().decode().strip())
        finally:
            process.send_signal(signal.SIGTERM)
    equal(process.returncode, 0)


@functools.cache
def browser():
    page = Browser()
    atexit.register(page.__exit__)
    return page


@contextlib.contextmanager
def viewing(*arguments):
    """The tests take turns with one browser. The page must have no errors, and load nothing else."""
    with browsing, serving(*arguments) as server:
        page = browser()
        page.problems, page.requests = [], []
        try:
            page.open(server.url)
            yield page
        finally:
            page.leave()
        equal(page.problems, [])
        equal([url for url in page.requests if not url.startswith(server.url)], [])


def number_on(page):
    return int(re.match(r"[\d,]+", page.text("#when"))[0].replace(",", ""))


def line_on(page):
    return int(page.text("#source .here .number"))


def stops_of(commands, path):
    """Where the console opens, and where each command leaves it."""
    return [int(n) for n in re.findall(r"^at instruction (\d+)", session(commands, path), re.M)]


def printed(at, expressions, command="print"):
    """What the console shows for each, less a pointer's type."""
    text = session("; ".join([f"goto {at}", *(f"{command} {each}" for each in expressions)]), crashed())
    found = re.findall(r"^[^\s=][^=\n]* = (?:\(.*\*\) )?(.*)$", text, re.M)
    equal(len(found), len(expressions), text)
    return found


def check_values(page, names):
    """The variables, registers and storage on the page are the console's."""
    at = number_on(page)
    equal([page.text(f'[data-expression="{name}"] > .value') for name in names], printed(at, names))
    shown = [*page.texts("[data-register^=r]"), page.texts("#storage .value")[1]]
    expected = printed(at, [*REGISTERS, "*(unsigned *)($r15 + 4)"], "print/x")
    equal([int(each, 16) for each in shown], [int(each, 16) for each in expected])


@hosted_only
def test_clicks_lead_from_the_crash_to_the_mistake():
    with viewing(crashed()) as page:
        equal(line_on(page), line("the crash */"))
        assert "SIGSEGV" in page.text(".notice.crash")
        equal(page.text('[data-expression="index"] > .value'), str(2 << 32))
        page.click('[data-expression="order"] .fold')
        check_values(page, ["order", "index", "order->quantity", "order->items"])

        page.click('[data-expression="index"] > .value')
        told = parse(output_of(T390, "why", "--format", "jsonl", crashed(), "index"))
        shown = [int(text.replace(",", "")) for text in page.texts("#origin .number") if text]
        equal(shown, [step["number"] for step in of_type(told, "origin") if step.get("number")])
        page.click("#origin .entry", "stores 2 in")
        equal(line_on(page), line("the mistake"))
        equal(page.text("#listing .here .text").split()[0], "st")
        check_values(page, ["text", "number"])

        page.click("#source .line.link", "each item")
        equal(page.texts("#source .count")[line("each item") - 1], "40")
        page.click("#executions .action", "Earlier")
        equal(len(page.texts("#executions [data-instant]")), 40)
        page.click("#executions [data-instant]")
        equal((line_on(page), page.text('[data-expression="i"] > .value')), (line("each item"), "0"))

        page.click("#output .link", "the first costs")
        equal((line_on(page), page.text("#listing .here .text").split()[0]), (line("the write"), "svc"))
        equal(page.text("#output"), "40 items are in stock, and <b>this</b> is \\x1b[1mplain text\nthe first costs 0\n")
        equal(page.text("#runs"), HOSTILE_NAME)
        assert "<b>this</b>" in page.text("#source")
        equal(page.texts("img, #output b, #source b, #listing b"), [])

        for expected in ("each item", "the mistake", "the crash */"):
            page.back()
            equal(line_on(page), line(expected))
        check_timeline_and_listing(page)


def check_timeline_and_listing(page):
    count = number_on(page) - 1
    box = page.evaluate("document.getElementById('flame').getBoundingClientRect().toJSON()")
    page.click_at({"x": box["width"] / 2, "y": box["y"] + 5})
    middle = number_on(page)
    assert abs(middle - count / 2) < count / 500, (middle, count)
    listed = "[...document.querySelectorAll('#listing [data-number]')].map((each) => +each.dataset.number)"
    for top, is_far in ((0, f"[0] < {middle - 500}"), (10**6, f".pop() > {middle + 500}")):
        page.wait(f"document.getElementById('listing').scrollTop = {top}, {listed}{is_far}")
        numbers = page.evaluate(listed)
        equal(numbers, list(range(numbers[0], numbers[0] + len(numbers))))
        assert middle not in numbers, "it keeps all that it has shown"


@hosted_only
def test_keys_go_where_the_console_goes():
    moves = {"N": "rn", "F": "reverse-finish", "S": "rs", "I": "rsi", "i": "stepi", "n": "next", "s": "step"}
    stop = f"orders.c:{line('each item')} if i == 7"
    expected = stops_of("; ".join([*moves.values(), f"break {stop}", "rc"]), crashed())[1:]
    with viewing(crashed()) as page:
        found = []
        for key in moves:
            page.press(key)
            found.append(number_on(page))
        page.press("/")
        page.type(stop)
        page.press("Enter", modifiers=SHIFT)
        equal([*found, number_on(page)], expected)
        equal(page.text('[data-expression="i"] > .value'), "7")

        page.press("Escape", "n")
        there = number_on(page)
        before, after = (printed(at, REGISTERS) for at in (expected[-1], there))
        changed = [new for old, new in zip(before, after) if old != new]
        assert changed
        marked = page.texts("[data-register^=r].changed")
        equal([int(each, 16) for each in marked], [int(each, 0) % 2**64 for each in changed])
        page.open(page.evaluate("location.href"))
        equal(number_on(page), there)

        page.press("/")
        page.type("nonesuch")
        page.press("Enter")
        assert "no symbol 'nonesuch'" in page.text("#remark")
        page.press("Escape", "x", "y", "7")
        for _ in page.texts("#origin .link"):
            page.press("ArrowDown")
            if "stores 2 in" in page.evaluate("document.activeElement.textContent"):
                break
        page.press("Enter")
        equal(line_on(page), line("the mistake"))

        background = "getComputedStyle(document.body).backgroundColor"
        light = page.evaluate(background)
        page.press("t")
        assert page.evaluate(background) != light


@hosted_only
def test_two_runs_open_where_they_part():
    with viewing("--from", "main", sound(), crashed()) as page:
        equal(line_on(page), line("the last call"))
        page.press("r")
        equal((page.text("#listing-name"), line_on(page)), (HOSTILE_NAME, line("parse(argv[1]")))
        equal(page.text("#listing .parting .number"), str(number_on(page)))


@hosted_only
def test_what_format_1_lacks_is_said():
    with viewing(FORMAT_1) as page:
        assert "format 1" in page.text("#notices") and "??" in page.text("#storage")
        page.press("g")
        page.click("#registers .group", "floating-point")
        assert "f0 unknown" in page.text("#registers")


def test_each_thread_has_a_lane():
    path = recorded("threads.t390", 139, "--", program("travel/list.c", *FLAGS, "-pthread"))
    with serving(path) as server:
        flame = server.ask("flame", columns=2000)
        inside = {
            lane["thread"]: [(bar[0], bar[1]) for bar in lane["bars"] if flame["names"][bar[3]] == "build"]
            for lane in flame["lanes"]
        }
        equal([bool(bars) for bars in inside.values()], [True, True])
        for which, (thread, bars) in enumerate(sorted(inside.items())):
            at = max(bars, key=lambda bar: bar[1] - bar[0])[0]
            state = server.ask("state", at=at)
            equal(state["thread"], thread)
            frame = [each["function"] for each in state["frames"]].index("build")
            (value,) = server.ask("value", at=at, frame=frame, expression="argument")["values"]
            equal(int(value["text"], 16), which)
        (counted,) = [each for each in server.ask("counts")["files"] if each["file"].endswith("list.c")]
        equal({row[0]: row[1] for row in counted["counts"]}[line_of("travel/list.c", "the linking")], 2 * 20)


def test_findings_name_the_marked_lines():
    name = "width/out_parameter"
    with serving(recorded("width.t390", 0, "--", mistakes.built(name, "gcc -O0 -static", True))) as server:
        (finding,) = server.ask("findings")["findings"]
        named = {each["role"]: (pathlib.Path(each["file"]).name, each["line"]) for each in finding["instructions"]}
        assert finding["check"] == "width" and mistakes.marked_lines(name).items() <= named.items(), finding


def test_a_long_run_is_drawn_from_samples():
    """Its chunks are small, so that there are more than the picture reads."""
    count = 1_500_000
    churn = program("../../bench/churn.c", "-O2", "-static")
    path = recorded("long.t390", 0, "--chunk", 5000, "--max", count, "--", churn)
    start = stops_of("break qsort; continue", path)[-1]
    with serving(path) as server:
        for last, columns in ((count, 2000), (1_100_000, 2000), (1_100_000, 20)):
            flame = server.ask("flame", to=last, columns=columns)
            (lane,) = flame["lanes"]
            (bar,) = [bar for bar in lane["bars"] if flame["names"][bar[3]] == "qsort"]
            assert abs(bar[0] - start) <= max(last / min(columns, 256), 4096) + 4096, (bar, start)
            equal((bar[1], flame["isExact"]), (last + 1, False))


def test_only_its_own_url_is_answered():
    with serving(FORMAT_1) as server, serving(FORMAT_1) as other:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{32}/", server.url), server.url
        tables = "".join(path.read_text() for path in pathlib.Path("/proc/net").glob("tcp*"))
        (address,) = re.findall(rf" (\w+):{server.port:04X} 0+:0+ 0A", tables)
        assert address in ("0100007F", "7F000001"), address
        equal(server.get(server.root), (200, (ROOT / "view/page/index.html").read_bytes()))
        for path in ("/", "/api/runs", other.root + "api/runs", server.root[:-2] + "/api/runs"):
            equal(server.get(path)[0], 403, path)
        for host, status in (("localhost:8390", 200), ("example.test", 403), ("127.0.0.1.example.test", 403)):
            equal(server.get(server.root + "api/runs", Host=host)[0], status, host)
        equal(server.get(server.root + "api/runs", "POST")[0], 405)
        for path in ("Makefile", "../Makefile", "%2e%2e/Makefile", f"{ROOT}/Makefile", "api/nothing"):
            equal(server.get(server.root + path)[0], 404, path)


def test_sources_come_only_from_the_allowed_folders():
    def shown(*options, cwd):
        with serving(*options, crashed(), cwd=cwd) as server:
            return server.ask("source", at="crash", file=ROOT / "Makefile")["lines"]

    text = (PROGRAMS / SOURCE).read_text().splitlines()
    with tempfile.TemporaryDirectory() as folder:
        equal(shown(cwd=ROOT), text)
        equal(shown("--source-dir", PROGRAMS, cwd=folder), text)
        namesake = pathlib.Path(folder, "orders.c")
        namesake.symlink_to(PROGRAMS / SOURCE)
        equal(shown("--source-dir", folder, cwd=folder), [])
        namesake.unlink()
        namesake.write_text("another file\n")
        equal(shown(cwd=folder), [])
        equal(shown("--source-dir", folder, cwd=folder), ["another file"])


def test_bad_input_is_refused():
    with serving(FORMAT_1) as server:
        for arguments, phrase in (
            ([], "name one recording"),
            ([ROOT / "Makefile"], "not a"),
            (["--at", 1000, FORMAT_1], "the instructions 1 to"),
            (["--source-dir", "nowhere", FORMAT_1], "no such folder"),
            (["--from", "main", FORMAT_1], "need two recordings"),
            (["--port", server.port, FORMAT_1], "in use"),
        ):
            refused(NEW.run("view", "--no-open", *arguments), 125, phrase)
        for name, parameters, phrase in (
            ("state", {"at": "soon"}, "whole number"),
            ("state", {"run": 1}, "no such run"),
            ("flame", {"to": 1000}, "no such stretch"),
            ("step", {"kind": "leap"}, "no such kind"),
            ("origin", {"register": "r16"}, "no register 'r16'"),
        ):
            assert phrase in server.ask(name, **parameters)["error"], name
        equal(server.ask("find", text="store x")["detail"], "store x\n      ^")


def check_page(*command):
    """A Node.js that is not Debian's does not look in Debian's folders."""
    assert shutil.which(command[0]), f"{command[0]} is not installed; 'make test-setup' installs it"
    environment = {**os.environ, "NODE_PATH": "/usr/share/nodejs:/usr/lib/nodejs"}
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    equal(result.returncode, 0, result.stdout + result.stderr)


def test_eslint():
    check_page("eslint", "--format", "unix", "--max-warnings", "0", "view/page")


def test_tsc():
    check_page("tsc", "--project", "view/page")
