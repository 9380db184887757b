"""t390 check. slow_findings.py has every build of every mistake, memcheck, and real programs."""
import functools
import json
import pathlib
import re
import tempfile

from harness import NEW, ROOT, cases, equal, of_type, succeeded
from mistakes import (
    MISTAKES,
    built,
    by_program,
    check,
    expect_finding,
    expect_silence,
    marked_lines,
    recorded,
    together,
)
from origins import events, why

NARROW = "width/out_parameter"


@functools.cache
def all_findings():
    return by_program(check(recorded("--", *together("clang -O2", True))).findings)


def narrow():
    return recorded("--", built(NARROW, "gcc -O2", True, "-static", "-march=z13"))


@cases(MISTAKES)
def test_mistake_is_found(name):
    expect_finding(name, all_findings()[name])


def test_nothing_else_is_found():
    assert len(MISTAKES) >= 20
    equal(all_findings()[None], [])


def test_twins_are_silent():
    expect_silence(check("--", *together("gcc -O2", False, MISTAKES[::3])))


def test_refused_instruction_has_one_number():
    path = recorded("--", built("alignment/quadword", "gcc -O2", True, "-static"))
    (finding,) = check(path).findings
    rest = events(path, "--seek", finding["number"])
    (insn,), (crash,) = of_type(rest, "insn"), of_type(rest, "crash")
    equal((insn["mnemonic"], insn["pc"]), ("cdsg", finding["pc"]))
    equal([crash["instruction"], why(path)[0]["number"]], [finding["number"]] * 2)


def test_listing():
    result = NEW.run("check", narrow())
    equal(result.returncode, 1)
    text = result.stdout.decode()
    assert text.startswith(
        f"width: length is stored as 4 bytes and fetched as 8, so 0x20 becomes {32 << 32:#x}\n"
    ), text
    for role, (file, line) in marked_lines(NARROW).items():
        assert re.search(rf"^  {role} by instruction \d+: .*\n    at .*\({file}:{line}\)$", text, re.M)
    assert "\n1 finding in " in text, text


def test_sarif():
    with tempfile.NamedTemporaryFile() as out:
        result = NEW.run("check", "--format", "sarif", "-o", out.name, narrow(), cwd=ROOT)
        log = json.load(out)
    equal((result.returncode, result.stdout, log["version"]), (1, b"", "2.1.0"))
    (found,) = log["runs"][0]["results"]
    assert found["ruleId"] in [rule["id"] for rule in log["runs"][0]["tool"]["driver"]["rules"]]
    places = [each["physicalLocation"] for each in found["locations"] + found["relatedLocations"]]
    equal(
        [(place["artifactLocation"]["uri"], place["region"]["startLine"]) for place in places],
        [
            (f"tests/programs/mistakes/{NARROW}.c", marked_lines(NARROW)[role][1])
            for role in ("fetched", "stored")
        ],
    )


def suppressed_by(text):
    with tempfile.NamedTemporaryFile() as file:
        pathlib.Path(file.name).write_bytes(text.encode())
        return NEW.run("check", "--suppressions", file.name, narrow())


@cases(
    [
        ("width key_length", 0),
        ("* width/out_parameter.c", 0),
        ("width out_parameter.c:{stored}", 0),
        ("width out_parameter.c:1", 1),
        ("freed key_length", 1),
        ("width key", 1),
    ]
)
def test_suppression(case):
    text, status = case
    result = suppressed_by(text.format(stored=marked_lines(NARROW)["stored"][1]))
    equal((result.returncode, b"; 1 suppressed" in result.stdout), (status, not status), result)


def test_suppressions_as_an_editor_on_windows_saves_them():
    succeeded(suppressed_by("\ufeff# known\r\n\r\nWidth:\tkey_*  # a comment\r\n"))


def test_trouble():
    for result, message in (
        (suppressed_by("\nwide main\n"), ":2: 'wide' is no check"),
        (suppressed_by("width\n"), ":1: 'width' needs a function"),
        (NEW.run("check", "--level", "z80", narrow()), "choose one of z900"),
        (NEW.run("check", __file__), "recording"),
    ):
        assert result.returncode == 2 and message in result.stderr.decode(), result


def test_choice_of_checks():
    succeeded(NEW.run("check", "--checks", "freed,alignment", narrow()))


def test_level():
    """The program has MVHI, which came with the z10."""

    def functions(level):
        findings = check("--checks", "freed", "--level", level, narrow()).findings
        equal({finding["check"] for finding in findings} - {"level"}, set())
        return [finding["symbol"] for finding in findings]

    assert "key_length" in functions("z9") and "key_length" not in functions("z10")
    levels = of_type(check(narrow()).objects, "level")
    (needed,) = [each["level"] for each in levels if each["module"] == "out_parameter"]
    equal(functions(needed), [])
