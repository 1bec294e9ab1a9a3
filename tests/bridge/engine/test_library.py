"""A library that asks for what this system lacks gets the loader's real error, and the message says what to do."""

import re
import sys

import pytest

from bridge.engine import library
from bridge.errors import EngineError
from idf_models.errors import InputError

LACKS = {
    "glibc": ("linux", b"GLIBC_2.34", b"GLIBC_9.99", r"needs glibc 9\.99, and this system has 2\.\d+\. Use Ubuntu"),
    "libstdc++": ("linux", b"GLIBCXX_3.4.29", b"GLIBCXX_9.9.99", r"newer C\+\+ library.* GLIBCXX_9\.9\.99"),
    "Visual C++": ("win32", b"MSVCP140.dll", b"MSVCP999.dll", r"Visual C\+\+ runtime.* Install the Visual C\+\+ Red"),
}


@pytest.mark.parametrize("lack", LACKS)
def test_an_engine_that_cannot_load_says_what_is_missing(lack, tmp_path, monkeypatch):
    system, present, absent, cause = LACKS[lack]
    if sys.platform != system:
        pytest.skip(f"only {system} has {lack}")
    own = library.load().path
    (tmp_path / own.name).write_bytes(re.sub(re.escape(present), absent, own.read_bytes()))
    with pytest.raises(InputError, match=f"not a usable EnergyPlus installation.*{cause}"):
        library.load(tmp_path)
    monkeypatch.setattr(library, "api_path", lambda: tmp_path / own.name)
    with pytest.raises(EngineError, match=f"bundled EnergyPlus does not load.*{cause}"):
        library.load.__wrapped__()
