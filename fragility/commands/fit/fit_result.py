"""What a fit returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from fragility.curves.displayed import Displayed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class FitResult(Displayed):
    """`estimates` has each number with its 90% limits, and `bands` each of the `curves` by intensity."""

    method: str
    im: str
    n: int
    estimates: pd.DataFrame
    curves: pd.DataFrame
    bands: pd.DataFrame
    points: pd.DataFrame
    warnings: list[str]

    def _value(self, name: str) -> float:
        return float(self.estimates["value"][name])

    def plot(self) -> "Figure":
        """The data with what was fitted to them."""
        from fragility.report.study.fit_figures import fit_figure

        return fit_figure(self.im, self.points, self.bands)


class CurveResult(FitResult):
    @property
    def median(self) -> float:
        return self._value("median")

    @property
    def dispersion(self) -> float:
        return self._value("dispersion")


@dataclass(frozen=True, eq=False)
class CloudResult(FitResult):
    demand: str
    diagnostics: dict[str, float | str]

    def plot(self) -> "Figure":
        """The data with what was fitted to them."""
        from fragility.report.study.fit_figures import cloud_figure

        return cloud_figure(self.im, self.points, self.bands, self.demand, self.beta)

    @property
    def ln_a(self) -> float:
        return self._value("ln_a")

    @property
    def b(self) -> float:
        return self._value("b")

    @property
    def beta(self) -> float:
        return self._value("beta")
