"""What the pages need of a result. The result classes lie above the reports, and offer this."""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd

from passivac.model.public import Model


class RunView(Protocol):
    summary: dict[str, Any]
    model: Model
    totals: pd.DataFrame

    @property
    def zones(self) -> pd.DataFrame: ...

    @property
    def kpis(self) -> pd.Series: ...

    def signal(self, name: str) -> pd.DataFrame: ...


class ComparisonView(Protocol):
    summary: dict[str, Any]

    @property
    def results(self) -> Mapping[str, RunView]: ...

    @property
    def kpis(self) -> pd.DataFrame: ...
