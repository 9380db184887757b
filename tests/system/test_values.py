"""Arguments and results in --calls, and --interpret."""
import decimal
import pathlib
import random
import re
import struct
import tempfile

from harness import (
    FREESTANDING,
    HERCULES,
    MACHINES,
    NEW,
    PROGRAMS,
    TOOL,
    cases,
    equal,
    needs_real_cpu,
    of_type,
    program,
    succeeded,
)
from test_recording import events_of, recording, replay

MACHINE = MACHINES[0]
TYPED, NUMBERS = "misc/typed.c", "misc/numbers.S"
CLANG = ["clang", "--target=s390x-linux-gnu", "-Wno-unused-command-line-argument"]
COMPILERS = {"gcc": [TOOL + "gcc"], "g++": [TOOL + "g++"], "clang": CLANG}
MANY = "a=-1 b=-2 c=200 d=-4 e=4000000000 f=-6 g=1099511627776 p=0.5 q=1.5 r=2.5 s=3.5 t=4.25"


def typed(compiler, *flags):
    return program(TYPED, "-fno-builtin", "-Wl,-z,now", *flags, compiler=COMPILERS[compiler])


def calls_by_name(events):
    """For each function: the values of its parameters, and that of its result."""
    found = {}
    for event in events:
        name = re.search(r":(\w+)", event.get("function", ":_"))[1]
        if event["type"] == "call" and "parameters" in event:
            found[name] = {each.get("name"): each.get("value") for each in event["parameters"]}
        elif event["type"] == "return" and "returns" in event:
            found.setdefault(name, {})["returns"] = event["returns"].get("value")
    return found


def single(number):
    return struct.pack("f", float(number))


def check_calls(compiler, *flags):
    path = typed(compiler, *flags)
    found = calls_by_name(MACHINE.trace("--calls", "--from=main", "--range=typed", path).events)
    equal(found["scale"], {"x": "0.1", "n": "-3", "y": "2.5", "returns": repr(0.1 * -3 + 2.5)})
    passed = dict(pair.split("=") for pair in MANY.split())
    total = found["many"].pop("returns")
    # Once clang optimises, its DWARF gives `f` and `t` no location.
    lacking = {"f", "t"} if compiler == "clang" and "-O0" not in flags else set()
    equal(list(found["many"]), list(passed))
    for name, value in found["many"].items():
        assert value.split()[0] == passed[name] if value else name in lacking, found["many"]
    if "-m31" not in flags:  # there the sum of an unsigned and a long wraps round
        equal(single(total), single(sum(map(float, passed.values()))))
    # Once gcc optimises, its DWARF may give `x` no location.
    may_lack = [None] if compiler != "clang" and "-O0" not in flags else []
    assert found["widen"].pop("x") in ["1.25", *may_lack]
    equal(found["widen"], {"by": "-8", "returns": "-10"})
    equal(found["gather"].pop("returns"), "{first = 1, second = 6, third = 3}")
    structures = {"pair": "{left = -3, right = 4}", "wrapped": "{inner = 6.5}", "big": "{first = 1, second = 2, third = 3}"}
    if not lacking or any(found["gather"].values()):  # clang 19 gives none of them a location
        equal(found["gather"], structures)
    equal((found["judge"]["colour"], found["judge"]["returns"]), ("GREEN", "true"))
    assert found["judge"]["text"].endswith(' "a\\tb"') and "<scale" in found["judge"]["then"], found
    equal(found["note"], {"count": "2", "returns": None})
    # What an optimised copy is not given may be unknown, but is never wrong.
    truth = {"unused": "1", "factor": "7", "value": "2", "returns": "15"}
    known = {name: value for name, value in found["altered"].items() if value}
    assert known.items() <= truth.items() and "value" in known, known
    if compiler == "g++":
        equal((found["lend"]["held"], found["lend"]["returns"]), ("{handle = 9}", "14"))
    if compiler == "gcc":
        equal(found["price"], {"amount": "19.90", "returns": "19.90"})


@cases([(name, level) for name in COMPILERS for level in ("-O0", "-O2")] + [("gcc", "-O1", "-m31")])
def test_calls_have_names_and_values(case):
    check_calls(*case)


def test_calls_in_the_listing_and_in_a_replay():
    options = ("--calls", "--range=typed")
    path = typed("gcc", "-O0")
    with recording("--from=main", "--", path) as file:
        text = replay(file, *options)
        events = events_of(file, "--calls")
    for line in (
        "-> typed:scale(double x = 0.1, int n = -3, float y = 2.5)  typed.c:",
        "<- typed:scale = (double) 2.2\n",
        "-> typed:note(int count = 2, ...)  typed.c:",
        "<- typed:note\n",
        "enum colour colour = GREEN, double (*then)(double, int, float) = 0x",
    ):
        assert line in text, line + "\n" + text
    live = MACHINE.listing(*options, "--from=main", "--", path).text

    def own_calls(listing):
        return re.findall(r"(?:->|<-) typed:.*", re.sub(r"0x\w+", "", listing))

    equal(own_calls(text), own_calls(live))
    (call,) = [call for call in of_type(events, "call") if call.get("function") == "typed:note"]
    equal(
        (call["parameters"], call["variadic"], call["args"][:3]),
        ([{"name": "count", "type": "int", "value": "2"}], True, ["0x2", "0x3", "0x4"]),
    )


@cases(["-g0", "-g1"])
def test_calls_without_types_have_registers(flag):
    text = MACHINE.listing("--calls", "--from=main", "--range=typed", typed("gcc", flag)).text
    assert re.search(r"-> typed:note\(0x2, 0x3, 0x4, 0x\w+, 0x\w+\)", text), text


def built_from(text, suffix):
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as source:
        pathlib.Path(source.name).write_text(text)
        return program(source.name, *FREESTANDING)


def test_decimal_floating_point_as_the_compiler_encodes_it():
    """Every group of three digits comes once."""
    rng = random.Random(390)
    groups = [f"{number:03}" for number in rng.sample(range(1000), 1000)] * 2
    kinds = [("DF", 32, 2, 80), ("DD", 64, 5, 350), ("DL", 128, 11, 6000)]
    lines, expected = [], []
    for suffix, bits, count, reach in kinds * 56:
        digits = str(rng.randrange(10)) + "".join(groups.pop() for _ in range(count))
        exponent = rng.choice([rng.randrange(-reach, reach), rng.randrange(-len(digits) - 8, 1)])
        expected.append(f"{rng.choice(['', '-'])}{digits}e{exponent}")
        lines.append(f"take{bits}({expected[-1]}{suffix});")
    takers = [f"void take{bits}(_Decimal{bits} x) {{ (void)x; }}" for _, bits, _, _ in kinds]
    body = "\n".join([*takers, "void _start(void) {", *lines, '__asm__("lghi %r2,0; svc 1"); }'])
    calls = of_type(MACHINE.trace("--calls", "--", built_from(body, ".c")).events, "call")
    equal(
        [call["parameters"][0]["value"] for call in calls if call.get("parameters")],
        [str(decimal.Decimal(text)).lower() for text in expected],
    )


def test_binary_floating_point_as_python_reads_it():
    rng = random.Random(390)
    edges = [0, 1, 1 << 52, (1 << 52) - 1, 1 << 63, 0x7FF << 52, (0x7FF << 52) - 1, 0x3FF << 52]
    words = edges + [rng.getrandbits(64) & ~(1 << rng.randrange(52, 63)) for _ in range(300)]
    code = [".globl _start", "_start: larl %r1,0f"]
    code += [f"ld %f0,{8 * i}(%r1)" for i in range(len(words))]
    code += ["lghi %r2,0", "svc 1", ".balign 8", "0:", *(f".quad {word:#x}" for word in words), ""]
    insns = MACHINE.trace("--interpret", "--", built_from("\n".join(code), ".S")).insns
    shown = [insn["values"][0]["numbers"][0] for insn in insns if insn["mnemonic"] == "ld"]
    numbers = [struct.unpack(">d", word.to_bytes(8, "big"))[0] for word in words]
    equal(list(map(decimal.Decimal, shown)), [decimal.Decimal(repr(each)) for each in numbers])


def shown_by_source(has_vectors):
    common, vectors, others = re.split("#ifdef|#else", (PROGRAMS / NUMBERS).read_text())
    return re.findall(r"/\* shows (.*) \*/", common + (vectors if has_vectors else others))


def shown_in_listing(text):
    rows = [re.findall(r"=[0-9A-F]+ \((.*?)\)", line) for line in text.splitlines()]
    return [" | ".join(row) for row in rows if row]


def shown_in_json(insns):
    return [
        " | ".join(", ".join(v["numbers"]) + "?" * ("assumed" in v) for v in insn["values"])
        for insn in insns
        if "values" in insn
    ]


def test_interpret():
    path = program(NUMBERS, *FREESTANDING, "-march=z13", "-DVECTORS")
    equal(shown_in_listing(NEW.listing("--interpret", "--", path).text), shown_by_source(True))
    with recording("--", path, machine=NEW) as file:
        insns = of_type(events_of(file, "--interpret"), "insn")
        equal(shown_in_listing(replay(file)), [])
    equal(shown_in_json(insns), shown_by_source(True))
    equal(insns[3]["values"][0], {"reg": "f2", "format": "bfp", "size": 4, "numbers": ["0.3"]})


@needs_real_cpu
@cases(HERCULES or [NEW])
def test_interpret_hexadecimal_and_decimal(machine):
    result = machine.run("--interpret", "-o", "-", "--", program(NUMBERS, *FREESTANDING))
    succeeded(result)
    equal(shown_in_listing(result.stdout.decode()), shown_by_source(False))
