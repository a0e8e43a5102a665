"""An inventory's rows, with the notes made on them so far. Each stage of a rating returns a new one."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fragility.risk.inventory.notes import Notes, Remarks
from sampling.units import Flags, Floats


@dataclass(frozen=True, eq=False)
class Inventory:
    """A missing text is empty, and a missing number is NaN."""

    label: str
    table: pd.DataFrame
    notes: Notes = field(default_factory=Notes)

    def __len__(self) -> int:
        return len(self.table)

    def noting(self, *notes: Notes) -> "Inventory":
        return replace(self, notes=sum(notes, self.notes))

    def with_columns(self, **columns: Any) -> "Inventory":
        return replace(self, table=self.table.assign(**columns))

    @property
    def rated(self) -> Flags:
        return ~np.isin(np.arange(len(self)), list(self.notes.reasons))

    @property
    def places(self) -> Floats:
        return self.table[["lon", "lat"]].to_numpy(dtype=float)

    def numbers(self, column: str) -> Floats:
        return self.table[column].to_numpy(dtype=float, copy=True)

    def texts(self, column: str) -> np.ndarray:
        return self.table[column].to_numpy(dtype=object, copy=True)

    def by_row(self, remarks: Remarks) -> list[str]:
        by_row: list[list[str]] = [[] for _ in range(len(self))]
        for what, rows in remarks.items():
            for row in rows.tolist():
                by_row[row].append(what)
        return ["; ".join(row_remarks) for row_remarks in by_row]

    def counted(self, remarks: Remarks) -> dict[str, int]:
        rated = self.rated
        return {what: count for what, rows in remarks.items() if (count := int(rated[rows].sum()))}
