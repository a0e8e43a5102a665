"""Values that no analysis which ran soundly would give."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import linregress, median_abs_deviation, theilslopes

from sampling.units import Flags, Floats

# A value is far from the line only if it is so both in robust deviations and by one of these factors.
_DEVIATIONS = 6.0
_DOUBTFUL, _DIVERGED, _VANISHED = math.log(30), math.log(100), math.log(1000)
# A heavy tail thins out step by step. A wild value lies this far beyond every ordinary one.
_GAP = math.log(10)
# The line is drawn without values so far above the lower quartile, so that it holds even if most analyses diverged.
_ABOVE_QUARTILE = math.log(1e4)
# Below this, a value is a solver's rounding of zero.
_ROUNDING = 1e-9
_FEWEST, _MOST_FOR_LINE = 5, 400
_LARGE_SHARE = 0.2


class Outliers(NamedTuple):
    """Far above all others; far below all others; and far from the line, but not so far as to be sure."""

    diverged: Flags
    vanished: Flags
    doubtful: Flags


def find_outliers(values: Floats, intensity: Floats | None = None, credible: float = 0.0) -> Outliers:
    """Of the positive finite `values`, about a robust line in the logarithm of `intensity`, or else their median.

    A value that is `credible`, such as a capacity, counts among the ordinary ones.
    """
    known = np.isfinite(values) & (values > 0)
    nothing = np.zeros(len(values), dtype=bool)
    if not (sizeable := known & (values > _ROUNDING)).any():
        return Outliers(nothing, nothing, nothing)
    y = np.log(np.where(known, values, np.nan))
    x = np.zeros(len(y)) if intensity is None else np.log(intensity)
    core = sizeable & (y <= np.quantile(y[sizeable], 0.25, method="lower") + _ABOVE_QUARTILE)
    if known.sum() < _FEWEST or core.sum() < 3:
        return Outliers(nothing, nothing, nothing)
    residuals = y - _slope(x[core], y[core]) * x
    residuals -= np.median(residuals[core])
    spread = _DEVIATIONS * float(median_abs_deviation(residuals[core], scale="normal"))
    far = np.abs(residuals) > max(spread, _DOUBTFUL)
    ordinary = y[known & ~far]
    ceiling = max(ordinary.max(), math.log(credible) if credible else -math.inf)
    diverged = (residuals > max(spread, _DIVERGED)) & (y > ceiling + _GAP)
    vanished = (residuals < -max(spread, _VANISHED)) & (y < ordinary.min() - _GAP)
    if diverged.sum() > _LARGE_SHARE * known.sum() and _grows(x[diverged], y[diverged]):
        # A second kind of response, as when a gap has closed.
        diverged = nothing
    return Outliers(diverged, vanished, far & ~diverged & ~vanished)


def _slope(x: Floats, y: Floats) -> float:
    """After Theil and Sen, from points spread over all the intensities."""
    chosen = np.argsort(x, kind="stable")[:: math.ceil(len(x) / _MOST_FOR_LINE)]
    if np.ptp(x[chosen]) < 1e-6:
        return 0.0
    # Only its confidence limits, which are not used, can be invalid.
    with np.errstate(invalid="ignore"):
        return float(theilslopes(y[chosen], x[chosen]).slope)


def _grows(x: Floats, y: Floats) -> bool:
    """Whether the values follow the intensity about as closely as demands do."""
    if len(x) < _FEWEST or min(np.ptp(x), np.ptp(y)) < 1e-6:
        return False
    line = linregress(x, y)
    return bool(line.slope > 3 * line.stderr and np.std(y - line.slope * x) < 1.5)
