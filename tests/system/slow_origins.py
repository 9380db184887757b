"""t390 why on every build of its mistakes."""
from harness import NEW, cases, equal, line_of, succeeded
from mistakes import BUILDS
from origins import CRASHES, SOURCE, crashes, crashing, lines_of, why


@cases(BUILDS)
def test_crashes_lead_to_their_faulty_lines(build):
    path, numbers = crashes(build)
    missed = [
        name
        for name, number in numbers.items()
        if line_of(SOURCE, f"/* {name} */") not in lines_of(why("--at", number, path))
    ]
    equal(missed, [])
    succeeded(NEW.untraced(crashing(build), "fixed", *CRASHES), b"0\n")
