"""Importing `passivac.gym` registers the environment with Gymnasium.

So `gymnasium.make` and `gymnasium.make_vec` always take the id ``"passivac.gym:passivac/Building-v0"``, with the
arguments of `make_env`.
"""

import gymnasium

ID = "passivac/Building-v0"

if ID not in gymnasium.registry:
    gymnasium.register(ID, entry_point="passivac:make_env")
