"""What the tests of `t390 check` share. tests/programs/mistakes/mistake.h describes the programs."""
import pathlib
import re
import tempfile
import threading

from harness import NEW, PROGRAMS, equal, of_type, parse, program

FOLDER = PROGRAMS / "mistakes"
CHECKS = ("width", "saved-register", "extension", "alignment", "uninitialised", "freed")
MISTAKES = [f"{check}/{path.stem}" for check in CHECKS for path in sorted(FOLDER.glob(f"{check}/*.c"))]
INNOCENT = [path.name for path in sorted(FOLDER.glob("innocent/*.c*"))]
BUILDS = ["gcc -O0", "clang -O2", "gcc -O2", "clang -O0"]

_folder = tempfile.TemporaryDirectory()
_recordings = {}
_recording = threading.Lock()


def recorded(*arguments):
    """Records a command, once in a run."""
    with _recording:
        if arguments not in _recordings:
            path = pathlib.Path(_folder.name, f"{len(_recordings)}.t390")
            result = NEW.run("record", "-o", path, *arguments)
            assert path.exists() and result.returncode != 125, result.stderr
            _recordings[arguments] = path
        return _recordings[arguments]


def files_of(name):
    return sorted(FOLDER.glob(f"{name}.[cS]"), reverse=True)


def compiled(source, build, *flags):
    compiler, *options = build.split()
    driver = "clang++" if source.suffix == ".cc" else "clang"
    clang = [driver, "--target=s390x-linux-gnu", "-Wno-unused-command-line-argument", "-gdwarf-4"]
    options += ["-std=gnu++17"] if source.suffix == ".cc" else []
    return program(
        source, *options, "-pthread", *flags, compiler=clang if compiler == "clang" else None
    )


def built(name, build, wrong, *flags):
    source, *assembler = files_of(name)
    quiet = ["-w"] if wrong else []
    return compiled(source, build, *assembler, f"-DWRONG={int(wrong)}", *quiet, *flags)


def check(*arguments, machine=NEW, **options):
    """The result has `objects`, and among them `findings`."""
    result = machine.run("check", "--format", "jsonl", *arguments, **options)
    result.objects = parse(result.stdout.decode())
    result.findings = of_type(result.objects, "finding")
    equal(result.returncode, int(bool(result.findings)), result.stderr)
    equal(result.objects[-1]["findings"], len(result.findings))
    return result


def marked_lines(name):
    return {
        found[1]: (path.name, number)
        for path in files_of(name)
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if (found := re.search(r"<- ([a-z ]+) \*/", line))
    }


def own_line(frames):
    """The innermost line that is in one of the test's programs."""
    for frame in frames:
        if "programs/mistakes/" in frame.get("file", ""):
            return pathlib.Path(frame["file"]).name, frame["line"]
    return None


def named_lines(finding):
    return {insn["role"]: own_line(insn["stack"]) for insn in [finding, *finding["related"]]}


def expect_finding(name, findings):
    equal([finding["check"] for finding in findings], [name.split("/")[0]], findings)
    marked, named = marked_lines(name), named_lines(findings[0])
    assert findings[0]["role"] in marked, findings
    equal({role: named.get(role) for role in marked}, marked)


def expect_silence(result):
    equal([(each["text"], each["stack"][:3]) for each in result.findings], [])
    assert b"ended with status" not in result.stderr, result.stderr


def check_twins(name, build):
    expect_finding(name, check("--", built(name, build, True)).findings)
    expect_silence(check("--", built(name, build, False)))


def together(build, wrong, names=MISTAKES):
    """A command that runs the programs in one process."""
    flags = ("-shared", "-fPIC", "-Wl,-Bsymbolic", "-D_exit=leave")
    driver = program(FOLDER / "together.c", "-rdynamic", "-Wl,-z,now")
    return [driver, *(built(name, build, wrong, *flags) for name in names)]


def by_program(findings):
    """Those in none of the programs are under None."""
    found = {name: [] for name in [None, *MISTAKES]}
    for finding in findings:
        files = [frame.get("file", "") for frame in finding["stack"]]
        names = (name for name in MISTAKES if any(f"mistakes/{name}." in file for file in files))
        found[next(names, None)].append(finding)
    return found
