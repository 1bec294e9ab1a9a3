"""What a user's controller is told of the tariff in each step."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bridge.signals import Command, Measurement
from controllers.charges import Charges, PeakTracker
from passivac.simulation.interface import Controller


@dataclass(frozen=True)
class TariffNow:
    """The tariff in the step that starts now, as `Measurement.tariff`.

    Attributes
    ----------
    price, export_price : float
        What one more purchased kWh adds to the bill, and what one more exported kWh earns.
    period : str
        The name of the energy period. Those of an OpenEI rate are ``period 0``, ``period 1`` and so on.
    demand_price : dict of str to float
        The price of each demand charge, per kW for a month, and 0 outside the charge's hours. The charges of an OpenEI
        rate are named ``flat`` and ``period N``. The entry ``energy tiers`` is what a higher peak costs through tiers
        that are sized in kWh per kW.
    peak_w : dict of str to float
        For each of those charges, the power in W up to which it does not grow. That is the highest of the peak already
        set this month, a ratchet's floor, and the end of a free first tier. Under ``buy_all_sell_all``, generation
        lowers no peak, and steps in which the building exports count with the use of the building as it is.
    """

    price: float
    export_price: float
    period: str
    demand_price: dict[str, float]
    peak_w: dict[str, float]


class TariffWatch:
    def __init__(self, charges: Charges) -> None:
        self._charges, self._tracker = charges, PeakTracker(charges.demand, charges.step_s)

    def tell(self, measurement: Measurement) -> None:
        """Fill in `measurement.tariff`. It must see each step once, from the first."""
        charges = self._charges
        if measurement.step:
            self._tracker.record(charges.billed_w(measurement.step - 1, measurement.electric_w or 0.0))
        step = min(measurement.step, len(charges.period) - 1)
        demand_price, peak_w = dict.fromkeys(charges.demand_names, 0.0), dict.fromkeys(charges.demand_names, 0.0)
        for charge, set_w in zip(charges.demand, self._tracker.peak_w.tolist(), strict=True):
            if step in charge.month:
                demand_price[charge.name] = charge.price_per_kw if charge.covers[step] else 0.0
                peak_w[charge.name] = set_w
        measurement.tariff = TariffNow(
            price=charges.energy_price.item(step),
            export_price=charges.export_price.item(step),
            period=charges.period_names[charges.period[step]],
            demand_price=demand_price,
            peak_w=peak_w,
        )


class TariffTold:
    """Adds the tariff to each measurement."""

    def __init__(self, controller: Controller, charges: Charges) -> None:
        self._controller, self._watch = controller, TariffWatch(charges)

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        self._watch.tell(measurement)
        return self._controller.step(measurement)
