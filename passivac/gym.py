"""Importing this registers the Gymnasium id. So `gymnasium.make("passivac.gym:passivac/Building-v0")` always works."""

import gymnasium

ID = "passivac/Building-v0"

if ID not in gymnasium.registry:
    gymnasium.register(ID, entry_point="passivac:make_env")
