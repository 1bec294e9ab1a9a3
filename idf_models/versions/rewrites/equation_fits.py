"""From 9.5 a water-source heat pump names curves, where it used to hold their coefficients."""

from idf_models.objects.records import Record
from idf_models.versions.draft import Draft, made, without

# The fits of each type, with the variables of their curves.
_FITS = {
    "Coil:Cooling:WaterToAirHeatPump:EquationFit": {
        "total_cooling_capacity": "wxyz",
        "sensible_cooling_capacity": "vwxyz",
        "cooling_power_consumption": "wxyz",
    },
    "Coil:Heating:WaterToAirHeatPump:EquationFit": {"heating_capacity": "wxyz", "heating_power_consumption": "wxyz"},
    "HeatPump:WaterToWater:EquationFit:Cooling": {"cooling_capacity": "wxyz", "cooling_compressor_power": "wxyz"},
    "HeatPump:WaterToWater:EquationFit:Heating": {"heating_capacity": "wxyz", "heating_compressor_power": "wxyz"},
}
_CURVES = {"wxyz": "Curve:QuadLinear", "vwxyz": "Curve:QuintLinear"}


def coefficients_as_curves(draft: Draft) -> None:
    def split(record: Record) -> list[Record]:
        curves = []
        for fit, variables in _FITS[record.kind].items():
            fields = {"name": draft.new_name(f"{record.name} {fit.replace('_', ' ')}")}
            for number, term in enumerate(["constant", *variables], 1):
                fields[f"coefficient{number}_{term}"] = record[f"{fit}_coefficient_{number}"] or "0"
                record = without(record, f"{fit}_coefficient_{number}")
            for variable in variables:  # Each is a ratio near 1, and had no limits.
                fields |= {f"minimum_value_of_{variable}": "-100", f"maximum_value_of_{variable}": "100"}
            curves.append(made(_CURVES[variables], **fields))
            record = record.with_fields(**{f"{fit}_curve_name": fields["name"]})
        return [record, *curves]

    draft.rewrite(_FITS, split)
