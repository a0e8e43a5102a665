"""calibration.json."""

from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from fragility.curves.curve_set import CurveSet
from fragility.risk.calibration.inference import Normal
from fragility.risk.calibration.posterior import Posterior, ShakingErrorField
from sampling.errors import InputError
from sampling.files.schemas import Inputs, read_stored
from sampling.files.text import FileContent

FORMAT_VERSION, FILE_NAME = 1, "calibration.json"


class Shifts(Inputs):
    """A normal distribution. `cholesky` has the rows of its covariance's lower factor, up to the diagonal."""

    names: list[list[str]]
    mean: list[float]
    cholesky: list[list[float]]

    @classmethod
    def of(cls, posterior: Posterior) -> Self:
        factor = np.linalg.cholesky(posterior.normal.covariance).round(7).tolist()
        rows = [row[:count] for count, row in enumerate(factor, 1)]
        return cls(names=list(map(list, posterior.names)), mean=posterior.normal.mean.round(7).tolist(), cholesky=rows)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        sizes = list(range(1, len(self.names) + 1))
        if [*map(len, self.cholesky)] != sizes or len(self.mean) != len(sizes) or {*map(len, self.names)} != {3}:
            raise ValueError("its names, mean and cholesky do not match. Calibrate again")
        if min(row[-1] for row in self.cholesky) <= 0:
            raise ValueError("its cholesky has a diagonal that is not positive. Calibrate again")
        return self

    def posterior(self, fields: dict[str, ShakingErrorField]) -> Posterior:
        factor = np.array([row + [0.0] * (len(self.mean) - len(row)) for row in self.cholesky])
        return Posterior(
            [(kind, whose, which) for kind, whose, which in self.names],
            Normal(np.array(self.mean), factor @ factor.T),
            fields,
        )


class Calibrated(Inputs):
    """A set of curves. `to_mean_component` multiplies its medians under shaking that is not the greater component."""

    digest: str
    label: str
    intensity_measure: str
    to_mean_component: PositiveFloat


class Earthquake(Inputs):
    """Its `shifts` are those of the curves together with its own. `inspected` holds the ids that have been counted.

    `states` and `places` follow those ids. A file of an earlier release has neither.
    """

    id: str
    description: str
    inspected: list[str]
    knots: list[list[float]]
    range_km: PositiveFloat
    shifts: Shifts
    states: list[Literal[0, 1, 2, 3, 4]] | None = None
    places: list[list[float]] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if {len(self.states or ()), len(self.places or ())} not in ({0}, {len(self.inspected)}):
            raise ValueError("its inspected, states and places do not match. Calibrate again")
        return self


class Calibration(Inputs):
    """`empirical` holds the guesses from which the shifts of empirical curves are measured."""

    format_version: Literal[1] = 1
    curves: list[Calibrated]
    shifts: Shifts
    earthquakes: list[Earthquake] = Field(min_length=1)
    empirical: CurveSet | None = None

    def earthquake(self, event_id: str) -> Earthquake | None:
        return next((event for event in self.earthquakes if event.id == event_id), None)

    def posterior(self, event_id: str = "") -> Posterior:
        """The posterior of the curves, and of this earthquake if it is one of those seen."""
        if event := self.earthquake(event_id):
            return event.shifts.posterior({event.id: ShakingErrorField(np.array(event.knots), event.range_km)})
        return self.shifts.posterior({})


def read_calibration(path: Path) -> Calibration:
    file = path / FILE_NAME if path.is_dir() else path
    if not file.is_file():
        raise InputError(
            f"{path}: holds no {FILE_NAME}. Give --calibration the folder that `fragility calibrate` wrote."
        )
    return read_stored(Calibration, FileContent.at(file), FORMAT_VERSION, FILE_NAME)
