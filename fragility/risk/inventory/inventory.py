"""An inventory's rows, with the notes made on them so far. Each stage of a rating returns a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fragility.risk.inventory.notes import Notes, Remarks
from fragility.risk.inventory.observed import NOT_INSPECTED, OBSERVED
from sampling.units import Flags, Floats, Integers

# Marks a row that is not rated because another row stands for its bridge.
FURTHER_RECORD = "further_record"


@dataclass(frozen=True, eq=False)
class Inventory:
    """A missing text is empty, and a missing number is NaN.

    By column, `headers` has its name in the file, `given` the rows with a value, and `faulty` those with a bad one.
    """

    label: str
    table: pd.DataFrame
    notes: Notes = field(default_factory=Notes)
    headers: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, Flags] = field(default_factory=dict)
    faulty: Mapping[str, Flags] = field(default_factory=dict)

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
    def unrated_bridges(self) -> dict[int, str]:
        """The reasons of the rows whose risk is unknown, which a further record of a bridge is not."""
        further = self.table[FURTHER_RECORD].to_numpy()
        return {row: reason for row, reason in self.notes.reasons.items() if not further[row]}

    @property
    def observed(self) -> Integers:
        """Each row's state of damage, or NOT_INSPECTED."""
        return self.table[OBSERVED].to_numpy(copy=True) if OBSERVED in self.table else np.full(len(self), NOT_INSPECTED)

    def with_observed(self, states: Integers) -> "Inventory":
        return self.with_columns(**{OBSERVED: states}) if OBSERVED in self.table else self

    def unreadable(self, column: str) -> Flags:
        return self.faulty.get(column, np.zeros(len(self), dtype=bool))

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
