"""How users name code and data, and how t390 names them."""
import re
import tempfile

from harness import (
    MACHINES,
    REAL,
    TOOL,
    cases,
    equal,
    line_of,
    of_type,
    output_of,
    parse,
    program,
    succeeded,
    symbols,
)
from test_errors import refused
from test_recording import events_of, recording

MACHINE = MACHINES[0]
NAMES = "traps/names.cc"


def names(*flags):
    return program(NAMES, "-O0", "-Wl,-z,now", *flags)


def hits(*options):
    result = MACHINE.trace("-q", "--from", "main", *options, "--", names())
    succeeded(result)
    return result.events


def test_a_line_is_reached_once_each_time():
    places = [f"names.cc:{line_of(NAMES, text)}" for text in ("the two calls", "T twice")]
    options = [f"--break={place}" for place in places]
    options += [f"--trap=at {places[1]} if value == 3", "--break=twice"]
    equal([event["hits"] for event in of_type(hits(*options), "hits")], [5, 10, 2, 10])
    with recording("--from", "main", "--range", "names", "--", names()) as path:
        equal([event["hits"] for event in of_type(events_of(path, *options[:2]), "hits")], [5, 10])


def test_a_function_is_reached_in_the_compiler_s_copies():
    path = program("traps/copies.c", "-O3")
    assert "scale.constprop" in output_of(TOOL + "nm", path)
    result = MACHINE.trace("-q", "--break=scale", "--break=scale+0", "--", path)
    succeeded(result)
    equal([event["hits"] for event in of_type(result.events, "hits")], [21, 1])


def test_parts_of_a_variable_are_watched():
    parts = ["table[2].grid[1][1]", "table[1].inherited", "table[3].either", "table[3].bits"]
    found = of_type(hits(*(f"--watch={part}" for part in parts)), "trap")
    equal([hit["new"] for hit in found], [f"{8:016x}", "0009", "0000000a", "0010"])
    equal([hit["id"] for hit in found], ["w1", "w2", "w3", "w4"])


def test_signs_and_registers_in_conditions():
    (hit,) = of_type(hits("--trap=at measure if byte == 200 && $r3 == 1 do log $sp - r15"), "trap")
    equal(hit["log"], ["0x0"])
    assert b"this is a register" in MACHINE.run("--trap=at main do $r2 = 1", "--", names()).stderr


@cases(
    [
        ("--watch=own", "thread-local"),
        ("--watch=sum", "local variable"),
        ("--watch=table[4]", "no part of that variable"),
        ("--watch=table->bits", "follows a pointer"),
        ("--break=MAIN", "write names+MAIN"),
        ("--range=MAIN.8", "write names+MAIN"),
    ]
)
def test_mistakes(case):
    option, words = (text.replace("MAIN", hex(symbols(names())["main"])) for text in case)
    refused(MACHINE.run(option, "--", names()), 125, words)


def test_stray_words():
    refused(MACHINE.run("--profile", "lines", "--", names()), 125, "--profile=lines")
    refused(MACHINE.run("help"), 125, "t390 --help")


def test_a_bare_name_is_found_in_the_sysroot():
    result = MACHINE.run("--sysroot", REAL, "--max", 0, "--", "gzip", "--version")
    assert result.returncode == 0 and result.stdout.startswith(b"gzip "), result


def test_functions_of_a_stripped_program():
    table = symbols(names())
    with recording("--from", "libc:__libc_start_main", "--skip=ld", "--", names("-s")) as path:
        rows = parse(MACHINE.run("report", "--format=jsonl", path).stdout.decode())
        folded = MACHINE.run("report", "--format=folded", path).stdout.decode()
        coverage = MACHINE.run("report", "--format=lcov", path)
    counts = {row.get("offset"): row["count"] for row in rows if row.get("by") == "function"}
    code = output_of(TOOL + "objdump", "--disassemble=_Z5twiceIiET_S0_", names())
    length = len(re.findall(r"^ +[0-9a-f]+:\t", code, re.M))
    equal(counts[table["_Z5twiceIiET_S0_"]], 5 * length)
    assert f";main;names+{table['_Z5twiceIiET_S0_']:#x} " in folded, folded
    assert b"build it with -g" in coverage.stderr, coverage


def test_long_names_are_abridged():
    text = MACHINE.listing("--calls", "--from=main", "--range=names", "--", names()).text
    assert re.search(r"-> names:measure\(const wordy &text = @0x\w+, int more = 1\)", text), text
    assert "<- names:twice<int> = " in text.replace("int twice", "twice"), text
    assert "several<...>::size(" in text and "unsigned long long" not in text, text


def test_stack_overflow():
    result = MACHINE.listing("--from", "exit", "--", names(), "deep")
    assert "the stack may have overflowed" in result.text, result.text
    # Frames of 168 bytes fill 8 MiB.
    assert re.search(r"\n    \(49\d{3} more of the same\)\n", result.text), result.text


def test_values_agree_without_randomisation():
    command = ("--no-aslr", "--from", "main", "--", names())
    with recording(*command) as one, recording(*command) as two:
        equal(*(of_type(events_of(path, "--max", 1), "thread")[0]["regs"] for path in (one, two)))
        succeeded(MACHINE.run("diff", "--values", "--range", "names", one, two), b"")


def test_names_in_a_library_that_comes_later():
    plugin = program("traps/later_plugin.c", "-shared", "-fPIC")
    command = ("--", program("traps/later.c"), plugin)
    result = MACHINE.trace("-q", "--trap=at later_plugin.c:5 do log given", "--break=init", *command)
    equal([hit["log"] for hit in of_type(result.events, "trap")], [["0x7"]])
    assert b"init was taken from libc.so.6" in result.stderr, result.stderr


def test_a_core_file_has_the_fatal_signal():
    with tempfile.TemporaryDirectory() as folder:
        trap = "--trap=signal SEGV do core it"
        MACHINE.run("-q", trap, "--", program("crashes/store.c"), cwd=folder)
        arguments = ("debug", "--core", "it", program("crashes/store.c"))
        text = MACHINE.run(*arguments, cwd=folder).stdout
    assert text.startswith(b"SIGSEGV, address not mapped, at 0x5028"), text
