"""Rust, and the code that node and the JVM generate: make test-programs."""
import os
import re

import harness
import test_languages
from harness import BUILD, HOSTED, PROGRAMS, STEPPED, TOOL, cases, equal, output_of, succeeded
from test_console import session, values
from test_languages import MACHINE, MADE, at, gdb, pairs, profile, record
from test_recording import replay

harness.TIMEOUT = 3000
PACKAGES = BUILD / "packages"


def test_containers_from_clang():
    test_languages.test_containers_of_cxx("clang")


def test_generated_code_when_stepped():
    test_languages.test_generated_code_is_named(STEPPED[0], "map")


def rust_environment():
    libraries = next((PACKAGES / "rustc/usr/lib").glob("*/librustc_driver*")).parent
    return {"LD_LIBRARY_PATH": str(libraries)}


def rust_program(name, *flags):
    MADE.mkdir(parents=True, exist_ok=True)
    output_of(
        PACKAGES / "rustc/usr/bin/rustc",
        *("--sysroot", PACKAGES / "rust-std/usr", "--target=s390x-unknown-linux-gnu"),
        *(f"-Clinker={TOOL}gcc", "-g", *flags, PROGRAMS / "languages/shapes.rs", "-o", MADE / name),
        env={**os.environ, **rust_environment()},
    )
    return MADE / name


def in_our_words(value):
    """gdb writes whole paths, and Rust's own punctuation."""
    value = re.sub(r"^&\[i32\].*?\[(.*)\]$", r"{\1}", value)
    value = re.sub(r"(\w+(<[^()]*>)?::)+", "", value).replace(": ", " = ").replace(" (", "(")
    return re.sub(r"(?<=\w)\{", " {", value)


# gdb needs the scripts that come with rustc for these, so they are as the source has them.
FROM_THE_SOURCE = {
    "owned": '"grown"',
    "numbers": "Vec of length 3 = {10, -20, 30}",
    "slice": "{-20, 30}",
    "words": 'Vec of length 2 = {"a", "bc"}',
    "square": "{side = 2}",
    "*shared": "5",
    "some.0": "3",
    "block.height": "-4",
    "words[1]": '"bc"',
    "seen": 'HashSet with 1 element = {"once"}',
    "unique": "BTreeSet with 3 elements = {1, 2, 3}",
    "ring[0]": "1",
    "ring[2]": "3",
}
FROM_GDB = """some none outcome empty circle block nested absent unboxed colour pair tuple text
    maybe_text letter maybe_owned""".split()


@cases(["legacy", "v0"])
def test_rust(mangling):
    flags = ["-Csymbol-mangling-version=v0"] if mangling == "v0" else []
    built = rust_program(mangling, *flags)
    path, _ = record(mangling, "--from", "shapes::main", "--", built)
    stop = f"break {at('shapes.rs', 'all are set')}"
    prints = "; ".join(f"print {name}" for name in [*FROM_GDB, *FROM_THE_SOURCE])
    ours = values(session(f"{stop}; c; {prints}", path))
    theirs = values(gdb(path, stop, "c", "info locals"))
    equal(ours, {**{name: in_our_words(theirs[name]) for name in FROM_GDB}, **FROM_THE_SOURCE})
    maps = values(session(f"{stop}; c; print/d hashed; print sorted; print bare", path))
    equal(pairs(maps["hashed"]), {str(i): -i for i in range(40)})
    equal(list(pairs(maps["sorted"]).items()), [(str(i), 2 * i) for i in range(150)])
    assert "with 0 elements" in maps["bare"], maps

    method = "<shapes::Square as shapes::Area>::area"
    text = session("break shapes::Square::grow; break shapes::Square::area; c; c; bt; finish", path)
    assert re.search(r"Square>?::grow \(self=0x\w+, by=1\)", text), text
    assert f"#0  {method} (self=0x" in text and "returned 9\n" in text, text
    assert f"{mangling}:{method}(" in replay(path, "--calls", f"--range={method}")
    calls = replay(path, "--calls")
    assert re.search(r":<Vec<[.,\w]+> as Drop>::drop\(", calls)
    assert f"{mangling}:<...>" not in calls


TOTAL = 300 * (sum(i * i for i in range(20000)) % 1000003)


def check_hottest(name, root, command, method, *options):
    hosted = ("--sysroot", root) if HOSTED else ()
    path, printed = record(name, *hosted, *options, "--", *command)
    equal(printed, f"{TOTAL}\n")
    counts = profile(path)
    named = {symbol: count for (module, symbol), count in counts.items() if module == "[jit]"}
    nameless = sum(count for (module, _), count in counts.items() if not module)
    assert method in max(named, key=named.get), named
    assert nameless < sum(named.values()) / 10, (nameless, named)
    print(f"     {name}: {sum(named.values())} generated instructions named, {nameless} not")


@cases(["perf-basic-prof", "perf-prof"])
def test_node(option):
    root = (PACKAGES / "servers").resolve()
    command = (root / "usr/bin/node", f"--{option}", PROGRAMS / "languages/hot.js")
    check_hottest(option, root, command, "hotSum", "--from=uv_loadavg")


def test_java():
    root = (PACKAGES / "java").resolve()
    tools = root / "usr/lib/jvm/java-17-openjdk-s390x/bin"
    MADE.mkdir(parents=True, exist_ok=True)
    source = PROGRAMS / "languages/Hot.java"
    succeeded(MACHINE.run("vm", "--sysroot", root, "--", tools / "javac", "-d", MADE, source))
    options = ("-XX:+UnlockDiagnosticVMOptions", "-XX:+DumpPerfMapAtExit", "-cp", MADE)
    check_hottest("java", root, (tools / "java", *options, "Hot"), "Hot.hotSum")
