import numpy as np
import pytest

from bridge.errors import CommandError
from bridge.loop.command_checks import CommandChecks

CHECKS = CommandChecks(["East", "West"])


def test_setpoints_are_copied_so_that_a_controller_may_reuse_its_array():
    given = np.array([[20.0, 21.0], [24.0, 21.0]])
    checked = CHECKS.setpoints(given)
    given[:] = 0
    assert checked.tolist() == [[20, 21], [24, 21]]


@pytest.mark.parametrize("kind", [np.array, list])
@pytest.mark.parametrize(
    ("heating_c", "cooling_c", "message"),
    [(np.nan, 24.0, "is nan"), (20.0, np.inf, "is inf"), (-np.inf, 24.0, "is -inf"), (25.0, 24.0, "above its cooling")],
)
def test_bad_setpoints_name_their_zone(kind, heating_c, cooling_c, message):
    with pytest.raises(CommandError, match=f"{message} .*'West'"):
        CHECKS.setpoints(kind([[20.0, heating_c], [24.0, cooling_c]]))
