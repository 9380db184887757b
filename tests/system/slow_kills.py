"""Killing t390 at many more moments than CI has time for: make test-programs."""
import test_harm
from harness import MACHINES, cases, equal, in_turn
from test_harm import MODES, kill_launches


@cases(in_turn(MACHINES, MODES))
def test_the_command_is_killed(case):
    equal(kill_launches(*case, "command", 20), {"ready ok"})
    test_harm.test_an_attached_process_outlives_the_command(case, 20)


@cases(in_turn(MACHINES, MODES))
def test_the_worker_is_killed(case):
    equal(kill_launches(*case, "worker", 20) - {"ready ok", "ready"}, set())
