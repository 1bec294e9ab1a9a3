"""The plants that a study can name."""

from bridge.testbeds.ideal import IDEAL
from bridge.testbeds.setpoint import SETPOINT
from bridge.testbeds.vav import VAV

PLANTS = {kind.name: kind for kind in (IDEAL, VAV, SETPOINT)}
