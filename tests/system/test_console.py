"""t390 debug. Values and stacks are checked against gdb, and steps against the programs' sources."""
import pathlib
import re
import resource
import subprocess
import tempfile

from harness import (
    BUILD,
    HOSTED,
    MACHINES,
    NEW,
    PROGRAMS,
    REAL,
    STEPPED,
    T390,
    TOOL,
    cases,
    equal,
    line_of,
    of_type,
    output_of,
    program,
)
from test_terminal import terminal

MACHINE = MACHINES[0]
CLANG = ["clang", "--target=s390x-linux-gnu", "-Wno-unused-command-line-argument"]
GLOBALS = """tiny letter small huge vast truth single real extended plane colour stray rights text bits
    either square grid many operation row ring wild *row ring[1].next->key &grid[1][1] bits.b*2
    grid[1]-grid[0] (char)small sizeof(shape) 7/2.0 -7/2 huge>1 ring[0].key@1 GREEN""".split()


def walk(*flags):
    return program("console/walk.c", "-pthread", *flags)


def line(text):
    return line_of("console/walk.c", text)


def debug(commands, *arguments, machine=MACHINE, **options):
    """The result has `text`, and `errors` as a list."""
    with tempfile.NamedTemporaryFile("w", dir=BUILD) as script:
        script.write(commands.replace("; ", "\n"))
        script.flush()
        result = machine.run("debug", *machine.step, "-x", script.name, *arguments, **options)
    result.text = result.stdout.decode()
    result.errors = result.stderr.decode().splitlines()
    return result


def session(commands, *arguments, **options):
    result = debug(commands, *arguments, **options)
    equal(result.errors, [], result.text)
    return result.text


def stops(text):
    return [
        (name, int(n)) for name, n in re.findall(r"^(?:.*: )?(\w+) \(.* at .*:(\d+)", text, re.M)
    ]


def values(text):
    return dict(re.findall(r"^(\S+) = (.*)$", text, re.M))


def facts(text):
    """Frames and values, less what is not initialised, differs from run to run or is style."""
    text = re.sub(r"0x3ff[0-9a-f]{8}\b", "STACK", text).replace("optimized", "optimised")
    text = re.sub(r"^(#\d+) +0x\w+ in", r"\1 ", text, flags=re.M).replace(" (inlined)", "")
    text = re.sub(r" at \S*/", " at ", text).replace("pair=<optimised out>", "pair=...")
    text = re.sub(
        r"^result = .*", "", text.replace(" <of a length that is not known>", ""), flags=re.M
    )
    # gcc 14 gives this array a length of millions at the second stop.
    text = re.sub(r"series = (\{1, 2, 5, 10, |<error.*max-value-size).*", "series = too long", text)
    # gdb 13 loses a floating-point register in a caller. The source says what it holds.
    text = re.sub(r"scale( ?= ?)<optimised out>", r"scale\g<1>0.25", text)
    text = re.sub(r"(?<= \().*(?=\) at)", lambda m: ", ".join(sorted(m[0].split(", "))), text)
    stops = re.split(r"^(?=#)", text, flags=re.M)
    pattern = r"^(?:#\d+ .*|[^\s\d_]\S* = .*|7/\S+ = .*)$"
    return [fact for stop in stops for fact in sorted(re.findall(pattern, stop, re.M))]


@cases(
    [
        "gcc -O0 -gdwarf-5",
        "gcc -O2 -gdwarf-5",
        "gcc -O2 -gdwarf-4",
        "clang -O0 -gdwarf-4",
        "clang -O2 -gdwarf-5",
    ]
)
def test_values_and_stacks_equal_gdbs(build):
    compiler, *flags = build.split()
    path = program(
        "console/kinds.c", *flags, "-no-pie", compiler=CLANG if compiler == "clang" else None
    )
    look = ["bt"] + [
        order for n in range(3) for order in (f"frame {n}", "info args", "info locals")
    ]
    commands = [
        "break pause_here",
        "run",
        *look,
        "continue",
        *look,
        *(f"p {name}" for name in GLOBALS),
    ]
    settings = ["startup-with-shell off", "width 0", "print entry-values no"]
    options = [
        word for order in [*(f"set {s}" for s in settings), *commands] for word in ("-ex", order)
    ]
    gdb = NEW.run("vm", "--sysroot", REAL, "--", "gdb", "-nx", "-batch", *options, path)
    theirs = re.sub(r"^\$(\d+)", lambda m: GLOBALS[int(m[1]) - 1], gdb.stdout.decode(), flags=re.M)
    ours = facts(session("; ".join(commands), "--", path))
    assert len(ours) > len(GLOBALS) + 20
    equal([pair for pair in zip(ours, facts(theirs), strict=True) if pair[0] != pair[1]], [])


@cases(["-m64", "-m31"] if HOSTED else ["-m64"])
def test_thread_locals_pointers_and_storage(mode):
    commands = "b pause_here; run; p own; p own_too; p/3 ring; p/x small; p *wild; x/16xb &square; up; p series"
    text = session(
        commands,
        "--",
        program("console/kinds.c", mode, "-D__int128=int" if mode == "-m31" else "-O0", "-w"),
    )
    found = values(text)
    equal(
        [found[name] for name in ("own", "own_too", "small")], [str(77 + 122), "122 'z'", "0xfed4"]
    )
    equal((found["*wild"], found["series"]), ("<cannot read 0x10>", "{1, 2, 5, 10}"))
    assert re.match(
        r"{{key = 1, next = \S+ \S+ -> {key = 2, next = .* -> <shown above>}", found["ring"]
    )
    assert "61626364 3FC00000 C0000000 00000007  |abcd?...........|  */....{..{.......*" in text


def test_dynamic_types():
    commands = "b visit; run; p *named; p counted; p named->wings; p zoo::population; s; p legs; bt"
    text = session(commands, "--", program("console/classes.cc"))
    bird = "(zoo::Bird) {<Named> = {id = 1}, <Counted> = {legs = 2}, wings = 3}"
    found = values(text)
    equal((found["*named"], found["counted"].split(": ", 1)[1]), (bird, bird))
    equal([found[name] for name in ("named->wings", "zoo::population", "legs")], ["3", "9", "2"])
    assert re.search(r"#0  zoo::Bird::count \(this=.*\n#1  visit", text), text


@cases(MACHINES + STEPPED[:1])
def test_steps_by_line(machine):
    first, recursion = line("the first line"), line("the recursion")
    text = session(
        "start; n; s; s; n; finish; s; s; s; s; n; n; n; c", "--", walk(), machine=machine
    )
    equal(
        stops(text),
        [
            ("main", first),
            ("main", first + 1),
            ("factorial", recursion - 2),
            ("factorial", recursion),
            ("factorial", recursion + 1),
            ("main", first + 1),
            ("main", first + 2),
            ("compare", line("the callback")),
            ("compare", line("the callback") + 1),
            ("main", first + 3),
            ("main", line("the jump")),
            ("main", first + 3),
            ("main", line("the landing")),
        ],
        text,
    )
    assert f"=>{recursion:5}      int below" in text and "returned 24\n" in text
    assert text.endswith("the program has exited with status 0\n")


@cases(MACHINES)
def test_steps_by_instruction_and_history(machine):
    path = walk("-no-pie")
    code = output_of(TOOL + "objdump", "-d", "--disassemble=factorial", path)
    addresses = [int(found, 16) for found in re.findall(r"^ +([0-9a-f]+):", code, re.M)]
    text = session(
        "b *factorial; run; d; si 3; history; ni 12; p/x $r2", "--", path, machine=machine
    )
    shown = [int(found, 16) for found in re.findall(r"^=> ([0-9A-F]{16})", text, re.M)]
    equal(shown[:3], addresses[1:4])
    assert set(shown) <= set(addresses) and len(shown) == 15
    equal([int(found, 16) for found in re.findall(r"^([0-9A-F]{16}) P", text, re.M)], addresses[:3])
    assert re.search(r"^changed: .*r15=", text, re.M)


def test_listing_and_modules():
    text = session(
        f"b {line('the first line')}; b compare; run; listing on; until factorial; listing quiet; c;"
        " history 3; listing off; modules libc; s; bt 1",
        "--",
        walk(),
    )
    listed = re.findall(r"^[0-9A-F]{16} P .*", text, re.M)
    assert 6 < len(listed) < 20 and any("walk:factorial" in row for row in listed), text
    assert re.search(r"^#0  \S*sort", text, re.M), text


def test_breakpoints_watchpoints_and_traps():
    text = session(
        "b factorial if n == 2; watch total; trap svc write stop 1; run; p n; bt; c; traps;"
        " delete 2; c; set var total = 32; c",
        "--",
        walk(),
        "w",
    )
    equal(values(text)["n"], "2")
    equal(re.findall(r"^#\d+ +(\w+)", text, re.M), ["factorial"] * 3 + ["main"])
    assert "0000000000000000 -> 0000000000000018" in text and "\nwatchpoint 2: main" in text
    assert re.search(r"^1 +1 hit .*\n2 +1 hit .*\n3 +0 hits", text, re.M) and "\ntrap 3: " in text
    assert text.endswith("exited with status 7\n"), text


def test_disabling_and_enabling():
    text = session(
        "b factorial; b compare; run; disable 1; traps; c; enable; delete 2; run; disable; c",
        "--",
        walk(),
    )
    equal(re.findall(r"^breakpoint \d: (\w+)", text, re.M), ["factorial", "compare", "factorial"])
    equal(text.count("(disabled)"), 1)
    assert "has exited" in text, text


def test_a_watch_on_a_local_ends_with_its_frame():
    text = session("tb factorial; run; watch below; c; p below; c; traps; c", "--", walk())
    equal(values(text)["below"], "6")
    assert "watchpoint 2 is deleted: its frame is gone\nthere are no traps\n" in text, text
    assert "has exited" in text, text


@cases(["-O0", "-O2"])
def test_variables_in_traps(level):
    trap = "at measure if length == 4 && ring[0].next->key == 2 do log spent, bits.b, GREEN, square.name[1]"
    result = MACHINE.trace("-q", "--trap", trap, "--", program("console/kinds.c", level))
    (hit,) = of_type(result.events, "trap")
    equal([int(word, 16) for word in hit["log"]], [41, 2**64 - 17, 5, ord("b")])


def test_views():
    text = session(
        f"b {line('the recursion')} if n == 2; run; display below; display total; n; display locals;"
        " finish; undisplay 3; advance compare",
        "--",
        walk(),
    )
    equal(
        re.findall(r"^\d:.*", text, re.M)[2:],
        ["1:* below = 1", "2:  total = 0", "3:  below = 1"]
        + ["1:  below: its frame is gone", "2:  total = 0", "3:  locals: its frame is gone"]
        + ["1:  below: its frame is gone", "2:* total = 24"],
    )


@cases(MACHINES)
def test_threads(machine):
    commands = (
        "b gathered; run; threads; thread 2; p own; thread 3; p own; bt; thread 1; p own; n; n; c"
    )
    text = session(commands, "--", walk(), "t", machine=machine)
    equal(re.findall(r"^own = (.*)", text, re.M), ["20", "30", "0"], text)
    assert re.search(r"^#\d+ +work \(number=0x1e\)", text, re.M) and "status 0" in text, text


def check_fault(text):
    assert f"at 0x8: spoil (pointer=0x8) at walk.c:{line('the fault')}\n" in text, text
    equal((values(text)["total"], values(text)["pair"]), ("25", "{1, 2}"))


def test_a_fatal_signal_opens_the_console():
    result = debug("run; p total; up; p pair; c; run; q", "--", walk(), "f")
    check_fault(result.text)
    equal(
        (result.text.count("SIGSEGV has ended the program"), result.text.count(": spoil")), (1, 2)
    )


def core_of(folder, command):
    pathlib.Path(folder, "crash").write_text(f"ulimit -c unlimited; {command}")
    limit = resource.getrlimit(resource.RLIMIT_CORE)[1]
    subprocess.run(
        ["prlimit", f"--core={limit}", T390, "vm", "--", "sh", "crash"],
        cwd=folder,
        env=MACHINE.environment(),
        capture_output=True,
    )
    return pathlib.Path(folder, "core")


def test_a_core_file_needs_no_guest_and_stands_at_an_illegal_instruction():
    path = program("console/mended.cc", "-O0")
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        core = core_of(folder, f'"{path}" x')
        text = session("x/1i $pc", "--core", core, path, env={"T390_QEMU": "/nowhere"})
    equal(stops(text), [("main", line_of("console/mended.cc", "illegal"))])
    assert re.search(r"^=> \w+ 0000 ", text, re.M), text


def test_core_files():
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        core = core_of(folder, f'"{walk()}" f')
        result = debug("p total; up; p pair; next", "--core", core, walk())
        check_fault(result.text)
        assert "next needs a live program" in result.errors[0]
        other = debug("bt", "--core", core, program("console/kinds.c", "-O0"))
        equal((other.returncode, "not from this build" in other.errors[0]), (125, True))
        core.write_bytes(core.read_bytes()[:300])
        assert "not a core file" in debug("bt", "--core", core, walk()).errors[0]


@cases(MACHINES)
def test_quitting_restores_an_attached_process(machine):
    result = machine.shell(
        f""". "{PROGRAMS}/attach/common.sh"; start "{walk()}" w
        printf 'b printf\\nb spoil\\nbt\\np total\\nq\\n' | $T390 debug -p $pid
        is_traced && fail traced; echo x >"$work/in"; wait $pid; echo status $?; cat "$work/out" """
    )
    text = result.stdout.decode()
    assert re.search(
        r"await \(\) at walk.c.*\n#\d+ +main.*\ntotal = 25\nstatus 0\nready\ngot x\n$", text
    ), result


def test_exits_see_steps():
    hooks = program("console/hooks.c", "-shared", "-fPIC")
    text = session("b *factorial; run; si 2", "--exit", hooks, "--", walk())
    equal(
        re.findall(r"(before|after) walk:factorial(\S*)", text),
        [("before", ""), ("after", "+0x6"), ("before", "+0x6"), ("after", "+0xc")],
    )


MISTAKES = {
    "bt": "not running",
    "b nowhere": "nowhere",
    "brek main": "no command",
    "start": None,
    "di": "may be",
    "p": "a value is wanted",
    "p nothing": "nothing called nothing",
    "p pair[": "a value is wanted",
    "p pair.x": "has no member x",
    "p *(int *)8 + 1": "cannot read storage at 0x8",
    "p 1/0": "division by zero",
    "p factorial(3)": "cannot be called",
    "p " + "(" * 100: "nested",
    "p/z 1": "give a format",
    "x 16": "cannot read storage at 0x10",
    "x/99999999 pair": "a count up to",
    "frame 99": "the frames are",
    "down": "the frames are",
    "thread 2": "no thread 2",
    "delete 9": "no trap 9",
    "next x": "a number",
    "history": "no instruction",
    "continue 3": "write it as",
    "set var *(int *)8 = 1": "cannot write",
    "set var pair = argv": "cannot be put there",
    "whatis double short": "is wanted here",
    "watch 0x1000.8": None,
    "info registers pc sp": None,
    "list walk.c:3": None,
    "run": None,
    "start ": None,
}


def test_mistakes_get_a_message():
    result = debug("\n".join([*MISTAKES, "p argc"]), "--", walk())
    expected = [(n, text) for n, text in enumerate(MISTAKES.values(), 1) if text]
    for message, (number, text) in zip(result.errors, expected, strict=True):
        assert f":{number}: " in message and text in message, message
    equal((values(result.text)["argc"], result.returncode), ("1", 0))


def test_help_has_the_commands_of_the_manual():
    names = set(re.findall(r"^  (\w+(?: [a-z]+\b(?!\|))?)", session("help", "--", walk()), re.M))
    pages = ("console", "time-travel")
    manual = "".join((PROGRAMS / f"../../docs/{page}.md").read_text() for page in pages)
    assert len(names) > 30
    equal([name for name in names if f"`{name.split()[0]}" not in manual], [])


@cases(MACHINES)
def test_on_a_terminal(machine):
    with terminal(machine, T390, "debug", "--", walk(), "w") as console:

        def say(keys, answer):
            console.expect(b"(t390) ")
            console.await_raw_mode()
            console.type(keys)
            return console.expect(answer)

        say(b"bre\tfactor\t\n", b"is set: at factorial")
        say(b"half a line\x03", b"^C")
        say(b"run\n", b"factorial (n=4)")
        say(b"\x1b[A\x15c\n", b"factorial (n=3)")
        say(b"\n", b"factorial (n=2)")
        say(b"\x10\n", b"factorial (n=1)")
        say(b"c\n", b"ready")
        console.type(b"\x03")
        console.expect(b"interrupted: ")
        say(b"bt\n", b"await ()")
        say(b"c\n", b"\n")
        console.type(b"x\n")
        console.expect(b"got x")
        say(b"\x04", b"\n")
        console.finish(0)


def test_a_trap_that_stops_lands_in_the_console():
    with terminal(
        MACHINE, T390, "-q", "--trap", "at factorial skip 2 stop 1", "--", walk()
    ) as console:
        console.expect(b"breakpoint t1: factorial (n=2)")
        console.expect(b"(t390) ")
        console.type(b"c\n")
        console.finish(0)


def test_handlers_and_exceptions():
    source = "console/throw.cc"
    text = session("b handle; run; bt; b thrower; c; finish; p error.code", "--", program(source))
    assert re.search(
        r"#0  handle \(number=10\).*\n#1  <signal handler called>\n(#.*\n)+#\d+ +main", text
    ), text
    equal(stops(text)[-1], ("main", line_of(source, "the catch") + 1), text)
    equal(values(text)["error.code"], "7")
