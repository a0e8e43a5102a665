"""What every design spectrum offers."""

from abc import abstractmethod
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sampling.errors import InputError
from sampling.files.schemas import Inputs, data_path, read_toml
from sampling.units import Floats

Sense: TypeAlias = Literal["horizontal", "vertical"]


class Target(Inputs):
    @abstractmethod
    def acceleration(self, periods: ArrayLike) -> Floats:
        """Spectral acceleration in m/s2, at 5% damping."""

    def damped(self, periods: ArrayLike, damping: ArrayLike) -> Floats:
        return self.acceleration(periods) * damping_factor(damping)

    @abstractmethod
    def describe(self) -> str: ...

    @property
    def period_range(self) -> tuple[float, float]:
        return 0.0, 10.0

    @property
    def vertical(self) -> bool:
        return getattr(self, "direction", None) == "vertical"


def damping_factor(damping: ArrayLike) -> Floats:
    """EN 1998-1, Eq. 3.6."""
    return np.asarray(np.maximum(np.sqrt(0.10 / (0.05 + np.asarray(damping, dtype=float))), 0.55))


@cache
def code_table(name: str) -> dict[str, Any]:
    return read_toml(data_path(f"spectra/{name}.toml"))


def class_of(code: str, vs30: float) -> str:
    table = code_table(code)
    inclusive = table.get("holds_its_bound", ())
    return str(
        next(
            name for name, bound in table["vs30_above"].items() if vs30 > bound or (vs30 == bound and name in inclusive)
        )
    )


def log_log(periods: ArrayLike, known_periods: Floats, known: Floats, source: str) -> Floats:
    """Interpolation that is straight on logarithmic axes, and on plain ones from a period of zero."""
    period = np.asarray(periods, dtype=float)
    outside = period[(period < known_periods[0]) | (period > known_periods[-1] * (1 + 1e-12))]
    if outside.size:
        raise InputError(
            f"{source} covers {known_periods[0]:g} to {known_periods[-1]:g} s, but is needed at {outside[0]:g} s. "
            "Extend it, or ask for other periods."
        )
    positive = known_periods > 0
    first = known_periods[positive][0]
    curved = np.interp(np.log(np.maximum(period, first)), np.log(known_periods[positive]), np.log(known[positive]))
    return np.asarray(np.where(period < first, np.interp(period, known_periods, known), np.exp(curved)))
