"""What `bill` says agrees with its table. The tables are made up, and no engine runs."""

import json
from datetime import date

import pytest
from buildings import FIXTURES, write
from tariffs import URDB

import passivac
from passivac.billing import sentences
from passivac.billing.columns import parts_rows, savings_rows
from passivac.billing.table import saving_share
from passivac.study.tariff_settings import TariffSettings
from passivac.study.tariffs.loading import read_rate

PARTS = {"energy": 700.0, "demand": 350.0, "fixed": 0.0, "fuel": 0.0, "export": -50.0, "total": 1000.0}


def row(controller, allowed_k, saving, rise_k=0.5, kh=0.1, limit_kw=None):
    savings = {f"{part}_saving": 0.0 for part in PARTS} | {"demand_saving": saving + 3, "export_saving": -3.0}
    names = {"controller": controller, "allowed_rise_k": allowed_k, "limit_kw": limit_kw, "peak_kw": 20.0}
    figures = {"bill": 1000.0 - saving, "saving": saving, "saving_share": saving / 1000}
    return names | savings | figures | {"rise_k": rise_k, "added_kh_a_day": kh}


def table(*rows):
    return [row("as it is", None, 0, 0, 0), *rows]


def said(rows, currency=None):
    warnings = list(sentences.bill_warnings(rows, 1000, currency))
    return sentences.answer("In July", rows, PARTS, 1000, currency), sentences.finding(rows, False), warnings


@pytest.mark.parametrize(
    ("planned", "limited", "first", "second"),
    [(9, 11, "a fixed limit of 19.0 kW", "lookahead"), (11, 9, "lookahead", "a fixed limit of 19.0 kW")],
)
def test_the_best_way_leads_whichever_it_is(planned, limited, first, second):
    rows = table(row("lookahead", 0, planned), row("best fixed limit", 0, limited, limit_kw=19))
    answer, finding, warnings = said(rows, "USD")
    assert "is 1,000 USD as it is: 700 for energy, 350 for demand, -50 for export." in answer
    assert f"{first} saves 11 USD (1.1%), with 14 on demand less 3 more for export; {second} saves 9 USD" in answer
    assert finding.startswith(f"With at most 0.2 K·h of added discomfort a day, {first} saves 1.1%") and not warnings


@pytest.mark.parametrize("controller", ["lookahead", "best fixed limit"])
@pytest.mark.parametrize(("allowed_k", "rise_k", "kh"), [(1, 3.5, 2.0), (2, 3.5, 0.1), (0, 3.5, 0.1), (0, 2.5, 0.3)])
def test_a_row_that_passed_its_rise_is_not_said_to_keep_it(controller, allowed_k, rise_k, kh):
    answer, finding, (warning,) = said(table(row(controller, allowed_k, 50, rise_k, kh)))
    assert "5.0%" not in answer and f"passed that, with a rise of {rise_k} K" in answer
    assert f"a rise of {rise_k} K" in warning and f"unless comfort gives way. For a rise of {rise_k} K" in finding


def test_a_run_counts_for_every_rise_that_it_kept_to():
    answer, finding, _ = said(table(row("lookahead", 0, 10), row("lookahead", 1, 20), row("lookahead", 2, 90, 2, 3)))
    assert "lookahead (in its run for 1 K) saves 2.0%" in finding and "up to 2 K, lookahead saves 90" in answer


@pytest.mark.parametrize(("own_bill", "ending"), [(960, "is 10 USD higher."), (1050, "is 80 USD lower."), (1001, "")])
def test_a_saving_from_another_baseline_is_set_against_the_buildings_own_bill(own_bill, ending):
    sentence = sentences.against_own_controls(table(row("lookahead", 0, 30)), own_bill, 970, "USD")
    assert sentence.endswith(ending) and bool(sentence) == bool(ending)


def test_a_dearer_bill_is_no_saving():
    answer, finding, _ = said(table(row("lookahead", 0, -18), row("best fixed limit", 0, 0, 0, 0)))
    assert "lookahead saves nothing (it costs 1.8% more)" in answer and "even at some discomfort" in finding


@pytest.mark.parametrize(
    ("bill", "baseline", "share"), [(90, 100, 0.1), (-110, -100, 0.1), (-90, -100, -0.1), (5, 0, 0)]
)
def test_a_building_that_earns_more_than_it_pays_can_save_too(bill, baseline, share):
    assert saving_share(bill, baseline) == pytest.approx(share)


def test_the_tables_have_the_currency_and_every_part():
    rows = table(row("lookahead", 0, 10))
    assert {"Bill (USD)": "990", "On export": "-3"}.items() <= savings_rows(rows, "USD")[1].items()
    parts = {"Demand": "337.00", "Export": "-47.00", "Total (USD)": "990.00"}
    assert parts.items() <= parts_rows(rows, PARTS, "USD")[1].items()


@pytest.mark.parametrize(
    ("country", "typed", "currency"),
    [("USA", None, "USD"), (None, None, "USD"), ("MEX", None, None), ("MEX", "MXN", "MXN")],
)
def test_an_openei_rate_is_in_dollars_unless_it_is_from_abroad(tmp_path, country, typed, currency):
    file = write(tmp_path, "rate.json", json.dumps(URDB | {"country": country}))
    assert read_rate(file, None, TariffSettings(currency=typed), date(2017, 7, 1))[0].currency == currency


@pytest.mark.parametrize(("line", "currency"), [("", None), ('currency = "€"', "€")])
def test_a_typed_tariff_has_the_currency_that_it_names(tmp_path, line, currency):
    file = write(tmp_path, "rate.toml", f"[tariff]\n{line}\n[[tariff.energy]]\nprice = 0.1")
    assert read_rate(file, None, TariffSettings(), date(2017, 7, 1))[0].currency == currency


def test_the_plot_marks_a_row_that_passed_its_rise():
    stored = passivac.load(FIXTURES / "release_0_2/bill")
    before = len(stored.plot().axes[0].lines)
    stored.summary["table"][3]["rise_k"] = 3.5
    assert len(stored.plot().axes[0].lines) == before + 1
