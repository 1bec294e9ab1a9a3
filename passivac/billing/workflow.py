"""What would control save on this bill, and at what discomfort?"""

import calendar
from collections.abc import Sequence
from copy import copy
from itertools import groupby
from typing import Any

from idf_models.errors import InputError
from passivac.advice.ranking import ComfortPrice
from passivac.advice.recommendation import FILES, Advice
from passivac.billing import advice, sentences
from passivac.billing.month import MonthRuns, planners_settings
from passivac.billing.months import Months
from passivac.billing.result import Savings
from passivac.billing.table import Way, billed, ways_to_save
from passivac.files.folder import claimed
from passivac.files.json_file import plain
from passivac.files.paths import PathLike
from passivac.kpis.headlines import counted
from passivac.results.failures import add_failure, mark_interrupted, surviving
from passivac.results.partial import save_partial, save_whole
from passivac.results.remarks import add_remarks
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.progress import Stages
from passivac.simulation.provenance import base_files, base_summary
from passivac.simulation.study_arguments import StudyArguments
from passivac.study.fields import BUILDING
from passivac.study.loading import LoadedStudy
from passivac.study.study_file import study_text
from passivac.study.tariffs.tariff import Tariff

_DEFAULTS = {"building": "medium_office", "plant": "setpoint", "target": BUILDING}
_ALL = 0


def bill(
    building: Any = None,
    *,
    month: int | str | None = None,
    config: PathLike | None = None,
    out: PathLike | None = None,
    progress: bool = False,
    **settings: Any,
) -> Savings:
    """Find what control would save on a building's bill, at what discomfort, and how best.

    It runs `lookahead` and fixed demand limits under the study's tariff, for at most 0.2 K·h of added discomfort a
    day and for rises of 1 and 2 K, and compares each with the same days under no limit. It also searches for the best
    fixed schedule of setpoints, and recommends the way whose bill is lowest with its discomfort at `discomfort_price`.

    Parameters
    ----------
    building : str, path or eppy IDF, default "medium_office"
        An IDF or epJSON file, or a bundled name. It needs its own HVAC and thermostats.
    month : int or str, optional
        A number from 1 to 12, a name, or "all" for the year. By default it is the month of highest demand. With "all",
        the months that an earlier call finished come from the cache, if no setting, input or code has changed.
    config : path, optional
        A study.toml. The other arguments override it.
    out : path, optional
        The folder for the result and its report. By default nothing is written.
    progress : bool, default False
        Whether to show the stages on standard error.
    **settings
        The keys of study.toml, as for `run`. `tariff_file` or `tariff` is needed. Here the defaults are
        ``plant="setpoint"`` and ``target="building"``. The controllers, the days and the limits are chosen by `bill`.

    Returns
    -------
    Savings
        The recommendation, the schedule to enter, and a table of each way's bill in the tariff's currency, peak in kW
        and rise in K. A run or a month that fails is left out and named in the warnings.

    Raises
    ------
    InputError
        If a file or a setting is wrong.
    KeyboardInterrupt
        Once what had finished is saved. That is also in its attribute `partial_result`.
    """
    if unused := {"controller", "controllers", "start", "days", "bill_rise_k", "bill_kh_a_day"} & set(settings):
        raise InputError(f"bill chooses its controllers, rises and days itself. Leave out {', '.join(sorted(unused))}.")
    arguments = StudyArguments(building, config, settings, Stages(progress), "bill", _DEFAULTS).without_saved_caps()
    year = arguments.whole_weather(with_tariff=True)
    if year.tariff is None:
        raise InputError("bill needs a tariff. Give one with --tariff; passivac list tariffs shows the bundled ones.")
    wanted = _month_number(year.study.bill_month if month is None else month)
    with claimed(out, "bill") as folder:
        if folder is not None:
            folder.require_free(dict.fromkeys(["table.csv", sentences.BEST_WAY_FILE, *FILES]))
        months = _months(arguments, year, wanted)
        try:
            months.run()
            savings = _savings(year, months, wanted == _ALL)
        except KeyboardInterrupt as interrupt:
            if months.so_far():
                partial = _savings(year, months, wanted == _ALL, recommends=False)
                resumes = " With the cache on, the same command goes on from the finished months." * months.can_resume
                mark_interrupted(partial.summary, f"Its table has only the runs that had finished.{resumes}")
                save_partial(interrupt, partial, folder)
            raise
        save_whole(savings, folder)
    return savings


def _months(arguments: StudyArguments, year: LoadedStudy, wanted: int | None) -> Months:
    """The wanted month leads, or else that of highest demand."""
    # Weather that starts within a month may have that month twice.
    by_month = [list(days) for _, days in groupby(year.period.dates(), lambda day: day.month)]
    number = wanted or arguments.peak_day().month
    if (leading := next((days for days in by_month if days[0].month == number), None)) is None:
        raise InputError(f"The weather has no day in {calendar.month_name[number]} (--month).")
    others = [days for days in by_month if days is not leading and wanted == _ALL]
    return Months(arguments, leading, others, resumes=wanted == _ALL)


def _savings(year: LoadedStudy, months: Months, is_all: bool, recommends: bool = True) -> Savings:
    """The result of the months so far. The table comes first, and whatever fails after it stays blank and is named."""
    assert year.tariff is not None
    finished, first = months.so_far(), copy(months.leading)
    leading = next(month for month in finished if month.first_day == first.period.start)
    ways = ways_to_save(year.tariff, finished)
    table = [way.row for way in ways]
    summary: dict[str, Any] = base_summary(first, first.testbed, "bill") | {
        "answer": "There is no answer. The runs are in table.csv.",
        "table": table,
        "unserved_zones": leading.unserved_zones,
        "currency": year.tariff.rate.currency,
        "baseline_bill": billed(year.tariff, ways[0].runs).to_dict(),
    }
    _add_remarks_of_the_months(summary, months, finished)
    files = _study_of_the_best_way(ways, finished.index(leading))
    own_bill = billed(year.tariff, [month.own_controls for month in finished])["total"]
    with surviving(summary, "the answer"):
        currency, opening = summary["currency"], sentences.when([month.first_day for month in finished], months.wanted)
        summary["answer"] = sentences.answer(opening, table, summary["baseline_bill"], own_bill, currency)
        summary["finding"] = sentences.finding(table, bool(files), first.study.has_forecast_errors)
        summary["warnings"] += sentences.bill_warnings(table, own_bill, currency)
    summary["verdict"] = summary.get("finding", "There is no verdict.")
    if recommends:
        with surviving(summary, "the recommendation"):
            files |= _recommend(summary, year.tariff, Simulation.of(first), finished, own_bill)
    saved = {"bill_month": "all" if is_all else str(leading.first_day.month), **planners_settings(0)}
    first.study = first.study.model_copy(update=saved)
    return Savings(plain(summary), base_files(first) | files)


def _recommend(
    summary: dict[str, Any], tariff: Tariff, leading: Simulation, months: Sequence[MonthRuns], own_bill: float
) -> dict[str, bytes]:
    """Put the recommendation into the summary, and return its files. It plots the week around the design day."""
    place, days = [month.first_day for month in months].index(leading.period.start), leading.period.days
    price = ComfortPrice(leading.study.discomfort_price, leading.commissioning.sizing.total_area_m2)
    found, month = Advice(advice.Contest(tariff, months, place, price).candidates(), price, leading), months[place]
    if len(found.candidates) == 1:
        return {}
    first_day = max(min(month.design_day - 3, days - 7), 0)
    hours = month.scheduled.peak_hours if found.schedule and month.scheduled else month.peak_hours
    recommendation = found.summary(range(first_day, min(first_day + 7, days)), month.design_day, hours)
    recommendation["warnings"] += sentences.other_baseline(summary["table"], own_bill, summary["currency"])
    as_it_is = sentences.against_own_controls(summary["table"], own_bill, found.best.row["cost"], summary["currency"])
    files, summary["verdict"] = found.files(), advice.verdict(recommendation, summary["currency"]) + as_it_is
    summary["recommendation"] = recommendation
    return files


def _add_remarks_of_the_months(summary: dict[str, Any], months: Months, finished: Sequence[MonthRuns]) -> None:
    for name, error in months.failures.items():
        add_failure(summary, f"the runs of {name}", error)
    runs = [
        remarks._replace(name=f"{remarks.name} in {month.first_day:%B}") if len(finished) > 1 else remarks
        for month in finished
        for remarks in month.remarks
    ]
    add_remarks(summary, runs)
    if len(finished) > 1 and any(run.error for run in runs):
        summary["warnings"].append("Where a way has no finished run in a month, it counts as saving nothing there.")
    if any(month.is_unoccupied for month in finished):
        summary["notes"].append("In a month in which nobody is in the building, discomfort counts at all hours.")
    summary["notes"] += months.arguments.notes
    if months.resumed:
        summary["notes"].append(
            f"The cache had {counted(len(months.resumed), 'month')} from an earlier bill with the same settings, "
            "inputs and code. --no-cache runs them again."
        )


def _study_of_the_best_way(ways: Sequence[Way], month_index: int) -> dict[str, bytes]:
    """The file with which `run` repeats that month of the way that the finding names, if it names one."""
    best = sentences.headline_row([way.row for way in ways])
    runs = [way.runs[month_index] for way in ways if way.row is best]
    if not runs or runs[0].strategy is None:
        return {}
    return {sentences.BEST_WAY_FILE: study_text(runs[0].study.model_copy(update={"model": "model.json"})).encode()}


def _month_number(month: int | str | None) -> int | None:
    """From 1 to 12, or `_ALL`."""
    if month is None:
        return None
    numbers = {"all": _ALL} | {
        spelling.lower(): number
        for number in range(1, 13)
        for spelling in (str(number), f"{number:02}", calendar.month_name[number], calendar.month_abbr[number])
    }
    if (text := str(month).strip().lower()) not in numbers:
        raise InputError(f"month (--month) is {month!r}: it must be a number from 1 to 12, a month's name, or all.")
    return numbers[text]
