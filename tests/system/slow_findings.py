"""All the mistakes with both compilers, and longer runs of Debian's programs."""
from harness import cases
from mistakes import BUILDS, MISTAKES, check_twins


@cases(MISTAKES, BUILDS)
def test_mistake_is_found_and_its_twin_is_silent(name, build):
    check_twins(name, build)
