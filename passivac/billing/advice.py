"""Set the ways of `bill` against each other at the user's price of discomfort, and say which is recommended."""

from collections.abc import Iterator, Sequence

from passivac.advice import wording
from passivac.advice.ranking import ComfortPrice
from passivac.advice.recommendation import Candidate
from passivac.advice.summary import LIMIT, NO_CHANGE, PLANNER, SCHEDULE, Recommendation, ScheduleToEnter
from passivac.billing.month import MonthRun, MonthRuns, Strategy
from passivac.billing.sentences import NEXT_TO_NOTHING
from passivac.billing.summary import NO_ADDED_KH_A_DAY, RISES_K
from passivac.billing.table import best_limit, billed
from passivac.kpis.headlines import digits
from passivac.study.tariffs.tariff import Tariff


class Contest:
    """The ways through all months. `leading` is the place of the month whose runs are plotted and exported."""

    def __init__(self, tariff: Tariff, months: Sequence[MonthRuns], leading: int, price: ComfortPrice) -> None:
        self._tariff, self._months, self._leading, self._price = tariff, months, leading, price

    def candidates(self) -> list[Candidate]:
        baselines = [month.baseline for month in self._months]
        no_change = self._candidate(NO_CHANGE, NO_CHANGE, baselines, wording.NOTHING_TO_ENTER)
        return [no_change, *self._schedules(), *self._limits(), *self._planned()]

    def _schedules(self) -> Iterator[Candidate]:
        """Of several months, those in which the schedule does not pay go without."""
        found = [(month, month.scheduled) for month in self._months if month.scheduled is not None]
        paying = [(m, one) for m, one in found if self._cheapest([m.baseline, one.run]) is one.run]
        if kept := dict(paying or found):
            runs = [kept[month].run if month in kept else month.baseline for month in self._months]
            name = found[0][1].name if len(self._months) == 1 else "month by month"
            schedules = [one.to_enter for one in kept.values()]
            yield self._candidate(name, SCHEDULE, runs, wording.ENTER_THE_SCHEDULE, schedules)

    def _limits(self) -> Iterator[Candidate]:
        months = self._months
        if len(months) == 1:
            ways = {f"a demand limit of {digits(run.limit_kw or 0.0, 4)} kW": [run] for run in months[0].limited}
        else:
            ways = {
                f"each month's demand limit for {k:g} K": [best_limit(self._tariff, month, k) for month in months]
                for k in RISES_K
            }
            ways["each month's best demand limit"] = [self._cheapest([m.baseline, *m.limited]) for m in months]
        for name, runs in ways.items():
            limits = [
                f"{digits(run.limit_kw, 4)} kW in {month.first_day:%B} "
                f"(moving setpoints by at most {run.study.comfort_limit_k:g} K)"
                for month, run in zip(months, runs, strict=True)
                if run.limit_kw is not None
            ]
            if limits:
                how = f"{wording.limit_how(', '.join(limits), None)} The limit was chosen with hindsight."
                yield self._candidate(name, LIMIT, runs, how)

    def _planned(self) -> Iterator[Candidate]:
        for rise_k in RISES_K:
            if any(rise_k in month.planned for month in self._months):
                runs = [month.planned.get(rise_k, month.baseline) for month in self._months]
                strategy, allowed = Strategy(rise_k), f"{rise_k:g} K" if rise_k else f"{NO_ADDED_KH_A_DAY} K·h a day"
                settings = [f"{k} = {v:g}" for k, v in strategy.settings.items() if isinstance(v, float)]
                how = wording.planner_how(
                    f"under this tariff, with {' and '.join(settings)}", runs[0].study.has_forecast_errors
                )
                yield self._candidate(f"{PLANNER} within {allowed}", PLANNER, runs, how)

    def _cheapest(self, runs: Sequence[MonthRun]) -> MonthRun:
        return min(runs, key=lambda run: billed(self._tariff, [run])["total"] + self._price.per_kh * run.added_kh)

    def _candidate(
        self, name: str, kind: str, runs: Sequence[MonthRun], how: str, schedules: Sequence[ScheduleToEnter] = ()
    ) -> Candidate:
        figures = {
            "added_kh": sum(run.added_kh for run in runs),
            "rise_k": max(run.rise_k for run in runs),
            "peak_kw": max(run.peak_kw for run in runs),
        }
        parts = billed(self._tariff, runs).drop("total").to_dict()
        row = self._price.row(name, kind, parts, sum(month.baseline_kh for month in self._months), figures)
        leading = runs[self._leading]
        assert leading.trace is not None
        return Candidate(row, leading.trace, how, leading.warnings, schedules)


def verdict(advice: Recommendation, currency: str | None) -> str:
    best, no_change = wording.recommended(advice), advice["ways"][0]
    at_the_price = f"At a discomfort_price of {advice['discomfort_price']:g}"
    if best is no_change:
        return (
            f"Recommendation: change nothing. {at_the_price}, no way that was tried saves more on the bill than its "
            f"discomfort costs.{wording.where_a_change_pays(advice)}"
        )
    saving, gain, whole = no_change["cost"] - best["cost"], wording.gain(best, no_change), abs(no_change["cost"])
    share = f" ({abs(saving) / whole:.1%})" if whole else ""
    sentences = [
        f"Recommendation: {wording.to_do(best)}.",
        f"It {'lowers' if saving >= 0 else 'raises'} the bill by {wording.money(abs(saving), currency)}{share}. That "
        f"{wording.discomfort(best, advice['per_kh'], currency)}.",
        f"{at_the_price} it does best, and gains {wording.money(gain, currency)} all told.",
    ]
    if gain < NEXT_TO_NOTHING * whole:
        sentences.append("That is next to nothing, so no change is about as good.")
    elif best["kind"] != SCHEDULE and (schedule := wording.of_kind(advice, SCHEDULE)) is not None:
        its_gain = wording.gain(schedule, no_change)
        pays = f"gains {wording.money(its_gain, currency)}" if advice["schedules"] else "does not pay"
        sentences.append(f"The best fixed schedule {pays}.")
    return " ".join(sentences)
