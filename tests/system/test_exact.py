"""Traces of freestanding programs, against qemu-s390x's log and the program's own storage."""
import os
import re
import subprocess
import tempfile

from harness import (
    EVERY_WAY,
    FREESTANDING,
    MACHINES,
    PROGRAMS,
    TOOL,
    cases,
    check_continuity,
    equal,
    of_type,
    output_of,
    program,
    symbols,
)

PROLOGUE = 2  # start.h has loaded all registers by then


def emulator_states(path):
    """The address, condition code (if shown) and general registers before each instruction."""
    with tempfile.NamedTemporaryFile() as log:
        result = subprocess.run(
            ["qemu-s390x", "-cpu", "max", "-d", "cpu,nochain", "-D", log.name, path],
            env={**os.environ, "QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"},  # before 8.1, and since
            stdout=subprocess.PIPE,
        )
        records = log.read().decode().split("PSW=")[1:]
    states = []
    for record in records:
        address, cc = re.search(r"addr (\w+) cc +(\w+)", record).groups()
        registers = [int(value, 16) for value in re.findall(r"R\d\d=(\w{16})", record)]
        states.append((int(address, 16), int(cc) if cc.isdigit() else None, registers))
    return result, states


def compare_registers(insns, states):
    registers = [None] * 16
    remaining = iter(states[1:])
    for number, insn in enumerate(insns[:-1], 1):
        for name, value in insn["regs"].items():
            if name[0] == "r":
                registers[int(name[1:])] = int(value, 16)
        address, cc, expected = next(remaining)
        if "target" in insn and address == int(
            insn["pc"], 16
        ):  # the log has EX's target separately
            address, cc, expected = next(remaining)
        equal(int(insns[number]["pc"], 16), address, insn)
        assert cc in (None, insn["cc"]), (cc, insn)
        if number >= PROLOGUE:
            equal(registers, expected, insn)
    equal(list(remaining), [])


def loaded_image(path):
    contents = path.read_bytes()
    image = {}
    for line in output_of(TOOL + "readelf", "-lW", path).splitlines():
        if line.split()[:1] == ["LOAD"]:
            offset, address, _, size, extent = (int(word, 16) for word in line.split()[1:6])
            slack = address % 4096
            image.update(
                enumerate(
                    contents[offset - slack : offset + size].ljust(slack + extent, b"\0"),
                    address - slack,
                )
            )
    return image


def compare_storage(path, insns):
    """Every fetch, of an instruction too, sees the file's bytes or the last store listed."""
    image = loaded_image(path)

    def stored(address, size):
        return bytes(image[address + i] for i in range(size)).hex()

    for insn in insns:
        equal(insn["bytes"], stored(int(insn["pc"], 16), len(insn["bytes"]) // 2), insn)
        for span in sorted(insn["mem"], key=lambda span: span["access"] != "r"):
            equal(len(span["data"]), 2 * span["len"], insn)
            if span["access"] == "r":
                equal(span["data"], stored(int(span["addr"], 16), span["len"]), insn)
            else:
                image.update(enumerate(bytes.fromhex(span["data"]), int(span["addr"], 16)))
    return stored


def compare(machine, path):
    expected, states = emulator_states(path)
    result = machine.trace("--", path)
    equal((result.returncode, result.stdout), (expected.returncode, expected.stdout), result.stderr)
    check_continuity(result.events)
    compare_registers(result.insns, states)
    # The program writes out its data, so a store that was not listed shows too.
    where = symbols(path)
    equal(
        compare_storage(path, result.insns)(where["__bss_start"], len(expected.stdout)),
        expected.stdout.hex(),
    )
    return result


@cases(
    MACHINES,
    ["-O0 -march=z196", "-O1 -march=z900", "-O2 -march=zEC12", "-Os -march=z13", "-O3 -march=z15"],
)
def test_compiled(machine, flags):
    result = compare(machine, program("exact/workload.c", *FREESTANDING, *flags.split()))
    assert len(result.insns) > 500


@cases(MACHINES)
def test_compiled_by_clang(machine):
    clang = ["clang", "--target=s390x-linux-gnu", "-Wno-unused-command-line-argument"]
    compare(
        machine, program("exact/workload.c", *FREESTANDING, "-O2", "-march=z14", compiler=clang)
    )


@cases(EVERY_WAY, sorted(path.stem for path in (PROGRAMS / "exact").glob("*.S")))
def test_assembler(machine, name):
    compare(machine, program(f"exact/{name}.S", *FREESTANDING, "-march=z15", "-Wl,-N"))


@cases(MACHINES)
def test_execute_shows_its_modified_target(machine):
    path = program("exact/execute.S", *FREESTANDING, "-march=z15", "-Wl,-N")
    result = machine.trace("--", path)
    first = next(insn for insn in result.insns if "target" in insn)
    equal(
        first["target"],
        {
            "pc": hex(symbols(path)["move"]),
            "bytes": "d20420003000",
            "mnemonic": "mvc",
            "operands": "0(5,%r2),0(%r3)",
        },
    )
    equal(
        [(span["access"], span["data"]) for span in first["mem"]],
        [("w", b"hello".hex()), ("r", b"hello".hex())],
    )
    equal([call["name"] for call in of_type(result.events, "syscall")], ["close", "write", "exit"])
