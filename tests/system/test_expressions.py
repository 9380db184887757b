"""One language in the console and in traps. Expected values follow from C's rules."""
import re

from harness import MACHINES, equal, line_of, of_type, program
from test_console import debug, session, stops, values

SOURCE = "console/mended.cc"
IN_C = {
    "big > 1": "1",
    "minus >> 1": "-4",
    "minus / 3": "-2",
    "minus < small": "0",
    "small - 4 > 0": "1",
    "half * 3": "1.5",
    "half > 0.25": "1",
    "(int)(half * 5)": "2",
    "origin.y << 4": "32",
    "u8[&table+47]": "47",
}


def mended():
    return program(SOURCE, "-O0")


def number(text):
    if not text.startswith("0x"):
        return float(text.split()[0])
    return (int(text, 16) + 2**63) % 2**64 - 2**63


def test_print_conditions_and_traps_agree():
    expected = [float(value) for value in IN_C.values()]
    condition = " && ".join(f"({text}) == {value}" for text, value in IN_C.items())
    prints = "; ".join(f"p {text}" for text in IN_C)
    text = session(f"b probe if {condition}; run; {prints}", "--", mended())
    printed = re.findall(r"^.* = (\S+)", text, re.M)[-len(IN_C) :]
    equal([number(value) for value in printed], expected, text)
    trace = MACHINES[0].trace("-q", "--trap", f"at probe do log {', '.join(IN_C)}", "--", mended())
    (hit,) = of_type(trace.events, "trap")
    equal([number(str(item)) for item in hit["log"]], expected)


def test_words_keep_their_own_rules():
    trap = "at probe do log -8 >> 1, u64[&big] > 1, 010"
    (hit,) = of_type(MACHINES[0].trace("-q", "--trap", trap, "--", mended()).events, "trap")
    equal([int(word, 16) for word in hit["log"]], [2**63 - 4, 0, 10])


def test_reg_traps_take_floating_point_and_vector_registers():
    three = "4008000000000000"
    traps = [f"reg {name} data {three} from mended id {name} do log new" for name in ("f0", "v0")]
    options = [word for trap in traps for word in ("--trap", trap)]
    trace = MACHINES[0].trace("-q", "--from", "main", *options, "--", mended())
    hits = of_type(trace.events, "trap")
    equal({(hit["id"], hit["log"][0]) for hit in hits}, {(n, "0x" + three) for n in ("f0", "v0")})


def test_assignments_registers_overloads_and_a_catch_inside_a_call():
    over, behind = (line_of(SOURCE, text) for text in ("over the catch", "behind the catch"))
    result = debug(
        f"b {over}; run; set var alias = 5; set var origin = other; p minus; p origin; next; "
        "info registers sp pc; b scale; c; c; list mended.cc:1; c",
        "--",
        mended(),
    )
    equal(result.errors, [])
    equal((values(result.text)["minus"], values(result.text)["origin"]), ("5", "{x = 3, y = 4}"))
    equal(stops(result.text)[:2], [("main", over), ("main", behind)])
    equal([name for name, _ in stops(result.text)[2:]], ["scale", "scale"])
    assert re.search(r"^ *r15=[0-9A-F]{16}\n *pc=[0-9A-F]{16}$", result.text, re.M), result.text
    assert "Things that a debugger" in result.text and "exited with status 8" in result.text
