"""Go, C++ and generated code. Values are checked against gdb, and counts against the sources."""
import collections
import functools
import os
import pathlib
import re
import shlex
import subprocess
import tempfile
import xml.dom.minidom

from harness import (
    BUILD,
    MACHINES,
    PROGRAMS,
    ROOT,
    T390,
    TOOL,
    cases,
    equal,
    line_of,
    of_type,
    output_of,
    parse,
    program,
    succeeded,
    symbols,
)
from test_console import CLANG, debug, session, values
from test_errors import refused
from test_recording import events_of, replay

MACHINE = MACHINES[0]
MADE = BUILD / "tests/languages"


def record(name, *arguments, machine=MACHINE):
    """Returns the recording, and what the program has printed."""
    MADE.mkdir(parents=True, exist_ok=True)
    path = MADE / f"{name}.t390"
    quiet_go = {"GODEBUG": "asyncpreemptoff=1"}
    result = machine.run("record", *machine.step, "-o", path, *arguments, env=quiet_go, cwd=MADE)
    succeeded(result)
    return path, result.stdout.decode()


def gdb(path, *commands):
    words = [word for command in commands for word in ("-ex", command)]
    result = MACHINE.run("gdb", path, "--", "-batch", "-nx", *words)
    succeeded(result)
    return result.stdout.decode()


def at(source, text):
    return f"{source}:{line_of(f'languages/{source}', text)}"


def frames(text):
    """Each frame's function, arguments and line. gdb writes Go's main.first as main[first]."""
    text = re.sub(r" <main[.\[]\w+]?>", "", text)
    return re.findall(r"^#\d+ +(?:0x\w+ in )?(\S+) \((.*)\) at (?:\S*/)?(\S+)$", text, re.M)


def pairs(text):
    return {key: int(value) for key, value in re.findall(r"\[(\S+)] = (-?\d+)", text)}


def profile(path, *options):
    text = output_of(T390, "report", "--format=jsonl", "--top=1000", *options, path)
    counts = collections.Counter()
    for row in parse(text):
        if row.get("by") == "function":
            counts[row.get("module"), row.get("symbol", row.get("offset"))] += row["count"]
    return counts


def ledger(name, *flags):
    settings = {"GOARCH": "s390x", "GOCACHE": str(BUILD / "go-cache"), "CGO_ENABLED": "0"}
    source = PROGRAMS / "languages/ledger.go"
    output_of("go", "build", *flags, "-o", MADE / name, source, env={**os.environ, **settings})
    return MADE / name


def check_go_collections(path):
    """The values are those of the source."""
    expected = {
        "noMap": "map (nil)",
        "queue": "chan of length 2, capacity 3 = {3, 4}",
        "success": "nil",
        "things[0]": "(int) -3",
        "things[2]": '(main.Account) {owner = "Cy", balance = 1}',
        "things[4]": "(map[int]bool) map with 1 element = {[4] = true}",
    }
    prints = "; ".join(f"print {name}" for name in [*expected, "ages", "squares", "failure"])
    found = values(session(prints, path))
    equal(pairs(found.pop("ages")), {'"Ann"': 1, '"Bo"': 2})
    equal(pairs(found.pop("squares")), {str(i): i * i for i in range(107) if i != 5})
    assert re.fullmatch(r"\(\*main.Overdrawn\) 0x\w+ -> \{by = 12}", found.pop("failure"))
    equal(found, expected)


def check_go_steps(path):
    """Go moves the stack during the call that these steps go over."""
    call, behind = at("ledger.go", "// the recursion"), at("ledger.go", "behind the recursion")
    text = session(f"break {call}; c; delete; next; reverse-next; next", path)
    found = re.findall(r"main.descend \(depth=(\d).* at (\S+)", text)
    equal(found, [("5", call), ("5", behind)] * 2)


def test_go_in_the_console():
    built = ledger("ledger", "-gcflags=-N -l")
    path, _ = record("ledger", "--from", "main.main", "--", built)
    names = "amount note after main.total main.title main.first main.book main.amounts main.owners"
    stop = f"break {at('ledger.go', 'the sum is known')}"
    printers = pathlib.Path(output_of("go", "env", "GOROOT").strip(), "src/runtime/runtime-gdb.py")
    theirs = gdb(path, f"source {printers}", stop, "c", "bt", *(f"p {n}" for n in names.split()))
    ours = session(f"{stop}; c; bt; " + "; ".join(f"print {n}" for n in names.split()), path)
    equal(frames(ours)[:3], frames(theirs))
    equal([frame[0] for frame in frames(ours)[2:]], ["main.main", "runtime.main", "runtime.goexit"])
    expected = re.findall(r"^\$\d+ = (?:\[\]\w+ = )?(.*)", theirs, re.M)
    found = [re.sub(r"^slice of length (\d), capacity \1 = ", "", v) for v in values(ours).values()]
    equal(found, expected)
    equal(len(found), len(names.split()))

    text = session(
        "break main.(*Account).Pay if main.total > 0; c; print title; print owners[1]; "
        "print nothing; print account.owner; print `main.first`.balance; print runtime.ncpu>0; finish",
        path,
    )
    equal(
        list(values(text).values()),
        ['"caf\u00e9 ledger"', '"Bo"', "slice of length 0, capacity 0", '"Ann"', "40", "1"],
    )
    assert f"main.settle (rounds=2, ~r0=0) at {at('ledger.go', 'the call of Pay')}" in text, text
    assert "-> ledger:main.(*Account).Pay(" in replay(path, "--calls")
    check_go_collections(path)
    check_go_steps(path)
    hits = of_type(events_of(path, "-q", "--watch=main.total", "--watch=main.book.pages[1]"), "hits")
    equal([event["hits"] for event in hits], [2, 0])
    refused(MACHINE.run("replay", "--break=main.setle", path), 125, "did you mean main.settle?")
    refused(MACHINE.run("replay", "--break=main.absent", path), 125, "no symbol 'main.absent'")
    refused(MACHINE.run("replay", "--watch=main.first.x", path), 125, "no part of that variable")


def test_stripped_go():
    """The same program with its symbols has the same code."""
    whole = ledger("whole")
    path, _ = record("bare", "--from", "main.main", "--", ledger("bare", "-ldflags=-s -w"))
    insns = of_type(events_of(path, "--range=bare"), "insn")
    places = {insn["pc"]: insn for insn in insns}
    assert len({insn["symbol"] for insn in insns}) > 10
    lines = output_of(TOOL + "addr2line", "-e", whole, *places).splitlines()
    equal([f"{insn['file']}:{insn['line']}" for insn in places.values()], lines)
    table = symbols(whole)
    for pc, insn in places.items():
        equal(table[insn["symbol"]], int(pc, 16) - insn["offset"], insn)
    text = session(f"break {at('ledger.go', 'the sum is known')}; c; bt", path)
    stack = re.findall(r"^#\d +bare:(\S+)\+0x\w+ at (\S+)", text, re.M)
    equal(
        stack[:3],
        [
            ("main.(*Account).Pay", at("ledger.go", "the sum is known")),
            ("main.settle", at("ledger.go", "the call of Pay")),
            ("main.main", at("ledger.go", "the call of settle")),
        ],
    )
    equal([name for name, _ in stack[3:]], ["runtime.main", "runtime.goexit"])


def in_our_words(text):
    """gdb numbers the elements of some containers, and gives only a smart pointer's address."""
    text = re.sub(r"(?m)^(primes|chain) = .*", lambda m: re.sub(r"\[\d\] = ", "", m[0]), text)
    text = text.replace("std::__cxx11::list", "std::list with 2 elements")
    text = re.sub(r"\{_M_elems = (.*)}", r"std::array of length 2 = \1", text)
    text = re.sub(r"(std::optional|std::variant)<.*>", r"\1", text)
    text = re.sub(r"(?m)^((?:some|either) = .*?= )\{(?:\[contained value] = )?(.*)}", r"\1\2", text)
    text = re.sub(r"\\(0\d\d)", lambda m: f"\\x{int(m[1], 8):02x}", text)
    return re.sub(r"_ptr<point>(.*) = \{get\(\) = (\w+)\}", r"_ptr\1 = \2", text)


@functools.cache
def printers_of_libstdcxx():
    (folder,) = pathlib.Path("/usr/share").glob("gcc*/python")
    return (
        f"python sys.path.insert(0, '{folder}'); import libstdcxx.v6.printers as p; "
        "gdb.pretty_printers.append(p.libstdcxx_printer)"
    )


@cases(["gcc"])
def test_containers_of_cxx(compiler):
    driver = ["clang++", *CLANG[1:], "-fstandalone-debug"] if compiler == "clang" else None
    built = program("languages/containers.cc", "-std=c++17", "-Wl,-z,now", compiler=driver)
    path, _ = record(f"containers-{compiler}", "--from", "main", "--", built)
    stop = f"break {at('containers.cc', 'all are set')}"
    theirs = gdb(path, printers_of_libstdcxx(), stop, "c", "up", "info locals")
    expected = values(in_our_words(theirs))
    ours = values(session(f"{stop}; c; up; info locals", path))
    assert len(expected) > 20 and "with 5 elements" in expected["ages"], expected
    for name in expected.keys() - {"bad_vector", "bad_map"}:
        equal(ours[name].split(" -> ")[0], expected[name], name)
    targets = [ours[name].partition(" -> ")[2] for name in ("owner", "weak", "nobody", "expired")]
    equal(targets, ["{x = 5, y = 6}", "{x = 7, y = 8}", "", ""])

    parts = {
        "numbers[2]": "4",
        "bits[1]": "false",
        "words[1][1]": "99 'c'",
        "points[1].y": "4",
        "queue[9]": "69",
        "owner->y": "6",
        "*shared": "{x = 7, y = 8}",
        "*bad_vector": "<not valid for its type>",
        "*bad_map": "<cannot be read>",
    }
    prints = "; ".join(f"print {part}" for part in parts)
    result = debug(f"{stop}; c; up; {prints}; print numbers[3]", path)
    equal(values(result.text), parts)
    assert re.search(r'measure \(label=@0x\w+: "short", values=', result.text), result.text
    assert "there is no element 3; the length is 3" in result.errors[0], result.errors


def test_a_label_ends_with_its_function():
    flags = ("-O1", "-rdynamic")
    whole = program("languages/label.c", *flags)
    path, _ = record("label", "--range=label", "--", program("languages/label.c", *flags, "-s"))
    counts = profile(path)
    code = output_of(TOOL + "objdump", "--disassemble=_start", whole)
    assert 0 < counts["label", "_start"] <= len(re.findall(r"^ +\w+:\t", code, re.M)), counts
    assert counts["label", symbols(whole)["unnamed"]] > 3 * 500, counts


def jit():
    return program("languages/jit.c", "-O1", "-Wl,-z,now")


def generated(counts):
    return {name: count for (module, name), count in counts.items() if module in ("[jit]", None)}


FIRST, SECOND = "first loop", "second\x1bloop"


@cases([MACHINE], ["map", "dump"])
def test_generated_code_is_named(machine, how):
    options = ("--from=main", "--", jit(), how)
    path, printed = record(f"jit-{machine}-{how}", *options, machine=machine)
    runs = 2 if how == "dump" else 1
    equal(generated(profile(path)), {FIRST: 102, SECOND: 202 * runs})
    equal(dict(profile(path, f"--range=[jit]:{SECOND}")), {("[jit]", SECOND): 202 * runs})
    folded = output_of(T390, "report", "--format=folded", path)
    assert ";first loop 102\n" in folded and ";second\\x1bloop " in folded, folded
    text = session(f"break [jit]:{SECOND}; c; stepi; print/x $pc; reverse-stepi 2; bt 1", path)
    assert "[jit]:second\\x1bloop+0x4" in text and "\x1b" not in text, text
    equal(int(values(text)["$pc"], 16), int(printed, 16) + 4)


def test_generated_code_in_a_live_run():
    for skipped in ("copied", "native"):
        result = MACHINE.trace("--range=[jit]", "--skipped", skipped, "--", jit(), "map")
        names = collections.Counter((insn["module"], insn["symbol"]) for insn in result.insns)
        equal(dict(names), {("[jit]", FIRST): 102, ("[jit]", SECOND): 202}, skipped)
    refused(MACHINE.run(f"--break=[jit]:{FIRST}", "--", jit(), "map"), 125, "only a recording")
    late = MACHINE.listing("--from=main", "--profile", "--top=99", "--", jit(), "late")
    assert re.search(r" 102 .* \[jit\]:first loop\n", late.text), late.text


@cases(["late", "stale", "none"])
def test_generated_code_without_a_name_in_time(how):
    path, printed = record(f"jit-{how}", "--from=main", "--", jit(), how)
    equal(generated(profile(path)), {FIRST if how == "late" else int(printed, 16): 102})
    if how == "none":
        assert f";{printed.strip()} 102\n" in output_of(T390, "report", "--format=folded", path)
        result = MACHINE.run("replay", "--range=[jit]", path)
        assert result.returncode == 125 and b"perf map" in result.stderr, result
    if how == "late":
        check_key(xml.dom.minidom.parseString(output_of(T390, "report", "--format=svg", path)))


def check_key(picture):
    """Each box's colour is nearest to that of its module in the flame graph's key."""

    def colour(box):
        return bytes.fromhex(box.getAttribute("fill")[1:])

    patches = [node for node in picture.documentElement.childNodes if node.nodeName == "rect"][1:]
    key = {patch.nextSibling.firstChild.data: colour(patch) for patch in patches}
    boxes = {
        box.firstChild.firstChild.data.split(":")[0]: colour(box.childNodes[1])
        for box in picture.getElementsByTagName("g")
    }
    for function, module in ((FIRST, "[jit]"), ("main", "jit"), ("printf", "libc.so.6")):
        distance = lambda name: sum(abs(a - b) for a, b in zip(key[name], boxes[function]))
        equal(min(key, key=distance), module)


def test_a_mistyped_command():
    refused(MACHINE.run("recrod", "-o", "x", "--", "true"), 127, "did you mean 't390 record'?")
    refused(MACHINE.run("debgu", "run.t390"), 127, "did you mean 't390 debug'?")
    refused(MACHINE.run("nothing-like-one"), 127, "was not found")


def test_the_manual_works_where_it_is_installed():
    with tempfile.TemporaryDirectory() as home:
        output_of("scripts/install", "", f"{home}/prefix", cwd=ROOT)
        folder = pathlib.Path(home, "prefix/share/doc/t390")
        for page in ("exits", "cookbook"):
            text = (folder / f"docs/{page}.md").read_text()
            (command,) = re.findall(r"^s390x-linux-gnu-(gcc .*)", text, re.M)
            subprocess.run(shlex.split(TOOL + command.replace("~", home)), cwd=folder, check=True)
        result = MACHINE.run("-q", "--break=malloc", "--exit=./fail.so,3", "./heap", cwd=home)
    equal(result.returncode, 12, result.stderr)  # heap.c exits with 10 and the block's number
