"""The table's roles, against real execution: see tests/roles/main.c."""
from harness import BUILD, GUESTS, NEW, cases, equal, succeeded

# QEMU 7.2 aborts on some operands of these. QEMU 10 checks them.
LEFT_OUT = {"qemu7": ["rnsbg", "rosbg", "rxsbg"]}

# Where an emulator departs from the architecture, or may: docs/guest.md and docs/machines.md.
DEFECTS = {
    "qemu7": {"tprot", "mxdb", "mxdbr"},
    "qemu10": {"tprot"},
    "hercules": {"klmd", "cuxtr", "csxtr", "risbgn", "risbhg", "risblg", "trte", "trtre"},
}

RARELY_WRONG = {"cuxtr", "csxtr"}  # a few trials need not show it

# These need an authority that Linux does not give; but CMPSC a valid dictionary, which it lacks here.
NEVER_COMPLETE = set("cmpsc spka mvcp mvcs mvcos mvck mvcsk mvcdk epar esar iac ipk ivsk".split())


@cases(GUESTS or [NEW])
def test_roles_hold(machine):
    result = machine.untraced(BUILD / "tests/roles", 8, *LEFT_OUT.get(machine.name, []))
    succeeded(result)
    lines = result.stdout.decode().splitlines()

    def having(verdict):
        return {line.split()[1] for line in lines if line.startswith(verdict)}

    equal(
        having("wrong") | (DEFECTS.get(machine.name, set()) & RARELY_WRONG),
        DEFECTS.get(machine.name, set()),
        [line for line in lines if line.startswith("wrong")],
    )
    equal(having("unfinished") - NEVER_COMPLETE, set())
    assert len(having("checked")) > 800, len(having("checked"))
