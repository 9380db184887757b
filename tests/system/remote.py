"""A client of gdb's remote protocol, and a reader of core files, to compare whole machines."""
import contextlib
import pathlib
import struct
import subprocess

from harness import T390


class Remote:
    def __init__(self, process):
        self.process = process

    def ask(self, text):
        self.process.stdin.write(b"$%s#%02x" % (text.encode(), sum(text.encode()) % 256))
        self.process.stdin.flush()
        reply = b""
        while reply[-3:-2] != b"#":
            piece = self.process.stdout.read1()
            assert piece, "the server has ended"
            reply += piece
        return reply[reply.index(b"$") + 1 : -3].decode("latin-1")

    def read(self, address, size):
        """As much as is known."""
        data = b""
        while len(data) < size:
            reply = self.ask(f"m{address + len(data):x},{min(size - len(data), 0x10000):x}")
            if reply.startswith("E"):
                break
            data += bytes.fromhex(reply)
        return data


@contextlib.contextmanager
def remote(path, *options):
    command = [T390, "gdbserver", *map(str, options), path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Remote(process)


def read_core(path):
    """Returns the first thread's id, its registers in the order of gdb's, and the mappings."""
    data = pathlib.Path(path).read_bytes()
    notes, mappings = {}, []
    for index in range(int.from_bytes(data[56:58], "big")):
        kind, _, offset, address, _, size = struct.unpack_from(">IIQQQQ", data, 64 + 56 * index)
        if kind == 1:
            mappings.append((address, data[offset : offset + size]))
        at = offset
        while kind == 4 and at < offset + size:
            name, length, number = struct.unpack_from(">III", data, at)
            at += 12 + (name + 3) // 4 * 4
            notes.setdefault(number, data[at : at + length])
            at += (length + 3) // 4 * 4
    status, floats = notes[1], notes[2]
    registers = status[112 : 112 + 208] + floats[:4] + floats[8:] + notes[0x309] + notes[0x30A]
    return int.from_bytes(status[32:36], "big"), registers, mappings
