"""Conditions that translated code tests by itself. With a stop at each call, these would time out."""
from harness import MACHINES, NEW, cases, equal, line_of, of_type, program, succeeded

CALLS = 400_000
LINE = f"conditions.c:{line_of('conditions.c', 'probed')}"


def short(i):
    return (i + 0x8000) % 0x10000 - 0x8000


# Each with its meaning for call number i. The arguments are i - 1000, 3 * i, i % 256 and -i.
WORDS = {
    "r2 == -5 || r3 / 3 == 70000": lambda i: i in (995, 70000),
    "r2 % 50000 == -7 || arg2 - r2 * 2 == 2010": lambda i: i in (993, 10),
    "r4 == 255 && (r3 & 0xffff) < 999": lambda i: i % 256 == 255 and 3 * i % 65536 < 999,
    "r5 >> 1 == ~0 >> 1 || (r2 << 4 | 1) == 0x4001": lambda i: i in (1, 2, 2024),
    "(short)r3 == -2 && !(r4 ^ 170)": lambda i: short(3 * i) == -2 and i % 256 == 170,
    "level == -32768 || total == 5050": lambda i: short(i) == -32768 or i == 100,
}
TYPED = {
    "index < -997": lambda i: i < 3,
    "index % 100000 == 17 && low > 9": lambda i: i % 100000 == 1017 and i % 256 > 9,
    "wide < 5 || scaled >= 1199994": lambda i: i == 0 or i >= 399998,
}


def check_hits(machine, traps, *flags, options=("-q",)):
    words = [word for number, trap in enumerate(traps) for word in ("--trap", trap % f"id t{number} if")]
    result = machine.trace(*options, *words, "--", program("conditions.c", *flags), CALLS)
    succeeded(result, b"%d\n" % (CALLS // 2))
    for number, (trap, holds) in enumerate(traps.items()):
        hits = [event for event in of_type(result.events, "trap") if event["id"] == f"t{number}"]
        expected = sum(map(holds, range(CALLS)))
        assert expected, trap
        equal(len(hits), expected, trap)


def at(place, conditions):
    return {f"at {place} %s {text.replace('%', '%%')}": holds for text, holds in conditions.items()}


@cases(MACHINES)
def test_words_and_globals(machine):
    pairs = list(WORDS.items())
    for part in (pairs[:2], pairs[2:4], pairs[4:]):
        check_hits(machine, at("probe", dict(part)), "-O2")


@cases(["-O0", "-O2", "-O2 -m31"])
def test_typed_arguments(flags):
    conditions = dict(list(TYPED.items())[: 2 if "31" in flags else 3])
    check_hits(NEW, at(LINE if flags == "-O0" else "probe", conditions), *flags.split())


def test_condition_code_is_kept():
    check_hits(NEW, at("across", {"total + 1 == 5051": lambda i: i == 100}), "-O2")


def test_opcodes_and_returns():
    traps = {
        "op tmll from probe %s total == 5050": lambda i: i == 100,
        "return from probe %s result == 1 && total < 100": lambda i: i % 2 and i < 14,
    }
    check_hits(NEW, traps, "-O2")
