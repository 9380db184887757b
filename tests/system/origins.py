"""What the tests of `t390 why` share."""
import re

from harness import NEW, PROGRAMS, equal, of_type, parse, succeeded
from mistakes import compiled, recorded

SOURCE = "origins.c"
CRASHES = re.findall(r'^    \{"(\w+)", \1\},', (PROGRAMS / SOURCE).read_text(), re.M)


def why(*arguments):
    result = NEW.run("why", "--format", "jsonl", *arguments)
    succeeded(result)
    return parse(result.stdout.decode())


def events(path, *options):
    result = NEW.run("replay", "--format", "jsonl", *options, path)
    succeeded(result)
    return parse(result.stdout.decode())


def lines_of(story):
    """A step in a library counts for the line that has called that."""
    places = [step.get("caller", step) for step in story]
    return [place["line"] for place in places if "programs/origins" in place.get("file", "")]


def crashing(build):
    return compiled(PROGRAMS / SOURCE, build, "-Wl,-z,now")


def crashes(build):
    """The recording, and the number of each mistake's crash."""
    # Without optimisation, clang keeps nothing in a register across a call.
    names = [name for name in CRASHES if (name, build) != ("saved_register", "clang -O0")]
    path = recorded("-f", "--", crashing(build), *names)
    numbers = [crash["instruction"] for crash in of_type(events(path, "-q"), "crash")]
    equal(len(numbers), len(names))
    return path, dict(zip(names, numbers))
