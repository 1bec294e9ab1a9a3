import pytest
from buildings import THREE_ROOM, chicago_path, write

from bridge import bundled
from idf_models.objects.records import of_kind
from idf_models.reading.buildings import read_building
from passivac.batches.job import Packer
from passivac.study.loading import load_study
from passivac.study.settings import Study
from passivac.study.sources import open_sources

CHICAGO, LISBON = "41.98, -87.92, -6, 201", "38.73, -9.15, 0, 71"
IN_LISBON = THREE_ROOM.replace(f"Chicago, {CHICAGO}", f"Lisbon airport, {LISBON}")
LINES = chicago_path().read_text("utf-8").splitlines()


def epw(place):
    """Two days from 10 July."""
    return "\n".join([f"LOCATION,Testville,-,-,-,-,{place}", *LINES[1:8], *LINES[8 + 190 * 24 :][:48]])


def found(folder, text, files):
    for name, place in files.items():
        write(folder, name, epw(place))
    return open_sources(str(write(folder, "model/own.idf", text)), None)


@pytest.mark.parametrize(
    ("comment", "name", "reason"),
    [
        (r"! Hourly weather file: C:\Weather Data\PRT Lisboa.epw", "model/prt lisboa.EPW", "names it"),
        ("! WeatherFileName=lisboa.epw", "weather/lisboa.epw", "names it"),
        ("! Weather file: lisboa", "model/Weather/lisboa.epw", "names it"),
        ("! Run this with lisboa.epw, please", "model/lisboa.epw", "names it"),
        (r"! Weather: ..\climates\lisboa.epw", "climates/lisboa.epw", "names it"),
        ("", "model/Lisbon_Airport.epw", "Site:Location"),
        ("", "model/own.epw", "name of the building file"),
    ],
)
def test_the_file_that_a_building_names_comes_before_others_beside_it(comment, name, reason, tmp_path):
    sources = found(tmp_path, comment + IN_LISBON, {"model/a.epw": LISBON, "model/boa.epw": LISBON, name: LISBON})
    assert sources.weather_file == tmp_path / name and sources.weather_name == str(tmp_path / name)
    assert reason in sources.notes[0] and not sources.warnings


def test_a_named_file_may_be_a_bundled_one(tmp_path):
    sources = found(tmp_path, f"! {bundled.weather_files()['miami'].name}{THREE_ROOM}", {})
    assert sources.weather_name == "miami" and "km from the building's Site:Location" in sources.warnings[0]


def test_the_only_file_beside_a_building_is_taken(tmp_path):
    sources = found(tmp_path, "! Weather file: lost.epw" + IN_LISBON, {"model/a.epw": LISBON, "weather/b.epw": LISBON})
    assert sources.weather_file.name == "a.epw" and not sources.warnings
    assert "beside" in sources.notes[0] and "not found: lost.epw" in sources.notes[1]


def test_of_several_files_the_nearest_whole_year_is_taken_with_a_warning(tmp_path):
    write(tmp_path, "model/c.epw", "Not weather")
    write(tmp_path, "model/b.epw", "\n".join([f"LOCATION,Year,-,-,-,-,{LISBON}", *LINES[1:]]))
    sources = found(tmp_path, IN_LISBON, {"model/a.epw": LISBON, "model/far.epw": CHICAGO})
    assert sources.weather_file.name == "b.epw"
    assert "a.epw" in sources.warnings[0] and "c.epw is not an EPW" in sources.warnings[1]


def test_of_several_far_files_none_is_taken(tmp_path):
    sources = found(tmp_path, THREE_ROOM, {"model/a.epw": LISBON, "model/b.epw": LISBON})
    assert sources.weather_name == "chicago" and "a.epw, b.epw" in sources.warnings[0]


def test_a_far_fallback_names_the_nearest_real_station(tmp_path):
    (warning,) = found(tmp_path, IN_LISBON, {}).warnings
    assert "use --weather" in warning and "nearest real station is Lisbo" in warning


def test_a_bundled_building_gets_the_bundled_weather_nearest_to_its_site():
    name = "small_office"
    (site,) = of_kind(read_building(bundled.buildings()[name]).records, "Site:Location")
    nearest, _ = bundled.nearest_weather(float(site["latitude"]), float(site["longitude"]))
    sources = open_sources(name, None)
    assert (sources.weather_name, sources.notes, sources.warnings) == (nearest, (), ())


def test_found_weather_is_named_in_the_study_and_packed_for_a_batch(tmp_path):
    weather, building = write(tmp_path, "site.epw", epw(CHICAGO)), write(tmp_path, "own.idf", THREE_ROOM)
    assert load_study(building, None, {"days": 1}).study.weather == str(weather)
    job = Packer().pack("run", Study(building=str(building)))
    assert (job.study.weather, job.files["weather"]) == (str(weather), weather.read_bytes())
    assert "beside the building" in job.found_weather.notes[0]
