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


def noted(*traps, machine=NEW, flags=("-O2",), calls=CALLS, source="conditions.c", more=()):
    """The records of hits, each trap's number of hits, and the variables."""
    words = [word for trap in traps for word in ("--trap", trap)]
    result = machine.trace("-q", *words, "--", program(source, *flags), calls, *more)
    succeeded(result, b"%d\n" % (calls // 2 if source == "conditions.c" else calls))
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
        "at probe if index < 0 do $low += low * (index * 2 + $odd < 0)",
    )
    records, hits, variables = noted(*traps)
    equal([record["log"][:2] for record in records], [[hex(50)] * 2, [hex(150_000)] * 2])
    early = [i for i in range(1000) if 2 * (i - 1000) + i // 2 < 0]
    equal(hits, [CALLS, CALLS, 2, CALLS // 2, 1000])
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


def stores_of(records, name):
    return [(record["old"], record["new"]) for record in records if record["id"] == name]


def stored(old, new, size):
    return tuple(f"{value % 256**size:0{2 * size}x}" for value in (old, new))


@cases(in_turn(MACHINES, ["-O2", "-O0 -m31 -march=z196 -mzarch"]))
def test_store_conditions(case):
    """Under QEMU 7.2 these begin with PER. Each way of storing has its own trap."""
    traps = (
        "store into passes id passes if passes % 100000 == 7",
        "store into level id level if new == 0xffff && old == 0xfffe do backtrace",
        "store into cells id cells if addr == &cells + 8 && new > 1199900",
        "store into guarded id guarded if new < 2",
    )
    records, hits, _ = noted(*traps, machine=case[0], flags=case[1].split(), source="stores.c")
    equal(stores_of(records, "passes"), [stored(n - 1, n, 4) for n in range(7, CALLS, 100_000)])
    equal(stores_of(records, "level"), [stored(-2, -1, 2)] * (CALLS // 65536))
    equal(stores_of(records, "cells"), [stored(3 * i - 48, 3 * i, 4) for i in range(2, CALLS, 16) if 3 * i > 1199900])
    equal(stores_of(records, "guarded"), [stored(0, 0, 4), stored(0, 1, 4)])
    equal(hits, [4, 6, 2, 2])


def test_a_condition_that_is_left_to_the_tracer():
    _, hits, _ = noted("at probe if index * 2 + $odd < 0 do count", "return from probe do $odd += result", calls=20_000)
    equal(hits, [sum(2 * (i - 1000) + i // 2 < 0 for i in range(1000)), 20_000])


def test_store_counters():
    """The last trap's store now and then lies partly outside its range."""
    traps = (
        "store into total do count $all",
        "store into cells if new % 2 do $odd += new - old",
        "store into flag data 09 do count $nines",
        "store into level from on_tick do count $none",
        "store into guarded if old != new - 1 do count $jumps",
    )
    _, hits, variables = noted(*traps, source="stores.c")
    odd = sum(3 * i for i in range(CALLS - 15, CALLS, 2))
    equal(hits[:4], [CALLS, CALLS // 2, CALLS // 2, 0])
    # The first store, each that lies partly outside, and each that follows one of those.
    jumps = 2 * (CALLS // 50_000)
    equal(variables, {"$all": CALLS, "$odd": odd, "$nines": CALLS // 2, "$none": 0, "$jumps": jumps})


@cases(["alone", "threaded"])
def test_each_store_is_recorded_and_no_call_is_blamed(way):
    count = 40_000 if way == "alone" else 3000
    more = ["thread"] * (way == "threaded")
    records, _, _ = noted("store into total id w", calls=count, source="stores.c", more=more)
    sums = [i * (i + 1) // 2 for i in range(-1, count)]
    equal(stores_of(records, "w"), [stored(old, new, 8) for old, new in zip(sums, sums[1:])])
