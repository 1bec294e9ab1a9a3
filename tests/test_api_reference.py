"""docs/api.md is what docs/make_api.py makes of today's docstrings."""

import runpy

from buildings import ROOT


def test_the_api_reference_is_not_stale():
    made = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text("utf-8") == made, "Run: python docs/make_api.py"
