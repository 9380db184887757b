"""Windows of programs that use the C library, and the names in their traces."""
import pathlib
import re
import shutil
import tempfile

from harness import (
    BUILD,
    FREESTANDING,
    MACHINES,
    ROOT,
    TOOL,
    WITH_LIBC,
    cases,
    check_continuity,
    entries,
    equal,
    hosted_only,
    line_of,
    of_type,
    output_of,
    program,
    succeeded,
    symbols,
)

CALLS = "misc/calls.c"
ONE = MACHINES[-1:]
BUILDS = {
    "pie": [],
    "fixed": ["-no-pie"],
    "static": ["-static"],
    "lazy": ["-Wl,-z,lazy"],
    "dwarf4": ["-gdwarf-4", "-gz"],
}


def calls(*flags):
    return program(CALLS, *WITH_LIBC, "-fno-builtin", *flags)


def window(machine, path, *options):
    result = machine.trace(*options, "--", path, "word")
    equal((result.returncode, result.stdout, result.stderr), (3, b"hi\n6\n", b""))
    check_continuity(result.events)
    return result


@cases(MACHINES, BUILDS)
def test_library_calls_are_named(machine, build):
    path = calls(*BUILDS[build])
    result = window(machine, path, "--from", "main", "--to", "finished")
    library = "calls" if build == "static" else "libc.so.6"
    own = [insn for insn in result.insns if insn.get("symbol") in ("main", "measure")]
    equal(
        [insn["callee"].removesuffix("@plt") for insn in own if "callee" in insn],
        [
            "calls:measure",
            *(f"{library}:{name}" for name in ("strlen", "clock_gettime", "open", "write")),
            "calls:finished",
        ],
    )
    equal(
        (result.insns[0]["symbol"], result.insns[0]["offset"], result.insns[-1]["callee"]),
        ("main", 0, "calls:finished"),
    )
    assert ("[vdso]", "__kernel_clock_gettime") in {
        (insn["module"], insn.get("symbol")) for insn in result.insns
    }
    equal(
        [
            (call["name"], call["result"], call.get("errno"))
            for call in of_type(result.events, "syscall")
        ],
        [("openat", -2, "ENOENT"), ("write", 3, None)],
    )

    start = symbols(path)
    addresses = [hex(start[insn["symbol"]] + insn["offset"]) for insn in own]
    expected = re.findall(r"calls.c:(\d+)", output_of(TOOL + "addr2line", "-e", path, *addresses))
    equal([insn["line"] for insn in own], list(map(int, expected)))


@cases(MACHINES)
def test_listing(machine):
    text = machine.listing("--from", "main", "--to", "finished", "--", calls()).text
    for pattern in (
        r"\Amain  calls.c:\d+\n\w{16} P EB[0-9A-F]{10} [8421]    stmg    %r\d+,%r15,\d+\(%r15\) +r\d+=\w{16}  ",
        r"^\w{16} P C0E5\w{8} [8421] <- brasl   %r14,0x\w+ +r14=\w{16}  libc.so.6:open\nopen@plt$",
        r"^\w{16} P 07FE +[8421] -> br      %r14 ",
        r"\[\w{16}\]=[0-9A-F]{8}$",
        r'^syscall openat\(-100, "/no/such\\x1b\[2J\\n", 0, 0\) = -1 ENOENT \(No such file or directory\)$',
        r'^syscall write\(1, "hi\\n", 3\) = 3$',
    ):
        assert re.search(pattern, text, re.M), pattern + "\n" + text[:1500]


@cases(
    ONE,
    [
        ("hlasm", r" STMG    [0-9A-F],F,\w+\(F\) "),
        ("capstone", r" stmg    %r\d+, %r15, 0x\w+\(%r15\) "),
    ],
)
def test_syntax(machine, case):
    assert re.search(
        case[1],
        machine.listing("--syntax", case[0], "--from", "main", "--max", 1, "--", calls()).text,
    )


@cases(ONE)
def test_every_form_of_location(machine):
    path = calls("-no-pie")
    measure = symbols(path)["measure"]
    second = int(
        re.findall(
            r"^ +(\w+):\t", output_of(TOOL + "objdump", "--disassemble=measure", path), re.M
        )[1],
        16,
    )
    for location, address in (
        (hex(second), second),
        (f"measure+{second - measure}", second),
        ("calls:measure", measure),
        (f"calls+{second - 0x1000000:#x}", second),
        (f"calls:measure+{second - measure:#x}", second),
    ):
        equal(
            [insn["pc"] for insn in window(machine, path, "--from", location, "--max", 1).insns],
            [hex(address)],
            location,
        )
    line = line_of(CALLS, "the opening")
    equal(
        window(machine, path, "--from", f"misc/calls.c:{line}", "--max", 1).insns[0]["line"], line
    )
    first = window(machine, path, "--from", "libc:write", "--max", 1).insns[0]
    equal((first["module"], first["symbol"], first["offset"]), ("libc.so.6", "write", 0))


@cases(MACHINES, ["pie", "lazy", "static"])
def test_from_a_function_that_is_chosen_at_load_time(machine, build):
    first = window(machine, calls(*BUILDS[build]), "--from", "strlen", "--max", 1).insns[0]
    assert re.fullmatch(r"__strlen_(vx|c)", first["symbol"]) and first["offset"] == 0, first


@cases(ONE)
def test_max_and_to(machine):
    equal([len(window(machine, calls(), "--max", most).insns) for most in (0, 1, 500)], [0, 1, 500])
    equal(
        window(machine, calls("-static"), "--to", "__libc_start_main").insns[-1]["callee"],
        "calls:__libc_start_main",
    )
    result = machine.trace("--from", "never_called", "--", calls())
    equal((result.returncode, result.insns), (3, []))
    assert b"--from never_called was never reached" in result.stderr


@cases(ONE)
def test_stripped_and_separate_debug_files(machine):
    offset = symbols(calls())["measure"]
    with tempfile.TemporaryDirectory() as folder:
        stripped, debug = pathlib.Path(folder, "calls"), pathlib.Path(folder, "calls.debug")
        output_of(TOOL + "objcopy", "--only-keep-debug", calls(), debug)
        output_of(
            TOOL + "objcopy", "--strip-all", f"--add-gnu-debuglink={debug}", calls(), stripped
        )
        equal(window(machine, stripped, "--from", "measure", "--max", 1).insns[0]["line"] > 0, True)
        debug.unlink()
        insns = window(machine, stripped, "--from", f"calls+{offset}", "--max", 8).insns
        equal(
            (insns[0]["module"], insns[0]["offset"], insns[0].get("symbol")),
            ("calls", offset, None),
        )
        assert "libc.so.6:strlen" in [insn.get("callee") for insn in insns]


@hosted_only
@cases(ONE)
def test_debug_file_by_build_id(machine):
    first = window(machine, calls(), "--from", "_IO_file_doallocate", "--max", 1).insns[0]
    assert first["file"].endswith("filedoalloc.c"), first


@cases(ONE)
def test_lines_from_clang(machine):
    clang = ["clang", "--target=s390x-linux-gnu", "-Wno-unused-command-line-argument"]
    line = line_of(CALLS, "the measuring")
    equal(
        window(
            machine, program(CALLS, "-O0", compiler=clang), "--from", f"calls.c:{line}", "--max", 1
        ).insns[0]["line"],
        line,
    )


@cases(MACHINES)
def test_cxx(machine):
    path = program("misc/shapes.cc", *WITH_LIBC)
    for location in (
        "shapes::Square::area",
        "shapes::Square::area(int) const",
        "_ZNK6shapes6Square4areaEi",
    ):
        result = machine.trace("--from", location, "--max", 400, "--", path)
        equal(
            (result.returncode, result.insns[0]["symbol"]), (41, "shapes::Square::area(int) const")
        )
    assert any(
        re.fullmatch(r"libstdc\+\+.*:__cxa_allocate_exception", insn.get("callee", ""))
        for insn in result.insns
    )


@cases(MACHINES)
def test_library_that_comes_and_goes(machine):
    plugin = program("misc/plugin.c", "-shared", "-fPIC")
    result = machine.trace(
        "--from",
        "plugin_entry",
        "--to",
        "_exit",
        "--",
        program("misc/loader.c", *WITH_LIBC),
        plugin,
    )
    succeeded(result, b"ok\n")
    check_continuity(result.events)
    equal([insn["module"] for insn in entries(result.insns, "plugin_entry")], ["plugin"] * 2)
    equal(
        [
            event["action"]
            for event in of_type(result.events, "map")
            if event["path"] == str(plugin)
        ],
        ["load", "unload"] * 2,
    )


@cases(MACHINES)
def test_hostile_names_and_unknown_encodings(machine):
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "a\033]0;b, c")
        shutil.copy(program("misc/hostile.S", *FREESTANDING), path)
        path.write_bytes(path.read_bytes().replace(b"victim", b"\033[2J\n\xff"))
        listing = machine.listing("--", path)
        events = machine.trace("--", path)
    equal(listing.returncode, 132)
    assert not re.search(r"[^\n -~]", listing.text + events.text)
    assert "\\x1b[2J\\x0a\\xff" in listing.text
    last = events.insns[-1]
    equal((last["symbol"], last["module"]), ("\033[2J\n\ufffd", path.name))
    equal(
        (last["mnemonic"], last["operands"], last["faulted"], last["regs"]),
        (".long", "0xb2ee0000", True, {}),
    )


@hosted_only
@cases(ONE)
def test_a_debian_program_from_first_instruction_to_last(machine):
    programs = BUILD / "packages/programs"
    result = machine.trace(
        "--sysroot", programs, "--", programs / "bin/echo", "hello", env={"LC_ALL": "C"}
    )
    succeeded(result, b"hello\n")
    check_continuity(result.events)
    equal([insn for insn in result.insns if insn["mnemonic"][0] == "." or "incomplete" in insn], [])


def test_the_demo_shows_what_the_readme_does():
    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    output_of("make", "-C", ROOT, "build/examples/checksum")
    text = (
        MACHINES[0]
        .listing("--from", "main", "--to", "printf", "--", BUILD / "examples/checksum", "Z")
        .text
    )

    def without_addresses(listing):
        return re.sub(r"[0-9A-F]{16}|0x\w+", "", listing)

    assert without_addresses(shown) in without_addresses(text), text
