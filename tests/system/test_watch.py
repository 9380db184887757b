"""Watchpoints, by PER and by decoded operands."""
from harness import (
    GUESTS,
    HERCULES,
    MACHINES,
    WITH_LIBC,
    cases,
    equal,
    hosted_only,
    line_of,
    of_type,
    program,
    succeeded,
    symbols,
)
from test_recording import events_of, recording

# The offset in `watched` and the new bytes, worked out from stores.c.
STORES = [
    ("stg", 0, "00" * 8),
    ("sty", 0, "ffff"),
    ("mvc", 4, b"ABC".hex()),
    ("stmg", 8, "0000000000000001"),
    ("cs", 12, "00000009"),
    ("vst", 0, b"ABCDEFGHIJKLMNOP".hex()),
    ("xc", 2, "0000"),
    ("mvcl", 0, "2a" * 4),
    ("mvi", 15, "77"),
    ("syscall read", 8, b"xy".hex()),
]
WATCHES = ("--watch", "watched", "--watch", "other")


def stores(machine=None):
    level = "-march=z196" if machine in HERCULES else "-march=z13"
    return program("traps/stores.c", *WITH_LIBC, level, "-no-pie")


def check(events, knows_old=True, machine=None):
    start = symbols(stores(machine))["watched"]
    wide = "mvc" if machine in HERCULES else "vst"
    expected = [(wide if cause == "vst" else cause, *rest) for cause, *rest in STORES]
    hits = [hit for hit in of_type(events, "trap") if hit["id"] == "w1"]
    equal([(hit["cause"], int(hit["addr"], 16) - start, hit["new"]) for hit in hits], expected)
    memory = bytearray(16)
    for hit, (_, offset, new) in zip(hits, STORES):
        if knows_old or "old" in hit:
            equal(hit["old"], memory[offset : offset + len(new) // 2].hex(), hit)
        memory[offset : offset + len(new) // 2] = bytes.fromhex(new)
    equal(hits[-2]["line"], line_of("traps/stores.c", "the thread's store"))
    assert hits[-2]["tid"] != hits[-2]["pid"] == hits[0]["tid"]
    equal([hit["new"] for hit in of_type(events, "trap") if hit["id"] == "w2"], ["00000005"])


@cases(
    MACHINES,
    [("-q",), ("--from", "main"), ("--from", "main", "--engine", "step"), ("--range", "main")],
)
def test_every_store_is_caught(machine, options):
    """With -q under QEMU 7.2, that is by PER."""
    result = machine.trace(*options, *WATCHES, "--watch", "names", "--", stores(machine))
    succeeded(result, b"ok\n")
    check(result.events, machine=machine)
    (named,) = [hit for hit in of_type(result.events, "trap") if hit["id"] == "w3"]
    equal((named["cause"], bytes.fromhex(named["new"])[:5]), ("syscall uname", b"Linux"))
    equal(bool(result.insns), options != ("-q",))


def test_on_a_recording():
    with recording("--from", "main", "--", stores()) as path:
        check(events_of(path, "-q", *WATCHES), knows_old=False)
    with recording("-q", *WATCHES, "--", stores()) as path:
        check(events_of(path))


@hosted_only
@cases(list(zip(GUESTS, ["hardware PER", "decoded operands"])))
def test_doctor_says_how_and_that_is_how(case):
    machine, words = case
    assert words.encode() in machine.run("doctor").stdout
    script = f'"$T390" -q --watch 0x1000.8 -- "$(command -v grep)" -c SYSV /proc/self/maps'
    equal(machine.shell(script).stdout, b"0\n" if "PER" in words else b"1\n")


@cases(MACHINES)
def test_data_fires_as_it_becomes_true(machine):
    traps = [
        "--trap",
        "store into watched data 0000 mask 00ff",
        "--trap",
        "store into watched data 41",
    ]
    hits = of_type(machine.trace("-q", *traps, "--", stores()).events, "trap")
    equal([(hit["id"], hit["cause"]) for hit in hits], [("w2", "vst")])


@cases(MACHINES)
def test_a_range_of_any_size(machine):
    start = symbols(stores())["watched"]
    result = machine.trace(
        "-q",
        "--from",
        "main",
        "--to",
        "pthread_create",
        "--watch",
        f"{start:#x}.0x8000000",
        "--",
        stores(),
    )
    causes = [hit["cause"] for hit in of_type(result.events, "trap")]
    equal(causes[:4], ["stg", "mvi", "stc", "sty"])
