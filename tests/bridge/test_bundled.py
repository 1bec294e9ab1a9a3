import re

from buildings import ROOT

from bridge import bundled
from passivac.study.sources import weather_file


def names_in_row(heading):
    manual = (ROOT / "docs/buildings.md").read_text("utf-8")
    return re.findall("`(.+?)`", re.search(rf"^\| {heading} \|.*", manual, re.MULTILINE)[0])


def test_the_manual_names_every_bundled_weather_as_it_is_found():
    found = [weather_file(name)[1] for name in names_in_row("Bundled weather")]
    assert sorted(found) == sorted(bundled.weather_files().values())
    assert weather_file("oklahoma_city") == weather_file("Oklahoma City") == weather_file("oklahoma")


def test_every_bundled_building_that_the_manual_names_is_found():
    fleet = re.findall(
        r"^\| `?([a-z]+(?:_[a-z]+)*)`? \|", (ROOT / "docs/benchmarks/fleet.md").read_text("utf-8"), re.MULTILINE
    )
    named = {*fleet, *names_in_row("Bundled buildings")} - {"three_room"}
    assert {bundled.lookup(name, bundled.buildings()) for name in named} == set(bundled.buildings())
