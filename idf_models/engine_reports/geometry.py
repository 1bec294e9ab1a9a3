"""Zones, surfaces and their layers, as the engine itself resolved them.

The engine's `eio` report lists every surface after it has expanded spaces, simple surface objects and
F-factor floors, so no kind of input needs its own geometry code here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from idf_models.engine_reports.eio import eio_rows
from idf_models.objects.records import Record, engine_key, of_kind
from idf_models.objects.zones import ZoneIndex

GEOMETRY_REPORTS = "Output:Surfaces:List,Details;\nOutput:Constructions,Constructions;\n"

Facing = Literal["ambient", "ground", "zone", "itself"]


@dataclass(frozen=True)
class Layer:
    resistance_m2k_per_w: float
    capacity_j_per_m2k: float


@dataclass(frozen=True)
class Surface:
    """One face in one zone. `layers` run from that zone outwards, and `key` is the engine's name."""

    key: str
    kind: Literal["opaque", "window", "open"]
    area_m2: float
    tilt_deg: float
    facing: Facing
    neighbour: str
    sunlit: bool
    layers: tuple[Layer, ...]
    simple_ground: bool = False


@dataclass(frozen=True)
class Zone:
    name: str
    multiplier: int
    floor_area_m2: float
    volume_m3: float
    surfaces: tuple[Surface, ...]


def parse_geometry(eio: str, names: Sequence[str]) -> dict[str, Zone]:
    """Every zone by its name in `names`."""
    rows = eio_rows(eio)
    by_key = {engine_key(name): name for name in names}
    constructions = _constructions(rows)
    owner: dict[str, str] = {}
    listed: dict[str, list[list[str]]] = {name: [] for name in names}
    for row in rows:
        if row[0] == "ZONE SURFACES":
            zone = by_key[row[1]]
        elif row[0] == "HEATTRANSFER SURFACE":
            owner[row[1]] = zone
            listed[zone].append(row)
    zones = {}
    for row in rows:
        if row[0] == "ZONE INFORMATION":
            name, volume = by_key[row[1]], float(row[19])
            surfaces = tuple(_surface(item, name, owner, constructions) for item in listed[name])
            # A zone drawn without a floor counts as one storey of its volume.
            area = float(row[22]) or volume / 3
            zones[name] = Zone(name, int(row[10]) * int(row[11]), area, volume, surfaces)
    return zones


def air_capacity_multipliers(records: Sequence[Record]) -> dict[str, float]:
    """Each zone's factor on the heat capacity of its air. The engine's report gives only their average."""
    index = ZoneIndex(records)
    default = 1.0
    own: dict[str, float] = {}
    for record in of_kind(records, "ZoneCapacitanceMultiplier:ResearchSpecial"):
        factor = _number(record["temperature_capacity_multiplier"], 1.0)
        if named := record["zone_or_zonelist_name"]:
            own |= dict.fromkeys(index.resolve([named]), factor)
        else:
            default = factor
    return {name: own.get(name, default) for name in index.names}


def _constructions(rows: list[list[str]]) -> dict[str, list[Layer]]:
    """Layers from the inside outwards."""
    constructions: dict[str, list[Layer]] = {}
    layers: list[Layer] = []
    for row in rows:
        if row[0] == "CONSTRUCTION CTF":
            layers = constructions[row[1]] = []
        elif row[0] == "MATERIAL CTF SUMMARY":
            thickness, _, density, specific_heat, resistance = map(float, row[2:7])
            layers.insert(0, Layer(resistance, thickness * density * specific_heat))
        elif row[0] == "MATERIAL:AIR CTF SUMMARY":
            layers.insert(0, Layer(float(row[2]), 0.0))
    return constructions


def _surface(row: list[str], zone: str, owner: dict[str, str], constructions: dict[str, list[Layer]]) -> Surface:
    algorithm, beyond = row[4], row[17]
    facing: Facing = "ambient" if beyond == "EXTERNALENVIRONMENT" else "ground"
    if beyond in owner:
        facing = "itself" if owner[beyond] == zone else "zone"
    kind: Literal["opaque", "window", "open"] = "opaque"
    # Constructions that the report leaves out, such as finite-difference ones, start as a light wall.
    layers = constructions.get(row[5]) or [Layer(1 / _number(row[6], 1.0), 50_000.0)]
    if "AIR BOUNDARY" in algorithm:
        kind, layers = "open", []
    elif "FENESTRATION" in algorithm:
        kind, layers = "window", [Layer(1 / _number(row[7], 3.0), 0.0)]
    area, tilt = float(row[9]), float(row[13])
    neighbour = owner.get(beyond, "")
    return Surface(
        row[1], kind, area, tilt, facing, neighbour, row[20] == "SUNEXPOSED", tuple(layers), beyond == "FCGROUND"
    )


def _number(word: str, otherwise: float) -> float:
    try:
        return float(word) or otherwise
    except ValueError:
        return otherwise
