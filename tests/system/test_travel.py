"""A recording as a whole machine: against core files of the live run, gdb, and the programs' sources."""
import functools
import pathlib
import random
import re
import shutil
import socket
import subprocess
import tempfile
import xml.dom.minidom

from harness import (
    BUILD,
    FREESTANDING,
    MACHINES,
    NEW,
    REAL,
    ROOT,
    SYSROOT,
    T390,
    cases,
    equal,
    length_of,
    line_of,
    of_type,
    output_of,
    parse,
    program,
)
from remote import read_core, remote
from test_console import debug, session, stops, values
from test_errors import refused
from test_recording import events_of, replay
from test_terminal import terminal

MACHINE = MACHINES[0]
FOLDER = tempfile.TemporaryDirectory(dir=BUILD)
QUERY = "create table t(a); insert into t values (1), (2); select sum(a), hex(randomblob(4)) from t"


def listed():
    return program("travel/list.c", "-O0", "-pthread")


def line(text):
    return line_of("travel/list.c", text)


def record(*arguments, status=0, machine=MACHINE):
    """In a folder of its own, which gets any core files too."""
    folder = pathlib.Path(tempfile.mkdtemp(dir=FOLDER.name))
    result = machine.run("record", "-o", "run.t390", *arguments, cwd=folder)
    equal(result.returncode, status, result.stderr)
    return folder / "run.t390"


@functools.cache
def crashed():
    """Its program is gone afterwards."""
    copy = pathlib.Path(shutil.copy(listed(), tempfile.mkdtemp(dir=FOLDER.name)))
    path = record("--chunk", 20000, "--", copy, status=139)
    copy.unlink()
    return path


def info(path):
    return parse(output_of(T390, "info", "--format", "jsonl", path))[0]


def gdb(path, commands, *options):
    arguments = [word for command in commands.split("; ") for word in ("-ex", command)]
    result = MACHINE.run("gdb", *options, path, "--", "-nx", "-batch", *arguments, stderr=subprocess.STDOUT)
    return result.stdout.decode()


def cores_of(path):
    """Each with the number of the instruction before which it was taken."""
    records = of_type(events_of(path, "-q"), "trap")
    found = [(record["number"], path.parent / record["log"][-1].split()[-1]) for record in records]
    assert found and all(core.exists() for _, core in found), records
    return found


def compare_machine(path, number, core, has_threads=False):
    tid, registers, mappings = read_core(core)
    compared = 0
    with remote(path, "--at", number) as server:
        equal(server.ask(f"Hg{tid:x}"), "OK")
        # Stepping leaves the PER bit in the PSW.
        equal(server.ask("g").lower()[2:], registers.hex()[2:], f"at {number}")
        vdso = next(address for address, data in mappings if b"linux-vdso" in data[:4096])
        for address, expected in mappings:
            if address + len(expected) == vdso:  # the kernel's clock, which no core file has
                continue
            # Behind the vDSO's image lie the tracer's copies of instructions, and before Linux 5.12 the clock.
            expected = expected[: int.from_bytes(expected[40:48], "big")] if address == vdso else expected
            found = server.read(address, len(expected))
            # The id of a thread that has ended is unknown until it is fetched.
            assert len(found) == len(expected) or has_threads, f"{address + len(found):#x} is unknown"
            if found != expected[: len(found)]:
                at = next(i for i, pair in enumerate(zip(found, expected)) if pair[0] != pair[1])
                equal(found[at : at + 16].hex(), expected[at : at + 16].hex(), f"{address + at:#x} at {number}")
            compared += len(found)
    assert compared > 0.95 * sum(len(data) for _, data in mappings)


def seeded_cores(place, most, seed):
    """Traps that each take a core file at one of the first hits."""
    skips = random.Random(seed).sample(range(most), 3)
    return [word for skip in skips for word in ("--trap", f"at {place} skip {skip} do core; remove")]


@cases(
    [
        ("sqlite3", ":memory:", QUERY),
        ("python3", "-S", "-I", "-c", "print(sum(map(len, map(str, range(999)))))"),
    ]
)
def test_real_programs_equal_their_core_files(command):
    limit = ("--max", 4000000)
    options = ("--sysroot", REAL, "--chunk", 200000, *limit, *seeded_cores("libc:malloc", 150, 1))
    path = record(*options, "--", REAL / "usr/bin" / command[0], *command[1:], machine=NEW)
    for number, core in cores_of(path):
        compare_machine(path, number, core)
    equal(info(path)["unknown_private_stores"], 0)


@cases([("-f",), ("-f", "--from", "main", "--engine", "burst", "--chunk", "3000"), ("-f", "--keep", "150K")])
def test_all_that_the_kernel_does(options):
    path = record(*options, "--trap", "at mark do core", "--", program("travel/kernel.c", "-O1"))
    for number, core in cores_of(path):
        compare_machine(path, number, core)
    found = info(path)
    equal((found["unknown_private_stores"], found["unknown_shared_stores"]), (0, 0))
    if "--keep" in options:
        assert 150000 <= found["instructions"] <= 300000, found
    else:
        equal((len(cores_of(path)), found["processes"]), (7, 3))


@cases([(), ("-m31",)])
def test_calls_within_bursts_are_captured_too(flags):
    path = record("--", program("travel/kernel.c", "-O1", *flags))
    equal(info(path)["unknown_private_stores"], 0)
    equal(replay(path, "--last-write", "waiting").splitlines()[1].split("(")[0], "syscall ioctl")
    text = session("goto end; print *(int*)&waiting; last waiting", path)
    equal(list(values(text).values()), ["5"])
    assert "by the kernel, in ioctl" in text, text
    text = gdb(path, "break sockets; continue; watch waiting; continue; continue; backtrace; reverse-continue")
    assert "New value = 77" in text and re.search(rf"sockets .*:{line_of('travel/kernel.c', 'the asking')}\n", text), text


def test_threads_equal_their_core_files_and_gdb():
    path = record("--chunk", 20000, *seeded_cores("push+100", 40, 2), "--", listed(), status=139)
    for number, core in cores_of(path):
        tid, registers, _ = read_core(core)
        compare_machine(path, number, core, has_threads=True)
        commands = "backtrace 2; info args; info locals; print *node; up; info locals; print busy"
        arguments = [word for command in commands.split("; ") for word in ("-ex", command)]
        expected = output_of("gdb-multiarch", "-nx", "-batch", "-iex", f"set sysroot {SYSROOT}", *arguments,
                             listed(), core, stderr=subprocess.DEVNULL)
        found = session(f"goto {number}; {commands}", path)
        pattern = r"^(?:#\d+ +(?:0x\w+ in )?(\w+ \(.*\)) at \S*?(\w+\.c:\d+)|\S+ = (.*))$"
        wanted = re.findall(pattern, expected, re.M)[1:]
        assert len(wanted) > 7
        equal(re.findall(pattern, found, re.M), wanted)


def numbers(text):
    return [int(number) for number in re.findall(r"^at instruction (\d+)", text, re.M)]


def test_from_the_crash_to_its_cause():
    commands = "backtrace; up; watch -l heads[1]->next->next; reverse-continue; reverse-continue; print key; print own"
    text = session(commands, crashed())
    assert text.startswith("SIGSEGV, address not mapped, at 0x18: total (node=0x10)"), text
    equal(stops(text), [("total", line("the summing")), ("main", line("the spoiling")), ("push", line("the linking"))])
    equal(values(text), {"key": "19", "own": "6"})
    text = session("last heads[1]->next->next; last early; last copied[3]; last scale; when", crashed())
    equal(stops(text)[1:3], [("main", line("the spoiling")), ("main", line("the early store"))])
    assert "=0123456789ABCDEF, from [" in text and "not been stored into" in text, text


def test_steps_backwards():
    commands = (
        f"break list.c:{line('the keying')} if key == 7 && own == 5; reverse-continue; delete; "
        "reverse-next; reverse-step; reverse-next; reverse-next; reverse-next; "
        "goto end; reverse-finish; reverse-next; reverse-next"
    )
    wanted = [("push", "keying"), ("push", "linking"), ("push", "allocating"), ("build", "pushing")]
    found = stops(session(commands, crashed()))[1:]
    equal(found[:4], [(name, line(f"the {word}")) for name, word in wanted])
    equal(found[-2:], [("main", line("the first total") + 1), ("main", line("the first total"))])


def test_back_and_forth_returns_to_the_same_state():
    chance = random.Random(3)
    look = "when; regs all; x/64xg $r15; print busy"
    for _ in range(3):
        number, count = chance.randrange(150000, length_of(crashed()) - 1000), chance.randrange(1, 300)
        text = session(f"goto {number}; {look}; reverse-stepi {count}; when; stepi {count}; {look}", crashed())
        states = re.findall(r"^instruction \d+ of.*?^busy = .*?$", text, re.M | re.S)
        equal(states[1][states[1].rindex("\ninstruction ") + 1 :], states[0])
        assert int(re.findall(r"^instruction (\d+)", text, re.M)[1]) <= number - count


def test_one_number_everywhere():
    path = crashed()
    hit = of_type(events_of(path, "-q", "--break", "total"), "trap")[0]
    (insn,) = of_type(events_of(path, "--from", "total", "--max", 1), "insn")
    equal((insn["seq"], insn["number"]), (1, hit["number"]))
    equal(of_type(events_of(path, "--seek", hit["number"], "--max", 1), "insn")[0]["pc"], hit["pc"])
    equal(replay(path, "--from", "total", "--max", 1, "--numbers").splitlines()[-1].split()[0], str(hit["number"]))
    assert f"(instruction {hit['number']})" in replay(path, "-q", "--break", "total")
    assert f"at instruction {length_of(path) + 1} of the recording" in replay(path, "--last", 1)
    text = session(f"goto {hit['number']}; print/x $pc", path)
    equal((numbers(text), values(text)), ([length_of(path) + 1, hit["number"]], {"$pc": hit["pc"]}))


def test_traps_in_a_replay_have_stacks_and_types():
    trap = f"at list.c:{line('the keying')} if key == 20 && own == 6 do log node->next->key; backtrace"
    (hit,) = of_type(events_of(crashed(), "-q", "--trap", trap), "trap")
    equal((hit["log"], [frame["symbol"] for frame in hit["stack"][:2]]), (["0x13"], ["push", "build"]))


def test_the_other_new_commands():
    commands = (
        f"goto start; break list.c:{line('the keying')}; condition 1 key == 3 && own == 6; continue; bt full; "
        "info frame; thread apply all print own; condition 1; continue; print key < 5 || own == 5"
    )
    text = session(commands, crashed())
    assert re.search(r"#1 +build .*\n +key = 3\n +which = 1\n", text), text
    equal(re.findall(r"^own = (\d)", text, re.M), ["5", "6"])
    assert re.search(r"saved: r11 at 0x\w+, r12", text) and text.endswith("own == 5 = 1\n"), text
    errors = debug("goto 0; kill; set var early = 1; last 1 + 1; condition 9; thread apply 7 bt", crashed()).errors
    for error, words in zip(errors, ["from 1 to", "live", "altered", "not in storage", "no trap 9", "no thread 7"], strict=True):
        assert words in error, error
    assert "needs a recording" in debug("start; reverse-step", "--", listed()).errors[0]


def test_after_skipped_code_nothing_is_stale():
    path = record("--range", "main", "--", listed(), status=139)
    (store,) = events_of(path, "--last-write", "early")
    commands = f"goto {store['number'] + 1}; print early; goto {length_of(path)}; print early; last early; goto end; print early"
    text = debug(commands, path).text
    equal(re.findall(r"^\S+ = (.*)", text, re.M), ["42", "<unknown to the recording>", "42"])
    assert "may have stored there too" in text


def test_gdb_drives_the_server():
    text = gdb(
        crashed(),
        "backtrace; watch -l heads[1]->next->next; reverse-continue; reverse-continue; print own; info threads; "
        "delete; reverse-finish; print key; thread 1; print own; break malloc; reverse-continue; delete; "
        "print sizeof $v17.v4_int32; info sharedlibrary; rwatch scale; continue; delete; continue; continue; when",
    )
    for wanted in (f"list.c:{line('the spoiling')}\n", f"list.c:{line('the linking')}\n", "__libc_malloc (bytes=",
                   "Value = 1.5", "received signal SIGSEGV", 
                   f"instruction {length_of(crashed()) + 1}\n"):
        assert wanted in text, (wanted, text)
    assert re.search("No more reverse-execution history|Reached end of recorded history", text), text
    equal(re.findall(r"^\$\d = (.*)", text, re.M), ["6", "19", "5", "16"])
    assert re.search(r"Yes +target:.*libc\.so\.6", text) and "Failed" not in text, text


def test_gdb_runs_no_script_of_a_recording():
    path = record("--", program("travel/scripted.S", *FREESTANDING))
    with tempfile.TemporaryDirectory() as folder:
        result = MACHINE.run("gdb", path, "--", "-batch", "-iex", "set auto-load safe-path /", "-ex", "x/i $pc", cwd=folder)
        assert b"<_start>" in result.stdout and b"HAS RUN" not in result.stdout, result
        equal(list(pathlib.Path(folder).iterdir()), [])
    command = ("gdb-multiarch", "-batch", "-iex", "set auto-load safe-path /", program("travel/scripted.S", *FREESTANDING))
    assert "HAS RUN" in output_of(*command)


def test_a_port_is_on_loopback():
    with MACHINE.start("gdbserver", "--port", 0, crashed(), stderr=subprocess.PIPE) as server:
        port = int(re.search(rb"127\.0\.0\.1:(\d+)", server.stderr.readline())[1])
        table = pathlib.Path("/proc/net/tcp").read_text()
        assert re.search(rf" (0100007F|7F000001):{port:04X} 0+:0+ 0A", table)
        with socket.create_connection(("127.0.0.1", port)) as connection:
            connection.sendall(b"$?#3f")
            assert connection.recv(100).startswith(b"+$T0b")
    equal(server.returncode, 0)


def test_format_1_opens_in_the_console():
    path = ROOT / "tests/recordings/version-1.t390"
    insns = of_type(parse(path.with_suffix(".jsonl").read_text()), "insn")
    store = next(insn for insn in insns if insn["mem"] and insn["mem"][0]["access"] == "w")
    span = store["mem"][0]
    result = debug(f"goto {store['seq'] + 1}; x/1xb {span['addr']}; last {span['addr']}; x {span['addr']} - 65536; reverse-stepi; print/x $pc", path)
    assert f"instruction {store['seq']}, " in result.text and f"  {span['data'][:2].upper()} " in result.text, result.text
    equal(values(result.text), {"$pc": store["pc"]})
    assert "unknown to the recording" in result.errors[0]


def test_format_2_opens_whole():
    """Its program has read "abc" into `name`, added the letters up, and stored the sum once."""
    text = session("print name; print total; watch total; reverse-continue; print total", ROOT / "tests/recordings/version-2.t390")
    equal(re.findall(r"^\w+ = (.*)", text, re.M), ['"abc"', str(sum(b"abc")), "0"])


def test_commands_are_remembered():
    with tempfile.TemporaryDirectory() as folder:
        for keys in (b"print early + 1\r", b"\x1b[A\x1b[A\r"):
            with terminal(MACHINE, "TERM=xterm", f"XDG_STATE_HOME={folder}", T390, "debug", crashed()) as console:
                console.expect(b"(t390) ")
                console.type(keys)
                console.expect(b"early + 1 = 43")
                console.expect(b"(t390) ")
                console.type(b"quit\r")
                console.finish(0)


def test_odd_names_and_cut_files():
    folder = pathlib.Path(tempfile.mkdtemp(dir=FOLDER.name))
    copy = shutil.copy(program("travel/scripted.S", *FREESTANDING), folder / "a\nb")
    path = record("--", copy)
    equal(of_type(events_of(path), "insn")[-1]["symbol"], "odd\ufffe")
    assert "odd" in xml.dom.minidom.parseString(output_of(T390, "report", "--format", "svg", path)).toxml()
    cut = folder / "cut.t390"
    cut.write_bytes(path.read_bytes()[:300])
    refused(MACHINE.run("diff", path, cut), 2, "cut short")
    cut.write_bytes(crashed().read_bytes()[:-100])
    result = MACHINE.run("diff", crashed(), cut)
    assert result.returncode == 0 and b"cut short" in result.stderr and not result.stdout, result


@cases([("report", "--profile", "--count", "--top", 0), ("replay", "--last", 3), ("replay", "--last", 30000, "--regs")])
def test_skimming_gives_what_decoding_gives(command):
    """--max makes t390 decode every chunk."""
    for form in ("listing", "jsonl"):
        arguments = (T390, *command, "--format", form, crashed())
        equal(output_of(*arguments), output_of(*arguments, "--max", 2**40))
