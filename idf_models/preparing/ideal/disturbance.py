"""A heat source in each zone that the bridge can set, for noise on the gains."""

from collections.abc import Sequence


def disturbance_name(index: int) -> str:
    return f"passivac disturbance {index + 1}"


def disturbance_objects(zones: Sequence[str]) -> str:
    """IDF text. The sources give nothing until they are actuated, and no meter counts them."""
    sources = (
        f"OtherEquipment,{disturbance_name(index)},None,{zone},passivac disturbances,EquipmentLevel,0;\n"
        for index, zone in enumerate(zones)
    )
    return "Schedule:Constant,passivac disturbances,,1;\n" + "".join(sources)
