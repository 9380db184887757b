"""t390 why. The expected lines are marked in the programs, and the values follow from their text."""
import functools
import pathlib
import re
import tempfile

from harness import NEW, cases, equal, line_of, of_type, program, succeeded
from mistakes import recorded
from origins import CRASHES, SOURCE, crashes, events, lines_of, why

TRAVEL = "origins_travel.c"
SEED = 7


@functools.cache
def crash_numbers():
    return crashes("gcc -O2")


def story_of(name, *arguments):
    path, numbers = crash_numbers()
    return why("--at", numbers[name], path, *arguments)


@cases(CRASHES)
def test_crash_leads_to_the_faulty_line(name):
    story = story_of(name)
    equal((story[0]["kind"], story[0]["number"]), ("question", crash_numbers()[1][name]))
    assert line_of(SOURCE, f"/* {name} */") in lines_of(story), story
    assert len(story) <= 25, story


def test_bytes_with_different_origins():
    story = story_of("narrow_store")
    (parts,) = [step for step in story if step["kind"] == "parts"]
    equal(parts["variable"], "n")
    branches = [step["text"] for step in story if step["kind"] == "branch"]
    equal(branches, ["bytes 0-3 of n = 32", "bytes 4-7 of n = 0"])
    assert f"{(32 << 32) * 4096 + 1:#x}" in next(s["text"] for s in story if s["kind"] == "argument")
    equal(lines_of(story)[-1], line_of(SOURCE, "    size_t n = 0;"))


@cases([("byte_order", "syscall"), ("uninitialised", "unwritten"), ("overflow", "file")])
def test_what_made_it(case):
    equal(story_of(case[0])[-1]["kind"], case[1])


def test_other_threads_and_processes_are_named():
    for name, key in (("other_thread", "tid"), ("before_fork", "pid")):
        story = story_of(name)
        (step,) = [
            step
            for step in story
            if step.get("line") == line_of(SOURCE, f"/* {name} */") and "stores" in step["text"]
        ]
        assert step[key] != story[0][key], story


def test_numbers_are_those_of_the_listing():
    path, _ = crash_numbers()
    steps = [step for step in story_of("narrow_load") if "number" in step]
    assert len(steps) >= 3
    for step in steps:
        (insn,) = of_type(events(path, "--seek", step["number"], "--max", 1), "insn")
        equal((insn["number"], insn["pc"]), (step["number"], step["pc"]))


def test_depth_and_copies():
    equal(story_of("wrapped_difference", "--depth", 1)[-1]["kind"], "limit")
    story = story_of("wrapped_difference", "--depth", 9)
    branches = [step["text"] for step in story if step["kind"] == "branch" and step["level"] == 1]
    equal(branches, ["size (r2) = 32", "used (r3) = 33"])
    folded, unfolded = story_of("narrow_load"), story_of("narrow_load", "--all-copies")
    assert len(unfolded) > len(folded)
    equal(len(unfolded), len(folded) + sum(step["folded"] for step in folded))


def test_expressions():
    story = story_of("narrow_load", "--frame", 0, "parts")
    assert line_of(SOURCE, "/* narrow_load */") in lines_of(story), story
    path, numbers = crash_numbers()
    outer = why("--at", numbers["uninitialised"], "--frame", 1, path, "is_fixed")
    assert line_of(SOURCE, "is_fixed = argc") in lines_of(outer), outer


def test_console_tells_the_same_story():
    path, numbers = crash_numbers()
    told = NEW.run("why", "--at", numbers["saved_register"], path)
    succeeded(told)
    assert b"careless(thirty_two); /* saved_register */\n" in told.stdout, told.stdout
    with tempfile.NamedTemporaryFile() as script:
        pathlib.Path(script.name).write_text("why\nwhy/3 thirty_two\n")
        result = NEW.run("debug", "-x", script.name, path)
    said = result.stdout + result.stderr
    assert told.stdout in said, said
    assert b"thirty_two: initial data" in said.split(told.stdout)[1], said


@cases(
    [
        (("{}", "no_such_name"), "no_such_name"),
        (("--at", 10**12, "{}", "sink"), "the recording has only"),
        (("{}", "a", "b"), "at most one expression"),
    ]
)
def test_refusal(case):
    words, message = case
    result = NEW.run("why", *(crash_numbers()[0] if word == "{}" else word for word in words))
    assert result.returncode and message in result.stderr.decode(), result
    equal(result.stdout, b"")


# For each call of `arrive`, in order: its value, the mark of its line, and the step that ends it.
ARRIVALS = {
    "vectors": (SEED * 3, "vectors", "file"),
    "signal": (SEED * 5, "signal", "file"),
    "siginfo": (SEED * 5, "signal", "file"),
    "fork": (SEED * 11, "fork", "file"),
    "thread": (SEED * 13, "thread", "file"),
    "structure": (SEED * 17, "structure", "file"),
    "initial": (0x1122334455667788, None, "file"),
    "untouched": (0, None, "unwritten"),
    "result": (None, "result", "syscall"),
    "argument": (ord("/"), None, "start"),
    "calls": (SEED * 19, "calls", "file"),
    "clobber": (100000, "clobber", None),
}


@functools.cache
def arrivals():
    path = recorded("-f", "--", program(TRAVEL, "-O1", "-pthread", "-Wl,-z,now"))
    hits = of_type(events(path, "-q", "--trap", "at arrive do log r2"), "trap")
    equal(len(hits), len(ARRIVALS))
    return path, dict(zip(ARRIVALS, (hit["number"] for hit in hits)))


@cases(ARRIVALS)
def test_value_travels(name):
    value, mark, ending = ARRIVALS[name]
    path, numbers = arrivals()
    story = why("--at", numbers[name], path, "value")
    if value is not None:
        equal(int(re.search(r"= (\w+)", story[0]["text"])[1], 0), value, story)
    assert not mark or line_of(TRAVEL, f"/* {mark} */") in lines_of(story), story
    assert ending in (None, story[-1]["kind"]) and len(story) <= 25, story
