"""What the commands return to Python."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fragility.curves.curve_set import CurveSet
from fragility.curves.surrogate import Surrogate


@dataclass(frozen=True, eq=False)
class Result:
    """`tables` holds each CSV file in `folder`, by its name without the ending."""

    folder: Path
    tables: dict[str, pd.DataFrame]
    curves: CurveSet

    @property
    def psdm(self) -> pd.DataFrame:
        return self.tables["psdm"]

    @property
    def components(self) -> pd.DataFrame:
        return self.tables["components"]

    @property
    def system(self) -> pd.DataFrame:
        return self.tables["system"]

    @property
    def warnings(self) -> list[str]:
        return self.curves.origin.warnings


@dataclass(frozen=True, eq=False)
class StudyResult(Result):
    """A cloud with enough samples has a `surrogate`."""

    surrogate: Surrogate | None = None

    @property
    def samples(self) -> pd.DataFrame:
        return self.tables["samples"]

    @property
    def demands(self) -> pd.DataFrame:
        return self.tables["demands"]

    @property
    def counts(self) -> pd.DataFrame:
        """For each class, how many analyses are ok, collapsed and failed."""
        analyses = self.demands.drop_duplicates("analysis")
        table = pd.crosstab(analyses["bridge_class"], analyses["status"])
        classes = analyses["bridge_class"].unique()
        return table.reindex(index=classes, columns=["ok", "collapsed", "failed"], fill_value=0)
