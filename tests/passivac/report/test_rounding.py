"""A report rounds each figure once."""

from types import SimpleNamespace

import pandas as pd
import pytest

from passivac.report.charts.bars import bar_chart
from passivac.report.html import cell, to_decimals
from passivac.report.pages import _kpi_table
from passivac.report.run_charts import comparison_bars
from passivac.verdicts.model import model_verdict


@pytest.mark.parametrize(
    ("value", "shown"),
    [(10.60451, "10.6"), (1.23451, "1.23"), (1235.4996, "1,235"), (0.01251, "0.013"), (0.00049, "0"), (-1e-9, "0")],
)
def test_a_kpi(value, shown):
    assert cell(_kpi_table(pd.DataFrame({"cost": [value]})).iloc[0, 1]) == shown


def test_other_tables_and_bars():
    assert list(map(cell, to_decimals(pd.Series([1235.46, 12.349, "text"]), 1))) == ["1,235", "12.3", "text"]
    bars = bar_chart("", pd.Series({"a": 10.5499, "b": 0.004, "c": 999.7}), ["red"] * 3, most_decimals=2)
    assert all(f">{label}<" in bars for label in ("10.5", "0", "1,000"))


def test_a_comparisons_bars_are_rounded_as_its_table_is():
    kpis = pd.DataFrame({"objective": [0.0123], "discomfort_kh": [1.94e-5], "cost": [53.47]})
    bars = comparison_bars(SimpleNamespace(summary={}, kpis=kpis))
    assert all(f">{label}<" in bars for label in ("0.012", "0", "53.5"))


def test_a_models_verdict_names_the_worst_zone_first():
    by_zone = pd.DataFrame({"forced_nrmse": [0.31, 0.1, 0.4], "week_rmse_k": [0.2, 0.2, 2.0]}, ["a", "b", "c"])
    assert "Trust it less for c, a," in model_verdict({"forced_nrmse": 0.2, "week_rmse_k": 0.5}, by_zone)
