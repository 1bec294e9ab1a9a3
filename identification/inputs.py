"""The measured inputs beside the supplied heat, and how each is read from the engine."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from bridge.engine.exchange import OUTDOOR, Variable, variables
from bridge.signals import Matrix
from idf_models.engine_reports.geometry import Surface, Zone

CONVECTIVE, RADIANT = "convective gains", "radiant gains"
WINDOW_SUN, WALL_SUN, ROOF_SUN = "sun through windows", "sun on walls", "sun on roof"
OUTDOOR_AIR = "outdoor air beyond its mean"
SKY, CONSTANT = "sky minus ambient", "constant"

_INCIDENT = "Surface Outside Face Incident Solar Radiation Rate per Area"


def input_name(zone: str, kind: str) -> str:
    return f"{zone}: {kind}"


def input_unit(name: str) -> str:
    return {SKY: "K", CONSTANT: "1"}.get(name, "W")


def is_roof(surface: Surface) -> bool:
    return surface.tilt_deg < 60


@dataclass(frozen=True)
class InputProbes:
    """Sums of engine variables: first ambient and ground temperature, then the inputs in `names`."""

    names: list[str]
    probes: list[Variable]
    _sums: sparse.csr_array

    @classmethod
    def of(cls, zones: dict[str, Zone]) -> Self:
        ground = (
            "Site Simple Factor Model Ground Temperature" if touches_simple_ground(zones) else "Site Ground Temperature"
        )
        terms = [(OUTDOOR, 1.0, 0), ((ground, "ENVIRONMENT"), 1.0, 1)]
        names = {CONSTANT: 2, SKY: 3}
        terms += [(("Site Sky Temperature", "ENVIRONMENT"), 1.0, 3), (OUTDOOR, -1.0, 3)]
        for zone in zones.values():
            for kind, probe, factor in _zone_terms(zone):
                terms.append((probe, factor, names.setdefault(input_name(zone.name, kind), len(names) + 2)))
        probes, factors, columns = zip(*terms, strict=True)
        sums = sparse.csr_array((factors, (range(len(terms)), columns)), (len(terms), len(names) + 2))
        return cls(list(names), list(probes), sums)

    def signals(self, probed: Matrix) -> Matrix:
        result = np.asarray(probed @ self._sums)
        result[:, 2] = 1.0
        return result


def touches_simple_ground(zones: dict[str, Zone]) -> bool:
    """The engine has two ground temperatures. The model follows the one that more floor touches."""
    floors = [s for zone in zones.values() for s in zone.surfaces if s.facing == "ground"]
    return sum(s.area_m2 if s.simple_ground else -s.area_m2 for s in floors) > 0


def _zone_terms(zone: Zone) -> Iterator[tuple[str, Variable, float]]:
    for kind, variable in (
        (CONVECTIVE, "Zone Air Heat Balance Internal Convective Heat Gain Rate"),
        (RADIANT, "Zone Total Internal Radiant Heating Rate"),
        (RADIANT, "Zone Total Internal Visible Radiation Heating Rate"),
    ):
        yield kind, variables(variable, [zone.name])[0], 1.0
    for surface in zone.surfaces:
        if surface.sunlit and surface.kind == "window":
            yield WINDOW_SUN, ("Surface Window Transmitted Solar Radiation Rate", surface.key), 1.0
        elif surface.sunlit:
            yield ROOF_SUN if is_roof(surface) else WALL_SUN, (_INCIDENT, surface.key), surface.area_m2
