"""All that the rest of passivac knows of a kind of plant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bridge.signals import Matrix, Vector
from bridge.testbeds.own_hvac import OwnHvac
from bridge.testbeds.testbed import Testbed
from idf_models.errors import InputError, some
from idf_models.period import Period
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.supply import Supply


@dataclass(frozen=True, eq=False)
class PlantRequest:
    """What a study tells a kind of plant to get its testbed. Arrays have an entry a controlled zone."""

    envelope: Envelope
    own_hvac: OwnHvac | None
    period: Period
    multiplier: Vector
    operating_c: Vector
    band_c: Matrix
    """What is wanted, by step, edge and zone."""
    supply: Supply
    max_flow_kg_s: Vector
    """Of an ideal supply."""
    keep_ventilation_minimum: bool


@dataclass(frozen=True)
class HvacUse:
    """How a plant takes over the building's own HVAC."""

    needs: str
    """What a controlled zone must have, in words."""
    instead: str
    """The plants to suggest where no zone has that."""
    able_zones: Callable[[OwnHvac], list[str]]
    obstacles: Callable[[OwnHvac, Sequence[str]], list[str]]
    """What it cannot reach while it controls these zones."""
    notes: Callable[[OwnHvac, Sequence[str]], list[str]]
    """What taking these zones over changes, and the obstacles."""


@dataclass(frozen=True)
class PlantKind:
    name: str
    testbed: Callable[[PlantRequest], Testbed]
    why_unmet: str
    """Why a command may fail to take effect."""
    caveat: str = ""
    """How the plant differs from the paper's, for the certificate."""
    hvac: HvacUse | None = None
    """None for a plant that replaces the building's HVAC."""
    takes_setpoints: bool = False
    """Whether it applies temperatures, and not heat."""

    def zones(self, own: OwnHvac, chosen: Sequence[str] = ()) -> list[str]:
        """The zones of the building's own HVAC that it can control, or those of them that are chosen."""
        assert self.hvac is not None
        able, needs = self.hvac.able_zones(own), self.hvac.needs
        wanted = own.controls.index.require(chosen) if chosen else able
        if not able:
            problem = f"No zone has {needs}, which --plant {self.name} needs. Use --plant {self.hvac.instead}."
        elif unable := [zone for zone in wanted if zone not in able]:
            problem = f"--plant {self.name} needs {needs} in each controlled zone, and there is none in {some(unable)}."
        else:
            return wanted
        raise InputError(" ".join([problem, *self.hvac.obstacles(own, able)]))
