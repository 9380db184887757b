"""t390 decode, against objdump."""
import itertools
import random
import re
import subprocess
import tempfile

from harness import NEW, ROOT, T390, Z17_TOOL, cases, equal, output_of, succeeded

SLOT = 16  # objdump falls back into step within the padding after an unknown encoding


def objdump(encodings):
    with tempfile.NamedTemporaryFile() as file:
        file.write(b"".join(bytes.fromhex(code).ljust(SLOT, b"\x07") for code in encodings))
        file.flush()
        text = output_of(Z17_TOOL + "objdump", "-Dz", "-b", "binary", "-m", "s390:64-bit", file.name)
    lines = re.findall(r"^ *[0-9a-f]*0:\t[^\t]*\t(.*)$", text, re.M)
    equal(len(lines), len(encodings))

    def from_zero(line, number):
        return re.sub(
            r"0x\w+", lambda found: hex((int(found[0], 16) - number * SLOT) % 2**64), line
        )

    def as_before(line):
        """Unlike 2.40, it writes a base of 0 as a number, and leaves out the zero of a nop."""
        line = re.sub(r"(?<=\d)\((%[rv]\d+|\d+),0\)", r"(\1,%r0)", line)
        return {"nop": "nop 0"}.get(line, line)

    return [
        None if line[0] == "." else as_before(from_zero(" ".join(line.split()), number))
        for number, line in enumerate(lines)
    ]


def decode(encodings, *options):
    return output_of(T390, "decode", *options, input="\n".join(encodings)).splitlines()


def opcodes():
    """Every possible opcode, with a dot for each digit that is not part of it."""
    for first in range(256):
        rest = 2 if first < 0x40 else 6 if first < 0xC0 else 10
        if first in (0x01, 0xB2, 0xB3, 0xB9, 0xE5):
            yield from (f"{first:02x}{second:02x}" + "." * (rest - 2) for second in range(256))
        elif first in (0xA5, 0xA7, 0xC0, 0xC2, 0xC4, 0xC6, 0xC8, 0xCC):
            yield from (f"{first:02x}.{digit:x}" + "." * (rest - 2) for digit in range(16))
        elif first in (0xE3, 0xE6, 0xE7, 0xEB, 0xEC, 0xED):
            yield from (f"{first:02x}........{last:02x}" for last in range(256))
        else:
            yield f"{first:02x}" + "." * rest


def fill(template, digits):
    return "".join(f"{digits.get(i, 0):x}" if c == "." else c for i, c in enumerate(template))


def known_opcodes():
    """Those that objdump knows, each with the digits that it lets be other than 0."""
    templates = list(opcodes())
    known = [t for t, text in zip(templates, objdump([fill(t, {}) for t in templates])) if text]
    probes = [(t, i) for t in known for i, c in enumerate(t) if c == "."]
    free = {template: [] for template in known}
    for (template, i), text in zip(probes, objdump([fill(t, {i: 1}) for t, i in probes])):
        if text:
            free[template].append(i)
    return free


def samples():
    chance = random.Random(390)
    for template, free in known_opcodes().items():

        def others():
            return {
                i: chance.choice([0, 15, chance.randrange(16), chance.randrange(16)]) for i in free
            }

        yield from (fill(template, dict.fromkeys(free, digit)) for digit in (0, 15))
        yield from (fill(template, {**others(), i: digit}) for i in free for digit in range(16))
        if template.startswith("e7"):  # the masks of a vector instruction name it together
            masks = [i for i in free if 5 <= i <= 8]
            values = {5: (0, 1, 2, 3, 4), 6: (0, 1, 2, 3), 7: (0, 4, 8, 12), 8: (0, 1, 2, 3, 4)}
            for digits in itertools.product(*(values[i] for i in masks)):
                yield fill(template, {**others(), **dict(zip(masks, digits))})


def is_objdump_defect(expected):
    """It leaves `nop 0(%r1` unclosed."""
    return expected.count("(") != expected.count(")")


def plainly(text):
    """Versions of objdump differ in when they move a rotate's flag into its mnemonic."""
    found = re.fullmatch(r"(r[inox]sb[hl]?gn?)([zt]?) (.*)", text)
    if not found:
        return text
    operands = (found[3] + ",0").split(",")[:5]
    flagged = {"t": 2, "z": 3}.get(found[2])
    if flagged:
        operands[flagged] = str(int(operands[flagged]) + 128)
    return f"{found[1]} {','.join(operands)}"


def test_agrees_with_objdump_on_every_instruction():
    encodings = sorted(set(samples()))
    compared = [
        (code, ours, theirs)
        for code, ours, theirs in zip(encodings, decode(encodings), objdump(encodings))
        if theirs and not is_objdump_defect(theirs)
    ]
    wrong = {
        theirs.split()[0]: (code, ours, theirs)
        for code, ours, theirs in compared
        if plainly(ours) != plainly(theirs)
    }
    assert not wrong, "\n".join(map(str, wrong.values()))[:2800]
    mnemonics = {theirs.split()[0] for _, _, theirs in compared}
    assert len(mnemonics) > 1900, len(mnemonics)


def test_knows_no_opcode_that_objdump_lacks():
    encodings = [fill(template, {}) for template in opcodes()]
    equal(
        [
            ours
            for ours, theirs in zip(decode(encodings), objdump(encodings))
            if not theirs and ours[0] != "."
        ],
        [],
    )


LEVELS = "Z900 Z990 Z9 Z10 Z196 ZEC12 Z13 Z14 Z15 Z16 Z17".split()  # arch5 and up

# An opcode that got a new name when it got new functions. Others got an "a" at the end.
FIRST_NAMES = {
    "prno": "ppno",
    "vfll": "vlde",
    "vflr": "vled",
    "vclfp": "vclgd",
    "vcfpl": "vcdlg",
    "vcsfp": "vcgd",
    "vcfps": "vcdg",
    "cu12": "cutfu",
    "cu21": "cuutf",
}


def first_name(name):
    return FIRST_NAMES.get(name) or re.sub("(?<=[bt]r)a$", "", name)


def first_levels(mnemonics):
    """The oldest machine for which the assembler knows each."""
    source = "".join(f" {first_name(name)}\n" for name in mnemonics)
    levels = {}
    for number, level in reversed(list(enumerate(LEVELS, 5))):
        command = [Z17_TOOL + "as", f"-march=arch{number}", "-o", "/dev/null"]
        errors = subprocess.run(command, input=source, capture_output=True, text=True).stderr
        unknown = set(re.findall(r"Unrecognized opcode: `(\w+)'", errors))
        levels |= {name: level for name in mnemonics if first_name(name) not in unknown}
    return levels


def test_each_row_has_the_machine_that_the_assembler_asks_for():
    table = "".join(path.read_text() for path in (ROOT / "arch/s390x/table").glob("*.def"))
    rows = dict(re.findall(r'^ROW\(\w+, +"(\w+)", +(\w+),', table, re.M))
    equal(len(rows), len(known_opcodes()))
    equal(set(rows.items()) - set(first_levels(rows).items()), set())


def test_capstone_names_the_same_registers():
    wrong_in_capstone_5 = ("eedtr", "esdtr", "iedtr", "rrdtr")  # objdump has a general register
    encodings = [
        fill(template, {i: 2 * (i % 4) + 2 if i < 9 else 0 for i in free})
        for template, free in known_opcodes().items()
        if not template.startswith(("e6", "e7"))
    ]
    pairs = [
        (a, b)
        for a, b in zip(decode(encodings), decode(encodings, "--syntax=capstone"))
        if ", " in b and not b.startswith(wrong_in_capstone_5)
    ]
    assert len(pairs) > 300, len(pairs)
    equal([(a, b) for a, b in pairs if re.findall(r"%\w+", a) != re.findall(r"%\w+", b)], [])


@cases([("gnu", "l %r10,1526(%r9)"), ("hlasm", "L A,5F6(9)"), ("capstone", "l %r10, 0x5f6(%r9)")])
def test_syntax(case):
    equal(decode(["58a095f6"], "--syntax", case[0]), [case[1]])


def test_arguments_may_be_instructions_or_pieces():
    for arguments in (
        ["e31020080004", "0x07FE"],
        ["e310", "2008", "0004", "07fe"],
        ["e3 10 20 08 00 04 07 fe"],
    ):
        succeeded(NEW.run("decode", *arguments), b"lg %r1,8(%r2)\nbr %r14\n")
    succeeded(NEW.run("decode", "--address", "0x1000", "0700", "a7f40004"), b"nopr\nj 0x100a\n")
    succeeded(
        NEW.run("decode", "0001", "b2ee0000", "ff0000000001"),
        b".short 0x0001\n.long 0xb2ee0000\n.insn 6,0xff0000000001\n",
    )


@cases(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_input_as_editors_save_it(encoding):
    for end in ("\n", "\r\n", "\r"):
        text = end.join(["E31020080004 # größer", "", "\t07fe "])
        succeeded(NEW.run("decode", input=text.encode(encoding)), b"lg %r1,8(%r2)\nbr %r14\n")


def test_a_bad_line_is_named_and_the_rest_decoded():
    result = NEW.run("decode", input=b"07fe\ne310\nxyz\x1b[2J\n07f\n0700\n")
    equal((result.returncode, result.stdout), (125, b"br %r14\nnopr\n"))
    messages = result.stderr.decode().splitlines()
    for message, words in zip(
        messages,
        [
            "line 2: 'e310' is cut short",
            "line 3: 'xyz\\x1b[2J' is not hex",
            "line 4: '07f' has an odd",
        ],
        strict=True,
    ):
        assert words in message, message


def test_any_bytes_decode_in_every_syntax():
    chance = random.Random(1)
    noise = [chance.randbytes(6) for _ in range(60000)]
    encodings = [
        code[: 2 if code[0] < 0x40 else 4 if code[0] < 0xC0 else 6].hex() for code in noise
    ]
    for syntax in ("gnu", "hlasm", "capstone"):
        equal(len(decode(encodings, "--syntax", syntax)), len(encodings))


def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        equal(
            subprocess.run(
                [T390, "decode", "07fe"], stdout=full, stderr=subprocess.PIPE
            ).returncode,
            125,
        )


@cases(["utf-16-le", "utf-16-be"])
def test_characters_of_two_units(encoding):
    text = "\ufeff\U0001f600 \ud83d!\n".encode(encoding, "surrogatepass")
    result = NEW.run("decode", input=text)
    assert "\U0001f600 \ufffd!".encode() in result.stdout + result.stderr, result
