"""A user's own spectrum."""

from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sampling.errors import InputError
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import read_table
from sampling.files.text import FileContent
from sampling.spectra.target import Sense, Target, log_log
from sampling.units import Floats, G

_COLUMNS = {
    "period_s": TableColumn("period t", "s"),
    "sa_g": TableColumn("psa_g se_g target_psa_g spectral_acceleration", "g"),
}
_STRONGEST_G = 10.0


class Tabulated(Target):
    code: Literal["table"] = "table"
    file: str
    direction: Sense = "horizontal"

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        table = read_table(FileContent.at(Path(self.file)), _COLUMNS, list(_COLUMNS))
        periods, values = table.numbers("period_s"), table.numbers("sa_g")
        for row, period, value in zip(table.rows, periods, values, strict=True):
            if period < 0 or not 0 < value <= _STRONGEST_G:
                raise InputError(
                    f"{table.label}, line {row.line}: needs a period of 0 or more and an sa_g above 0, "
                    f"up to {_STRONGEST_G:g}. Check the value and its unit."
                )
        periods, values = np.unique(np.column_stack([periods, values]), axis=0).T
        if len(periods) < 2 or not np.diff(periods).all():
            raise InputError(f"{table.label}: needs two periods or more, with one value each. Correct it.")
        return periods, values * G

    @property
    def period_range(self) -> tuple[float, float]:
        return self.points[0][0], self.points[0][-1]

    def acceleration(self, periods: ArrayLike) -> Floats:
        return log_log(periods, *self.points, self.file)

    def describe(self) -> str:
        return f"the table {Path(self.file).name}"
