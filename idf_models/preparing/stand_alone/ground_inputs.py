"""What a file tells the Slab and Basement preprocessors about its soil and its foundation."""

from collections.abc import Sequence
from dataclasses import dataclass

from idf_models.objects.records import Record, of_kind
from idf_models.objects.schema import Version, layout


@dataclass(frozen=True)
class Soil:
    conductivity: float
    density: float
    specific_heat: float
    width_m: float
    """From the building to the edge of the model."""
    depth_m: float
    has_fixed_bottom: bool


@dataclass(frozen=True)
class GroundInputs:
    """Resistances are in m²K/W, and 0 where there is no insulation."""

    program: str
    is_given: bool
    """False where the file has none of the program's objects, and all values are its defaults."""
    soil: Soil
    indoor_c: float
    area_per_perimeter_m: float
    """0 where the file does not say."""
    under_resistance: float = 0.0
    under_width_m: float = 0.0
    edge_resistance: float = 0.0
    edge_depth_m: float = 0.0
    """How deep a slab's edge is insulated."""
    edge_share: float = 0.0
    """How much of a basement wall is insulated, from the top."""


class _Objects:
    """One preprocessor's objects. Field names carry whole sentences, so they are looked up by their start."""

    def __init__(self, records: Sequence[Record], program: str, version: Version) -> None:
        self._prefix, self._version = f"GroundHeatTransfer:{program}:", version
        self.given = {record.kind.removeprefix(self._prefix): record for record in of_kind(records, self._prefix)}

    def numbers(self, kind: str, start: str = "") -> list[float]:
        shape = layout(self._prefix + kind, self._version)
        record = self.given.get(kind, Record(shape.kind, {}))
        names = [name for name in shape.fields if name.startswith(start)]
        return [record.number(name, float(shape.properties[name].get("default", 0))) for name in names]

    def number(self, kind: str, start: str) -> float:
        return self.numbers(kind, start)[0]

    def is_false(self, kind: str, start: str) -> bool:
        return kind in self.given and self.given[kind].starting(start).upper() == "FALSE"

    def area_per_perimeter_m(self, equivalent: str) -> float:
        x, y = self.number("AutoGrid", "slabx"), self.number("AutoGrid", "slaby")
        return self.number(equivalent, "apratio") or (x * y / (2 * (x + y)) if x > 0 and y > 0 else 0.0)


def slab_inputs(records: Sequence[Record], version: Version) -> GroundInputs:
    objects = _Objects(records, "Slab", version)
    grid = "EquivalentSlab" if "EquivalentSlab" in objects.given else "AutoGrid"
    soil = Soil(
        conductivity=objects.number("MatlProps", "tcon_soil"),
        density=objects.number("MatlProps", "rho_soil"),
        specific_heat=objects.number("MatlProps", "cp_soil"),
        width_m=objects.number(grid, "clearance"),
        depth_m=objects.number(grid, "zclearance"),
        has_fixed_bottom=not objects.is_false("BoundConds", "fixbc"),
    )
    is_vertical = objects.number("Insulation", "ivins") == 1
    return GroundInputs(
        program="Slab",
        is_given=bool(objects.given),
        soil=soil,
        indoor_c=sum(objects.numbers("BldgProps", "tin")[:12]) / 12,
        area_per_perimeter_m=objects.area_per_perimeter_m("EquivalentSlab"),
        under_resistance=0.0 if is_vertical else objects.number("Insulation", "rins"),
        under_width_m=objects.number("Insulation", "dins"),
        edge_resistance=objects.number("Insulation", "rvins") if is_vertical else 0.0,
        edge_depth_m=objects.number("Insulation", "zvins"),
    )


def basement_inputs(records: Sequence[Record], version: Version) -> GroundInputs:
    objects = _Objects(records, "Basement", version)
    grid = "EquivAutoGrid" if "EquivAutoGrid" in objects.given else "AutoGrid"
    soil = Soil(
        conductivity=objects.number("MatlProps", "thermal_conductivity_for_soil"),
        density=objects.number("MatlProps", "density_for_soil"),
        specific_heat=objects.number("MatlProps", "specific_heat_for_soil"),
        width_m=objects.number(grid, "clearance"),
        depth_m=objects.number(grid, "basedepth") + objects.number(grid, "clearance"),
        has_fixed_bottom=True,
    )
    return GroundInputs(
        program="Basement",
        is_given=bool(objects.given),
        soil=soil,
        indoor_c=sum(objects.numbers("ComBldg")[:12]) / 12,
        area_per_perimeter_m=objects.area_per_perimeter_m("EquivSlab"),
        edge_resistance=objects.number("Insulation", "rext"),
        edge_share=0.5 if objects.is_false("Insulation", "insfull") else 1.0,
    )
