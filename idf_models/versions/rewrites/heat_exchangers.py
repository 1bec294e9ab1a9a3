"""Until 23.2 a heat exchanger's effectiveness was the line through its values at 75% and 100% of its flow.

From 24.1 it is the value at 100% times a curve, and a linear one gives that same line.
"""

import itertools

from idf_models.objects.records import Record
from idf_models.versions.draft import Draft, made, text_of, without

_NEXT_TO_NOTHING = 1e-6


def effectiveness_curves(draft: Draft) -> None:
    def split(exchanger: Record) -> list[Record]:
        curves = []
        for heat, mode in itertools.product(("sensible", "latent"), ("heating", "cooling")):
            at_75, at_100 = (f"{heat}_effectiveness_at_{percent}_{mode}_air_flow" for percent in (75, 100))
            part, full = (draft.number(exchanger, exchanger[name] or "0") for name in (at_75, at_100))
            exchanger = without(exchanger, at_75)
            if part == full:
                continue
            full = full or _NEXT_TO_NOTHING  # No curve can scale a zero.
            slope = (1 - part / full) / 0.25
            curve = made(
                "Curve:Linear",
                name=draft.new_name(f"{exchanger.name} {heat} {mode}"),
                coefficient1_constant=text_of(1 - slope),
                coefficient2_x=text_of(slope),
                minimum_value_of_x="0",
                maximum_value_of_x="10",
                minimum_curve_output="0",
            )
            curves.append(curve)
            named = {at_100: text_of(full), f"{heat}_effectiveness_of_{mode}_air_flow_curve_name": curve.name}
            exchanger = exchanger.with_fields(**named)
        return [exchanger, *curves]

    draft.rewrite(["HeatExchanger:AirToAir:SensibleAndLatent"], split)
