"""Debian's OpenJDK, node, redis, nginx and postgres, recorded from start to end: make test-programs."""
import functools
import shutil
import tempfile

import harness
from harness import BUILD, MACHINES, PROGRAMS, cases, equal, in_turn, succeeded
from test_restrictions import contained

harness.TIMEOUT = 3000
BUSYBOX = BUILD / "packages/system/bin/busybox"
MADE = BUILD / "tests/debian"


def java_result(rounds):
    """What Work.java computes."""
    total = 0
    for task in range(6):
        table = {}
        for i in range(20000 * rounds):
            key = (i * 31 + task) % 1009
            if key in table:
                total += table[key][i % 8]
                table[key][i % 8] += 1
            else:
                table[key] = [0] * 8
            if i % 5000 == 0:
                del table[key]
    return total


EXPECTED = {
    "java": f"{java_result(1)}\n",
    "node": f"{100000 * 100001 * 200001 // 6}\n",
    "redis": f"{300 * 7}\n{1000 * 1001 // 2}\n",
    "nginx": "20000\n" * 5,
    "postgres": f"1000|{1000 * 1001}\n",
}


def root_of(name):
    return (BUILD / "packages" / ("java" if name == "java" else "servers")).resolve()


def prepare(name, script):
    MADE.mkdir(parents=True, exist_ok=True)
    command = ("vm", "--sysroot", root_of(name), "--", "unshare", "-U", "sh", "-ec", script)
    succeeded(MACHINES[0].run(*command, cwd=MADE, env={"ROOT": str(root_of(name)), "LC_ALL": "C"}))


@functools.cache
def compile_classes():
    javac = "$ROOT/usr/lib/jvm/java-17-openjdk-s390x/bin/javac"
    prepare("java", f'{javac} -d classes "{PROGRAMS}/real/Work.java"')


@functools.cache
def make_database():
    shutil.rmtree(MADE / "database", ignore_errors=True)
    initdb = "$ROOT/usr/lib/postgresql/15/bin/initdb"
    prepare("postgres", f"{initdb} -N -U user -A trust /dev/shm/new; cp -r /dev/shm/new database")


def command_for(name, is_contained):
    """node needs its own /usr/share. The inner user namespace is for postgres, which refuses root."""
    namespaces = "-rmpif --mount-proc" if is_contained else "-rm"
    inner = f'"{contained()}"' if is_contained else ""
    script = f"""mount --bind "$ROOT/usr/share" /usr/share
        exec "{BUSYBOX}" unshare -U {inner} /bin/sh "{PROGRAMS}/real/servers.sh" {name}"""
    return [BUSYBOX, "unshare", *namespaces.split(), "/bin/sh", "-ec", script]


@cases(in_turn(MACHINES, [(name, how) for how in ("plain", "contained") for name in EXPECTED]))
def test_recorded_from_start_to_end(case):
    machine, (name, how) = case
    with harness.building:
        {"java": compile_classes, "postgres": make_database}.get(name, int)()
    settings = {
        "ROOT": str(root_of(name)),
        "CLASSES": str(MADE / "classes"),
        "DATABASE": str(MADE / "database"),
        "LC_ALL": "C",
    }
    command = ("--sysroot", root_of(name), "--", *command_for(name, how == "contained"))
    expected = (0, EXPECTED[name].encode(), b"")
    untraced = machine.run("vm", *command, env=settings)
    equal((untraced.returncode, untraced.stdout, untraced.stderr), expected, "untraced")
    with tempfile.NamedTemporaryFile() as file:
        traced = machine.run("record", "-f", "-o", file.name, *command, env=settings)
        equal((traced.returncode, traced.stdout, traced.stderr), expected)
        count = harness.length_of(file.name)
        end = machine.run("replay", "--seek", count, file.name).stdout
    assert end.endswith(b"exit 0\n"), end
    print(f"     {name}: {count} instructions")
