import ctypes
import gc
import os
import signal
import sys
import tempfile

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("PASSIVAC_JOBS", "1")
# Each start of the engine asks for much memory. Where glibc keeps what was freed, a short run takes a fifth less time.
os.environ.setdefault("MALLOC_MMAP_MAX_", "0")
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**30))
# With huge pages, a new process takes half as long to start its first engine.
os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")

if "PYTEST_XDIST_WORKER" not in os.environ:
    _CACHE = tempfile.TemporaryDirectory(prefix="passivac-test-cache-")
    os.environ["PASSIVAC_CACHE"] = _CACHE.name

import pytest
from buildings import FIXTURES, chicago, write
from hypothesis import HealthCheck, settings

import passivac

# A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
if sys.platform == "win32":
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)

gc.set_threshold(200_000)  # As the command line has it

settings.register_profile(
    "seeded", derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def fewer_checks_by_cvxpy(request, monkeypatch):
    """Every run checks 60 of its optima, which is a tenth of a short run. Tests of that check keep them all."""
    if not request.node.get_closest_marker("checks_with_cvxpy"):
        monkeypatch.setattr("controllers.problem.optimum.CVXPY_SOLVES", 3)


@pytest.fixture(autouse=True)
def one_trial_of_a_schedule(monkeypatch):
    """The search would be half of a short shed or bill. Its own tests allow more."""
    monkeypatch.setattr("passivac.advice.search.MOST_TRIALS", 1)


@pytest.fixture
def short_experiments(monkeypatch):
    """For a building that no other test identifies, as the cache would pass its model on."""
    monkeypatch.setattr("identification.experiments.FIT_DAYS", 5)
    monkeypatch.setattr("identification.experiments.WEEK_DAYS", 1)


@pytest.fixture
def two_caps(monkeypatch):
    """`shed` runs each controller under a mild and a deep cap, and no others."""
    monkeypatch.setattr("passivac.shedding.cap_sweep._DEPTHS", (0.4, 1.0))
    monkeypatch.setattr("passivac.shedding.cap_sweep._MOST_ROUNDS", 0)


@pytest.fixture(scope="session")
def weather():
    return chicago()


@pytest.fixture(scope="session")
def model():
    """The three-room building's model, identified afresh."""
    return passivac.identify()


@pytest.fixture
def quick():
    """Settings for a short run of the three-room building with a saved model, and no search for the best."""
    return {
        "building": "three_room",
        "model": FIXTURES / "model.json",
        "days": 1,
        "step_minutes": 15,
        "hindsight": False,
    }


@pytest.fixture
def as_is(quick, tmp_path):
    """Runs a variant of the three-room building under its own controls."""

    def run(text, **settings):
        building = write(tmp_path, "building.idf", text)
        return passivac.run(**quick | {"building": building, "plant": "setpoint", "controller": "as_is"} | settings)

    return run
