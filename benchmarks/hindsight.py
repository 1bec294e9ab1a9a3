"""The least discomfort under a cap, by a search on EnergyPlus itself that knows what comes.

One offset moves the setpoints of all zones. For each quarter hour, branches try offsets until one just holds the cap,
so the building is always as far ahead of its need as the cap allows. This is the best found, and no proven optimum.
"""

import numpy as np

import passivac
from bridge.recording import Recording

MOST_TRIES, NEAR_SHARE, CLEARANCE_K, DEEPER_AT_NIGHT_K = 5, 0.007, 0.2, 3.0
HEATING, COOLING = 0, 1


class Search:
    """`band_c` and `cap_w` are by step. It searches in the steps of `is_free`, and holds the band in the others."""

    def __init__(self, band_c, cap_w, is_free, side, most_k):
        self._band_c, self._cap_w, self._is_free, self._side, self._most_k = band_c, cap_w, is_free, side, most_k
        self._narrowest_c = np.array([band_c[is_free, 0].max(axis=0), band_c[is_free, 1].min(axis=0)])
        self._least_k = -float(np.median(np.diff(self._narrowest_c, axis=0).clip(0, 6))) - DEEPER_AT_NIGHT_K

    def run(self, study) -> Recording:
        sim, offset_k = passivac.connect(**study), self._least_k
        per_quarter = 15 // study.get("step_minutes", 5)
        for first in range(0, len(self._cap_w), per_quarter):
            steps = range(first, first + per_quarter)
            if not self._is_free[first]:
                self._quarter(sim, steps, None)
                continue
            with sim:
                offset_k, sim = self._best_branch(sim, steps, offset_k)
        return sim._run._engine.recording()

    def _best_branch(self, sim, steps, offset_k):
        """The lowest offset that holds the cap, or else the one of least power."""
        cap_w, tries, w_per_k = self._cap_w[steps].min(), [], None
        for _ in range(MOST_TRIES):
            branch = sim.branch()
            tries.append((offset_k, self._quarter(branch, steps, offset_k), branch))
            over_w = tries[-1][1] - cap_w
            if over_w <= 0 and (offset_k <= self._least_k or over_w > -NEAR_SHARE * cap_w):
                break
            if len(tries) > 1:
                w_per_k = (tries[-2][1] - tries[-1][1]) / (offset_k - tries[-2][0])
            w_per_k = w_per_k if w_per_k and w_per_k > 0.01 * cap_w else (0.01 if len(tries) > 1 else 0.1) * cap_w
            wanted_k = offset_k + (over_w / cap_w + NEAR_SHARE / 2) * cap_w / w_per_k if cap_w < np.inf else -np.inf
            offset_k = self._between(wanted_k, tries, cap_w)
            if any(offset_k == tried for tried, *_ in tries):
                break
        best = min(tries, key=lambda one: (max(one[1] - cap_w, 0), one[0]))
        for _, _, branch in tries:
            if branch is not best[2]:
                branch.close()
        return best[0], best[2]

    def _between(self, offset_k, tries, cap_w):
        """Within what the tries so far leave open."""
        low_k = max((k for k, power_w, _ in tries if power_w > cap_w), default=-np.inf)
        high_k = min((k for k, power_w, _ in tries if power_w <= cap_w), default=np.inf)
        if not low_k < offset_k < high_k and np.isfinite([low_k, high_k]).all():
            offset_k = (low_k + high_k) / 2
        return float(np.clip(offset_k, self._least_k, self._most_k))

    def _quarter(self, sim, steps, offset_k):
        powers_w = [sim.step(passivac.Command(setpoints_c=self._setpoints_c(s, offset_k))).electric_w for s in steps]
        return float(np.mean(powers_w))

    def _setpoints_c(self, step, offset_k):
        lower_c, upper_c = self._band_c[step]
        if offset_k is None or offset_k >= 0:
            return np.array([lower_c - (offset_k or 0), upper_c + (offset_k or 0)])
        if self._side == COOLING:
            wanted_c = np.maximum(self._narrowest_c[COOLING] + offset_k, lower_c + CLEARANCE_K)
            return np.array([lower_c, np.minimum(upper_c, wanted_c)])
        wanted_c = np.minimum(self._narrowest_c[HEATING] - offset_k, upper_c - CLEARANCE_K)
        return np.array([np.maximum(lower_c, wanted_c), upper_c])
