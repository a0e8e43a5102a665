"""What `fragility rate` returns to Python."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

PLAN_COLUMNS = "id", "measure", "cost", "annual_benefit"


@dataclass(frozen=True, eq=False)
class RatingResult:
    """`tables` holds each CSV file in `folder`, by its name without the ending. `decision` is the result in words."""

    folder: Path
    tables: dict[str, pd.DataFrame]
    decision: list[str]
    warnings: list[str]

    @property
    def ranking(self) -> pd.DataFrame:
        return self.tables["ranking"]

    @property
    def plan(self) -> pd.DataFrame:
        return self.tables["plan"]

    @property
    def unrated(self) -> pd.DataFrame:
        return self.tables["unrated"]
