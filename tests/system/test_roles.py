"""The table's roles, against real execution: see tests/roles/main.c."""
from harness import BUILD, GUESTS, IS_IN_QEMU, NEW, cases, equal, succeeded

# QEMU 7.2 aborts on some operands of these. QEMU 10 checks them.
LEFT_OUT = {"qemu7": ["rnsbg", "rosbg", "rxsbg"]}

# Where an emulator departs from the architecture, or may: docs/guest.md and docs/machines.md.
DEFECTS = {
    "qemu7": {"tprot", "stmh", "mxdb", "mxdbr"},
    "qemu10": {"tprot", "stmh"},
    "hercules": {"klmd", "cuxtr", "csxtr", "risbgn", "risbhg", "risblg", "trte", "trtre"},
}

RARELY_WRONG = {"cuxtr", "csxtr"}  # a few trials need not show it

# These need an authority that Linux does not give; but CMPSC a valid dictionary, which it lacks here.
NEVER_COMPLETE = set("cmpsc spka mvcp mvcs mvcos mvck mvcsk mvcdk epar esar iac ipk ivsk".split())


@cases(GUESTS or [NEW])
def test_roles_hold(machine):
    name = "qemu7" if IS_IN_QEMU else machine.name  # or a later one, with some of its defects
    optional = DEFECTS.get(name, set()) & (DEFECTS["qemu7"] if IS_IN_QEMU else RARELY_WRONG)
    result = machine.untraced(BUILD / "tests/roles", 8, *LEFT_OUT.get(name, []))
    succeeded(result)
    lines = result.stdout.decode().splitlines()

    def having(verdict):
        return {line.split()[1] for line in lines if line.startswith(verdict)}

    equal(
        having("wrong") | optional,
        DEFECTS.get(name, set()),
        [line for line in lines if line.startswith("wrong")],
    )
    equal(having("unfinished") - NEVER_COMPLETE, set())
    assert len(having("checked")) > 800, len(having("checked"))
