"""diff, the exports with the tools that read them, the tutorial, and the installed package."""
import collections
import contextlib
import json
import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import xml.dom.minidom

from harness import (
    BUILD,
    MACHINES,
    PROGRAMS,
    ROOT,
    TOOL,
    cases,
    equal,
    line_of,
    output_of,
    program,
    succeeded,
)
from test_recording import recording

MACHINE = MACHINES[0]
WALK = "console/walk.c"


def walk():
    return program(WALK, "-pthread")


def endian():
    return program("../../examples/endian.c")


@contextlib.contextmanager
def two_runs(path, first, second):
    with recording("--", path, first) as one, recording("--", path, second) as two:
        yield lambda *options: MACHINE.run("diff", *options, one, two)


def last_places(text):
    return [re.findall(r"^\w+  \w+\.c:(\d+)", side, re.M)[-1] for side in text.split("\n+++ ")]


def test_diff_is_not_confused_by_where_things_lie():
    with two_runs(walk(), "x", "x") as diff:
        succeeded(diff("--from", "main"), b"")
        succeeded(diff("--values", "--from", "main", "--to", "_setjmp"), b"")


def test_diff_finds_where_flow_and_values_part():
    source = "../../examples/endian.c"
    with two_runs(endian(), "0", "5") as diff:
        flow = diff("--range", "endian")
        values = diff("--values", "--range", "store_int", "-C", 2)
        missing = diff("--from", "nowhere")
    equal((flow.returncode, values.returncode, missing.returncode), (1, 1, 2))
    assert b"parts in control flow" in flow.stdout and b"nowhere" in missing.stderr
    equal(
        last_places(flow.stdout.decode()),
        [str(line_of(source, "return 1")), str(line_of(source, "> 9") + 1)],
    )
    sides = values.stdout.decode().split("\n+++ ")
    equal([re.search(r" lgr? .* r1=0+(\d) .*\n*$", side)[1] for side in sides], ["0", "5"], sides)
    equal([len(re.findall(r"^\w{16} P", side, re.M)) for side in sides], [3, 3])


def test_diff_pairs_threads_and_sees_an_early_end():
    with two_runs(walk(), "t", "t") as diff:
        succeeded(diff("--range", "main", "--range", "work", "--thread", "1"), b"")
        equal(diff("--thread", "9").returncode, 2)
    with recording("--from", "main", "--max", 30, "--", walk()) as short:
        with recording("--from", "main", "--max", 40, "--", walk()) as long:
            result = MACHINE.run("diff", short, long)
            equal(MACHINE.run("diff", short, walk()).returncode, 2)
    assert b"after 30 instructions" in result.stdout and b"ends here" in result.stdout
    assert b"the last line is instruction 31" in result.stdout


def test_exports():
    with recording("--", walk()) as path, tempfile.TemporaryDirectory() as folder:

        def export(format, *options):
            file = pathlib.Path(folder, format)
            succeeded(MACHINE.run("report", "--format", format, "-o", file, *options, path), b"")
            return file

        listing = MACHINE.run("replay", "--format", "jsonl", "--from", "main", path).stdout
        insns = [e for e in map(json.loads, listing.splitlines()) if e["type"] == "insn"]
        own = collections.Counter(insn.get("symbol") for insn in insns)
        check_callgrind(export("callgrind", "--from", "main"), own)
        check_folded(export("folded", "--from", "main"), own)
        check_flames(export("svg", "--from", "main"), own)
        check_perfetto(export("perfetto"))
        check_lcov(export("lcov"), folder)


def check_callgrind(file, own):
    options = ("--threshold=100", "--auto=no", "--show-percs=no")
    text = output_of(
        "callgrind_annotate", *options, "--tree=caller", file, cwd=file.parent
    ).replace(",", "")
    assert re.search(rf"^ *{own.total()} +PROGRAM TOTALS", text, re.M), text
    assert re.search(rf"^ *{own['factorial']} +\* +\S*walk.c:factorial", text, re.M), text
    assert re.search(rf"^ *{own['factorial']} +< \S*walk.c:main \(1x\)", text, re.M), text
    assert re.search(r"< \S*walk.c:factorial \(3x\)", text), text


def check_folded(file, own):
    rows = dict(row.rsplit(" ", 1) for row in file.read_text().splitlines())
    equal(sum(map(int, rows.values())), own.total())
    equal(sum(int(rows["main" + ";factorial" * n]) for n in range(1, 5)), own["factorial"])
    assert any(re.fullmatch(r"main;.*qsort.*;compare", chain) for chain in rows), rows


def check_flames(file, own):
    boxes = xml.dom.minidom.parse(str(file)).getElementsByTagName("g")
    widths = {
        box.firstChild.firstChild.data: float(box.childNodes[1].getAttribute("width"))
        for box in boxes
    }
    (whole,) = [
        width for title, width in widths.items() if title.startswith(f"all: {own.total()} ")
    ]
    (part,) = [
        width
        for title, width in widths.items()
        if title.startswith(f"factorial: {own['factorial']} ")
    ]
    assert abs(part - whole * own["factorial"] / own.total()) < 0.1


def check_perfetto(file):
    query = '.traceEvents | [map(select(.name == "factorial")), map(select(.ph == "B")), map(select(.ph == "E"))] | map(length)'
    calls, begins, ends = json.loads(output_of("jq", query, file))
    equal((calls, begins), (4, ends))


def check_lcov(file, folder):
    text = file.read_text()
    recursion = line_of(WALK, "the recursion")
    equal(re.findall(r"^SF:(.*)", text, re.M), [str(PROGRAMS / WALK)])
    for row in (
        f"DA:{recursion - 2},4",
        f"DA:{recursion},3",
        f"DA:{line_of(WALK, 'the fault')},0",
        "FNDA:4,factorial",
        "FNDA:0,spoil",
    ):
        assert f"\n{row}\n" in text, row
    equal(sorted(re.findall(rf"^BRDA:{recursion - 2},\d+,\d,(\d+)", text, re.M)), ["1", "3"])
    summary = output_of("genhtml", "--branch-coverage", "-o", f"{folder}/html", file)
    assert "(4 of 9 functions)" in summary, summary


@cases(["tutorial", "ci"])
def test_examples_in(page):
    """The output that a page shows is real, but for addresses, counts and thread ids."""
    text = (ROOT / f"docs/{page}.md").read_text()
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        for name in ("endian.c", "name.c"):
            shutil.copy(ROOT / "examples" / name, folder)
        environment = MACHINE.environment({"PATH": f"{BUILD}:{os.environ['PATH']}"})
        blocks = re.findall(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", text, re.S)
        assert blocks
        for script, shown in blocks:
            script = script.replace("s390x-linux-gnu-", TOOL)
            result = subprocess.run(
                ["sh", "-c", script],
                cwd=folder,
                env=environment,
                text=True,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
            equal(result.returncode, int("t390 diff" in script or "t390 check" in script), result.stdout)
            for line in shown.splitlines():
                pattern = re.sub(
                    r"0x[0-9a-f]{9,}|00000[23][0-9A-F]{10}|(?<=thread\\ )\d+|(?<=instruction\\ )\d+|(?<=after\\ )\d+"
                    r"|(?<=in\\ )\d+(?=\\ instructions)",
                    r"\\w+",
                    re.escape(line),
                )
                pattern = re.sub(r"^(\d{6})?(\\ )+", r"\\d* +", pattern)  # the numbers' width varies
                assert re.search(f"^{pattern}", result.stdout, re.M), f"{line}\n{result.stdout}"


def as_ordinary_user(*command):
    return (
        ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] if os.getuid() == 0 else []
    ) + list(command)


def check_completion(root):
    t390 = root / "bin/t390"
    script = """. "$1"; shift; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _t390 "$1"; echo "${COMPREPLY[*]}" """
    for words, expected in (
        (["rep"], "replay report"),
        (["diff", "--va"], "--values"),
        (["report", "--format", "l"], "listing lcov"),
    ):
        found = output_of(
            "bash",
            "-c",
            script,
            "bash",
            root / "share/bash-completion/completions/t390",
            t390,
            *words,
        )
        equal(found, expected + "\n")
    script = (
        """_arguments() { print -l -- "$@" }; f() { . $1 }; words=($2 report -) CURRENT=3; f $1"""
    )
    specs = output_of(
        "zsh", "-fc", script, "zsh", root / "share/zsh/vendor-completions/_t390", t390
    )
    assert re.search(r"^\*--color\[auto is.*\]:choice:\( ?auto always never\)$", specs, re.M), specs


def test_the_package_works_by_itself_for_an_ordinary_user():
    with tempfile.TemporaryDirectory(suffix=" with spaces") as top:
        os.chmod(top, 0o777)
        output_of("scripts/make-deb", "1.0", top, cwd=ROOT)
        (package,) = pathlib.Path(top).glob("*.deb")
        assert "libdw1" in output_of("dpkg-deb", "--field", package, "Depends")
        output_of("dpkg-deb", "--extract", package, f"{top}/root")
        root = pathlib.Path(top, "root/usr")
        equal(
            [link for link in root.rglob("*") if not link.resolve().is_relative_to(root.parent)], []
        )
        shutil.copy(endian(), top)
        command = as_ordinary_user(
            root / "bin/t390", "--from", "is_valid", "--max", "3", "--", "./endian", "0"
        )
        environment = {"PATH": "/usr/bin:/bin", "HOME": top}
        result = subprocess.run(
            command, cwd=top, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        succeeded(result, b"accepted\n")
        equal(len(re.findall(rb"^\w{16} P ", result.stderr, re.M)), 3, result.stderr)

        flags = output_of(
            "pkg-config",
            "--cflags",
            "--keep-system-cflags",
            "t390",
            env={"PKG_CONFIG_PATH": root / "share/pkgconfig"},
        )
        equal((flags.strip(), (root / "include/t390/exit.h").exists()), ("-I/usr/include", True))
        pages = sorted((root / "share/man/man1").iterdir())
        equal(len(pages), 10)
        for page in pages:
            shown = subprocess.run(
                ["man", "--warnings", "-l", page], capture_output=True, text=True
            )
            assert (
                "SYNOPSIS" in shown.stdout and "--help" in shown.stdout and not shown.stderr
            ), shown
        check_completion(root)

        output_of("scripts/install", "--remove", root.parent, "/usr", cwd=ROOT)
        equal([path for path in root.rglob("*") if not path.is_dir()], [])
