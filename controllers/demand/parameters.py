"""The tuned constants of demand response, grouped by the job that reads them.

docs/benchmarks/parameters.md has what each is worth, as benchmarks/parameters.py measures it by switching it off. The
limits that protect a building and its people are not tuned, and are in `setpoint_limits`.
"""

from dataclasses import dataclass

_HOUR_S = 3600.0


@dataclass(frozen=True)
class ForecastParameters:
    """An earlier day's weight in the baseline forecast is exp(−distance). The first three weigh that distance."""

    per_occupancy: float = 60.0
    """The distance between two days for their mean difference in occupancy, as a share of the highest."""
    per_eve_occupancy: float = 10.0
    """The same for the two days before, which tells a Monday from a Tuesday."""
    per_weather: float = 2.0
    """The same for log(1 + the difference in their mean weather, in `weather_units`)."""
    days_kept: int = 28
    """How many earlier days the forecast draws on."""
    weather_units: tuple[float, ...] = (3.0, 2.0, 2.0, 250.0)
    """Changes that matter about alike: in the outdoor air in K, its recent mean in K, moisture in g/kg, sun in W/m²."""
    outdoor_memory_s: float = 8 * _HOUR_S
    """The time constant of that recent mean."""
    dry_air_g_kg: float = 8.0
    """Moisture counts above this, as a cooling coil leaves drier air as it is."""
    bias_learnt_s: float = _HOUR_S
    """The time constant of the filter that follows today's error."""
    bias_fades_s: float = 4 * _HOUR_S
    """The time constant with which that error is expected to fade."""


@dataclass(frozen=True)
class PowerModelParameters:
    prior_per_heat: tuple[float, float] = (0.1, 0.35)
    """The electric watts for a watt of heating, and of cooling, that are assumed where a test moved no heat."""
    prior_weight: float = 1e-3
    """The weight of those priors, as a share of the whole test's."""
    sustained_prior_weight: float = 0.01
    """The same in the fit over hours, whose prior is the fit of one step."""
    least_metered_heating: float = 0.08
    """Heating that draws fewer electric watts for a watt is taken to come from fuel."""


@dataclass(frozen=True)
class TargetParameters:
    """For the demand target, which is the power that feedback aims for."""

    share_of_cap: float = 0.99
    """The demand target over the cap."""
    make_up: float = 1.5
    """Feedback gets only part of the way in a step, so it is asked to make up for this many times an excess."""
    far_under: float = 0.8
    """Below this share of the target, the power is in no danger of reaching it within a step."""
    out_of_reach_after_s: float = 900.0
    """A cap counts as out of reach after so long over the target with nothing left to shed."""
    retry_after_s: float = _HOUR_S
    """Such a cap is tried again after so long."""
    over_lowest_reached: float = 1.01
    """Until then, the target is this many times the lowest power that was reached."""
    spikes_kept_s: float = 2 * _HOUR_S
    """How long a spike of the power is remembered."""
    least_spike: float = 0.03
    """The least spike, as a share of the power. Smaller ups and downs are noise."""
    least_spike_base: float = 0.7
    """A spike counts if it rose from this share of the target or more. Far below that, it is the HVAC that cycles."""
    harmless_spike: float = 0.015
    """The share of the target by which a spike may raise a quarter hour before room is left for it."""


@dataclass(frozen=True)
class LimiterParameters:
    gain: float = 0.65
    """The share of an error that is corrected in one step, by the model."""
    momentum: float = 1.8
    """A change of temperature carries on this many times further in the engine than the air's capacity explains."""
    slow_bias_gain: float = 0.05
    """The share of the prediction's error that is learnt in a step, while the power keeps coming out too high."""
    quick_bias_gain: float = 0.3
    """The same otherwise. It is higher because nothing else makes up for cooling that was left unused."""
    most_bias: float = 0.03
    """The largest error that is learnt from, as a share of the power."""
    spare_to_deepen: float = 0.05
    """Pre-cooling gets deeper only while this share of the target is spare."""
    small_jump: float = 0.03
    """No comfort is given up for a forecast rise of up to this share of the power: the quarter hour makes up for it."""
    at_setpoint_k: float = 0.1
    """A zone within this of a setpoint counts as held there by its HVAC."""
    least_pull_k: float = 0.3
    """Even with no power to spare, a setpoint may lie this far from its zone's temperature."""
    release_k_per_h: float = 12.0
    """How fast `ratchet` takes an offset back."""
    heat_per_electric: float = 1.0
    """For `HeatCapLimiter`: by how many watts the allowed heat moves in a step, for a watt of electric headroom."""
    most_unused_heat: float = 3.0
    """For `HeatCapLimiter`: the allowed heat restarts from at most the delivered heat plus this many headrooms."""


@dataclass(frozen=True)
class PlannerParameters:
    replan_s: float = _HOUR_S
    """The longest that a plan lasts."""
    move_blocks_start_h: tuple[float, ...] = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 21)
    """The hours ahead at which move blocks start."""
    price_levels: int = 4
    """A new move block also starts where the price changes by about one part in this many."""
    depth_w_m2: float = 0.2
    """A kelvin of pre-cooling costs as much as this power, for the losses that the models miss."""
    rate_w_m2: float = 0.5
    """Changing it by 1 K an hour costs as much as this power, and twice as fast four times as much."""
    new_peak_h: float = 2.0
    """Where a study has no demand charge, a kW above the usual peak costs as much as this many kWh."""
    trusted_spare_capacity: float = 0.5
    """The plan counts on this share of the HVAC's later spare capacity, so that it does not leave all to the last."""
    precool_margin_errors: float = 1.0
    """Pre-cooling stays so many forecast errors under a peak that is only forecast."""
    probe_k: float = 10.0
    """Before or under a thermal cap, a plan that expects discomfort and is held back aims this deep."""
    widest_band_k: float = 10.0
    """An edge further than this from the target counts as this far, so that an open side does not swamp the means."""
    negligible_k: float = 0.05
    """A smaller move is not made."""


@dataclass(frozen=True)
class DemandChargeParameters:
    least_peak_share: float = 0.9
    """Control seldom takes a peak below this share of itself, so days with lower peaks have nothing at stake."""
    least_daily_effort: float = 0.3
    """Even an easy day may use this share of the discomfort that a hard day may."""
    overdraft: float = 1.5
    """A day may use this many times its share of the month's allowed discomfort."""
    recovery_h: float = 0.5
    """How long zones take to come back into their band. So much of the allowed discomfort is kept for that."""


@dataclass(frozen=True)
class FollowerParameters:
    empty_weight: float = 0.1
    """An occupied zone gives way to a cap by this share of what an empty one does."""
    pull_k: float = 0.15
    """Under a thermal cap, pre-cooling takes a zone only so much further in 5 minutes, so that it starves no other."""
    vav_margin_k: float = 0.3
    """Our PI loops on a VAV box wander a little, so they aim this far inside the band."""
    unasked_heat_gain: float = 0.3
    """The gain of the filter on the heat that thermostats deliver beyond what the optimizer gave them."""
    usual_cap_s: float = 4 * _HOUR_S
    """How long a cap that never changes is taken to bind."""


@dataclass(frozen=True)
class CampusParameters:
    precooling_s: float = 24 * _HOUR_S
    """For so long before a cap, a campus's target is its baseline's peak."""
    rebound_s: float = 3 * _HOUR_S
    """The same after a cap."""
    least_jump: float = 0.02
    """Room is left ahead of a step in the baseline that is larger than this share of it."""
    empty_k_per_h: float = 3.0
    """How fast the offset of empty zones grows while load has a price."""
    event_horizon_s: float = 2 * _HOUR_S
    """The time within which an offset's saving is counted. It is half of a usual event."""
    most_uneven: float = 3.0
    """A model can be far off in one zone, so each zone's saving for a kelvin stays within this factor of the mean."""
    least_moved_k: float = 0.1
    """A zone that a step test moves less than this does not work on that side."""


FORECAST = ForecastParameters()
POWER_MODEL = PowerModelParameters()
TARGET = TargetParameters()
LIMITER = LimiterParameters()
PLANNER = PlannerParameters()
DEMAND_CHARGES = DemandChargeParameters()
FOLLOWER = FollowerParameters()
CAMPUS = CampusParameters()
