"""Traps that translated code tests or notes by itself. With a stop at each call, these would time out."""
import dataclasses
import re

from harness import (
    MACHINES,
    NEW,
    PROGRAMS,
    TOOL,
    cases,
    equal,
    hosted_only,
    in_turn,
    line_of,
    of_type,
    output_of,
    program,
    succeeded,
)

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


def noted(*traps, machine=NEW, flags=("-O2",), calls=CALLS):
    """The records of hits, each trap's number of hits, and the variables."""
    words = [word for trap in traps for word in ("--trap", trap)]
    result = machine.trace("-q", *words, "--", program("conditions.c", *flags), calls)
    succeeded(result, b"%d\n" % (calls // 2))
    hits = [event["hits"] for event in of_type(result.events, "hits")]
    variables = {event["name"]: int(event["value"], 16) for event in of_type(result.events, "variable")}
    return of_type(result.events, "trap"), hits, variables


@cases(in_turn(MACHINES, ["-O2", "-O2 -m31"]))
def test_counters(case):
    traps = ("at probe do count $all", "at across if level < 0 do count", "op tmll from probe if r4 == 7 do count $n")
    records, hits, variables = noted(*traps, machine=case[0], flags=case[1].split())
    sevens = len(range(7, CALLS, 256))
    equal(hits, [CALLS, sum(short(i) < 0 for i in range(CALLS)), sevens])
    equal((records, variables), ([], {"$all": CALLS, "$n": sevens}))


@cases(["-O0", "-O2"])
def test_logs(flags):
    place = LINE if flags == "-O0" else "probe"
    records, hits, _ = noted(f"at {place} skip 5 pass 9 if low < 64 do log index, total, level, hits", flags=[flags])
    chosen = [i for i in range(CALLS) if i % 256 < 64]
    expected = [(i - 1000, i * (i + 1) // 2, short(i), hit) for hit, i in enumerate(chosen, 1)][5::10]
    equal(hits, [len(chosen)])
    equal([record["log"] for record in records], [[hex(word % 2**64) for word in row] for row in expected])


def test_noted_hits_keep_their_order_beside_stops():
    traps = (
        "return from probe do $odd += result",
        "at across do $ones += cc != 0",
        "at probe if total == 5050 || r3 == 900000 do log $odd, $ones; backtrace",
        "branch into probe from probe do count",
        "at probe if index * 2 + $odd < 0 do $low += low",
    )
    records, hits, variables = noted(*traps)
    equal([record["log"][:2] for record in records], [[hex(50)] * 2, [hex(150_000)] * 2])
    early = [i for i in range(1000) if 2 * (i - 1000) + i // 2 < 0]
    equal(hits, [CALLS, CALLS, 2, CALLS // 2, len(early)])
    equal(variables, {"$odd": CALLS // 2, "$ones": CALLS // 2, "$low": sum(i % 256 for i in early)})


@hosted_only
def test_a_signal_between_any_two_instructions_adds_no_hit():
    slow = dataclasses.replace(NEW, qemu=str(PROGRAMS / "engines/one-at-a-time.sh"))
    traps = ("at probe do count", "call into probe do count")
    _, hits, _ = noted(*traps, machine=slow, calls=100_000)
    equal(hits, [100_000] * 2)


def test_register_traps():
    """`across` loads 0 into a register, and 1 at each odd call."""
    source = output_of(TOOL + "objdump", "-d", program("conditions.c", "-O2"))
    reg = re.search(r"<across>:\n.*lhi\t%(r\d+),0", source)[1]
    traps = {
        f"reg {reg} data 1 mask ffffffff from across.12 %s total < 100": lambda i: i % 2 and i < 14,
        f"reg {reg} from across.12 %s (int)new == 1 && (int)old == 0 && level == -3": lambda i: short(i) == -3,
    }
    for trap, holds in traps.items():
        check_hits(NEW, {trap: holds}, "-O2")
