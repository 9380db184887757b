"""Runs commands on Hercules, where t390 is native. The machine boots once, at the first command.

A command takes with it the host's files that its arguments name, and brings back those that are in
the temporary folder. They travel on a disk, because the console drops lines. Each job has a fresh
part of that disk, because Hercules and Linux both cache what they have read.

As a script, it runs its arguments as one command.
"""
import atexit
import io
import os
import pathlib
import re
import shlex
import shutil
import struct
import subprocess
import sys
import tarfile
import tempfile
import threading
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
MIB = 1 << 20
DISK_MIB, RESULTS_MIB, GAP_MIB = 200_000, 400, 8
LIBRARIES = """lib/ld64.so.1 lib/ld.so.1 lib32/libc.so.6 lib/s390x-linux-gnu/libc.so.6
    lib/s390x-linux-gnu/libm.so.6 lib/s390x-linux-gnu/libgcc_s.so.1""".split()
CONFIGURATION = """ARCHMODE z/Arch
MAINSIZE 1024
NUMCPU 1
CPUPRIO 0
TODPRIO 0
SHCMDOPT disable
DIAG8CMD disable
OSTAILOR quiet
0200 3370 disk
"""


def make_initramfs(folder):
    system = BUILD / "packages/system"
    files = {
        "init": ROOT / "tests/programs/machines/hercules-init.sh",
        "bin/busybox": system / "bin/busybox",
        "bin/t390": BUILD / "guest/t390",
        **{name: BUILD / "guest/sysroot" / name for name in LIBRARIES},
        **{f"modules/{path.name}": path for path in system.glob("lib/**/dasd_*mod.ko")},
    }
    root = folder / "root"
    for name, path in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, root / name)
    for name in ("dev", "proc", "sys", "tmp"):
        (root / name).mkdir()
    pack = "find . | cpio --quiet -o -H newc -R 0:0 >../initramfs"
    subprocess.run(pack, shell=True, check=True, cwd=root)


def prepare_boot(folder):
    """The kernel finds the initramfs at 0x10408, and its parameters at 0x10480."""
    make_initramfs(folder)
    shutil.copy(BUILD / "guest/kernel", folder)
    where = struct.pack(">QQ", 0x4000000, (folder / "initramfs").stat().st_size)
    (folder / "where").write_bytes(where)
    (folder / "parameters").write_bytes(b"console=ttyS0 conmode=sclp cryptomgr.notests quiet\0")
    parts = "kernel 0x0\ninitramfs 0x4000000\nwhere 0x10408\nparameters 0x10480\n"
    (folder / "linux.ins").write_text(parts)
    (folder / "hercules.cnf").write_text(CONFIGURATION)
    (folder / "hercules.rc").write_text("ipl linux.ins\n")
    with open(folder / "disk", "wb") as disk:
        disk.truncate(DISK_MIB * MIB)


def add_text(archive, name, data):
    entry = tarfile.TarInfo(f"job/{name}")
    entry.size = len(data)
    archive.addfile(entry, io.BytesIO(data))


class Emulator:
    def __init__(self, timeout):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="t390-hercules-"))
        self.next_mib = GAP_MIB
        self.sent = set()
        prepare_boot(self.folder)
        self.disk = os.open(self.folder / "disk", os.O_RDWR)
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                [os.environ.get("T390_HERCULES", BUILD / "packages/hercules/hercules"), "-f", "hercules.cnf", "EXTERNALGUI"],
                cwd=self.folder,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )
        atexit.register(self.end)
        self.await_mark(0, timeout)

    def end(self):
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def await_mark(self, mib, timeout, line=b""):
        """The line is typed on the console, and again now and then in case it was lost."""
        start, typed = time.monotonic(), -100.0
        while os.pread(self.disk, 8, mib * MIB) != b"finished":
            waited = time.monotonic() - start
            if waited > timeout or self.process.poll() is not None:
                log = (self.folder / "log").read_text(errors="replace")[-1500:]
                self.end()
                raise TimeoutError(f"Hercules has not finished:\n{log}")
            if line and waited - typed > 3:
                typed = waited
                self.process.stdin.write(b"." + line + b"\n")
            time.sleep(0.02)

    def pack(self, command, settings, stdin):
        named = {
            path for word in command for path in re.findall(r"/[\w./+-]+", word) if os.path.isfile(path)
        }
        wanted = [path for path in named if os.path.dirname(path) == tempfile.gettempdir()]
        words = ["env", *(f"{name}={value}" for name, value in settings.items()), *command]
        data = io.BytesIO()
        with tarfile.open(fileobj=data, mode="w", dereference=True) as archive:
            for path in named - self.sent:
                if path in wanted or path.startswith(str(ROOT)):
                    archive.add(path)
            add_text(archive, "command", f"exec {shlex.join(words)}".encode())
            add_text(archive, "stdin", stdin)
            results = ["/job/stdout", "/job/stderr", "/job/status", *wanted]
            add_text(archive, "wanted", "\n".join(results).encode() + b"\n")
        self.sent |= named - set(wanted)
        return data.getvalue(), wanted

    def run(self, command, settings, stdin, timeout):
        data, wanted = self.pack(command, settings, stdin)
        start, size = self.next_mib, len(data) // MIB + 1
        results = start + size + GAP_MIB
        self.next_mib = results + RESULTS_MIB
        os.pwrite(self.disk, data, start * MIB)
        self.await_mark(results, timeout, f"{start} {size} {results}".encode())
        with open(self.folder / "disk", "rb") as disk:
            disk.seek((results + 1) * MIB)
            with tarfile.open(fileobj=disk, mode="r|") as archive:
                files = {"/" + entry.name: archive.extractfile(entry).read() for entry in archive}
        for path in wanted:
            pathlib.Path(path).write_bytes(files[path])
        return subprocess.CompletedProcess(
            command, int(files["/job/status"]), files["/job/stdout"], files["/job/stderr"]
        )


_lock = threading.Lock()
_emulators = []


def run(command, settings, stdin, timeout):
    """After a command that has hung, the next one gets a new machine."""
    with _lock:
        if not _emulators or _emulators[-1].process.poll() is not None:
            _emulators.append(Emulator(timeout))
        return _emulators[-1].run(command, settings, stdin, timeout)


def end():
    for emulator in _emulators:
        emulator.end()


if __name__ == "__main__":
    result = run(sys.argv[1:], {}, b"", 900)
    sys.stdout.buffer.write(result.stdout)
    sys.stderr.buffer.write(result.stderr)
    sys.exit(result.returncode)
