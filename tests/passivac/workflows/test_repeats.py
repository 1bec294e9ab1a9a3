import io
import xml.etree.ElementTree as ET

import pandas as pd
import pytest
import tomli_w
from buildings import FIXTURES

import passivac

NOISE = {"sensor_bias_k": 0.3, "model_error": 0.2, "gain_w_per_m2": 3, "seed": 5}
STUDY = {"building": "three_room", "model": str(FIXTURES / "model.json"), "days": 1, "step_minutes": 30}
STUDY |= {"hindsight": False, "noise": NOISE}


class Integrates:
    """It has a memory, which must not pass from one repeat into the next."""

    heat_w = 0

    def step(self, measurement):
        self.heat_w = self.heat_w + 60 * (22 - measurement.temperature_c)
        return self.heat_w


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("repeats")


@pytest.fixture(scope="module")
def compared(saved):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PASSIVAC_JOBS", "2")
        return passivac.compare(**STUDY, controllers=["pi", "pi", Integrates()], repeats=3, out=saved)


def test_a_repeat_is_the_run_with_that_seed(compared):
    for name, controller in {"pi": "pi", "Integrates": Integrates}.items():
        alone = passivac.run(**STUDY | {"noise": NOISE | {"seed": 7}}, controller=controller)
        kpis = alone.kpis.drop("controller_time_ratio")
        assert compared.repeats.loc[name, 7][kpis.index].astype(float).equals(kpis)
    assert compared.repeats["objective"]["pi"].nunique() == 3


def test_equal_controllers_have_no_winner(compared):
    assert compared.intervals.loc["pi"].equals(compared.intervals.loc["pi 2"])
    assert not compared.differences("pi").loc["pi 2"].any(axis=None)
    assert "no clear winner" in compared.verdict and compared.summary["repeats"]["ranking"]["winner"] is None


def test_repeats_are_saved_shown_and_opened_again(compared, saved):
    opened = passivac.load(saved)
    assert opened.intervals.equals(compared.intervals) and opened.repeats.equals(compared.repeats)
    pd.testing.assert_frame_equal(pd.read_csv(saved / "intervals.csv", index_col=[0, 1]), compared.intervals)
    assert "Paired differences" in (saved / "report.html").read_text("utf-8") and "±" in opened._repr_html_()
    assert opened.results["pi"].study["repeats"] == 3


def test_a_batch_over_seeds_gives_the_same_summary_as_one_core(tmp_path):
    grid = {"noise": {"seed": [6, 5]}}
    (tmp_path / "batch.toml").write_text(tomli_w.dumps(STUDY | {"controller": "pi", "grid": grid}))
    batch = passivac.batch(tmp_path / "batch.toml", out=tmp_path / "out")
    compared = passivac.compare(**STUDY, controllers=["pi"], repeats=2)
    assert batch.summary["repeats"] == compared.summary["repeats"] and batch.verdict.endswith(compared.verdict)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_what_stops_a_later_repeat_loses_no_finished_one_and_names_no_winner(error, tmp_path):
    made = []

    class Stops(Integrates):
        def start(self, context):
            made.append(self)
            if len(made) == 3:
                raise error

    with pytest.raises(error) as stopped:
        passivac.compare(**STUDY, controllers=["pi", Stops], repeats=3, out=tmp_path)
    partial = passivac.load(tmp_path)
    assert partial.repeats.groupby("controller").size().to_dict() == {"pi": 3, "Stops": 2}
    assert "ranking" not in partial.summary["repeats"] and partial.warnings[0].startswith("PARTIAL RESULT")
    if error is ZeroDivisionError:
        assert "under the seed 7" in " ".join(stopped.value.__notes__) and "Stops" not in partial.intervals.index


def test_the_figure_has_the_users_labels_as_text(compared):
    labels = {"pi": r"$5 \nosuch{a$", "pi 2": "_second <b>", "objective": "$J$"}
    figure = compared.plot(labels=labels, signals=["meeting room: temperature_c", "heat_w"])
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg")
    figure.savefig(pdf, format="pdf")
    texts = ["".join(element.itertext()) for element in ET.fromstring(svg.getvalue()).iterfind(".//{*}text")]
    assert [texts.count(label) for label in labels.values()] == [2, 2, 1]
    assert b"/Type3" not in pdf.getvalue() and b"/FontFile2" in pdf.getvalue()
    drawn_kw = figure.axes[1].lines[0].get_ydata()
    assert drawn_kw == pytest.approx(compared.results["pi"].totals["heat_w"].to_numpy() / 1000)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"labels": {"pie": "PI"}}, "nothing called 'pie'"),
        ({"labels": ["one"]}, "one for each of"),
        ({"signals": "heat"}, "no signal 'heat'"),
        ({"signals": "attic: heat_w"}, "no controlled zone 'attic'"),
        ({"signals": "electric_w"}, "blank in every run"),
        ({"kpis": "bill"}, "no figure for the KPI 'bill'"),
    ],
)
def test_a_wrong_name_in_the_figure_is_refused(compared, arguments, words):
    with pytest.raises(passivac.InputError, match=words):
        compared.plot(**arguments)


def test_repeats_are_refused_where_they_cannot_be_made():
    uncopyable = Integrates()
    uncopyable.lines = (line for line in "")
    with pytest.raises(passivac.InputError, match="Pass its class"):
        passivac.compare(**STUDY, controllers=[uncopyable], repeats=2)
    with pytest.raises(passivac.InputError, match="use compare"):
        passivac.run(**STUDY, repeats=2)
