"""The curve of a user's collapses, however few they are."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from demand_models.regression.likelihood import NoFit
from demand_models.regression.psdm import FEWEST_POINTS
from fragility.curves.maximum_likelihood import USUAL_DISPERSION, CollapseCurve, fit_collapse, place_collapse
from sampling.errors import counted, warn
from sampling.units import Flags, Floats, Integers

# A flatter curve has a dispersion above 1.7, and would have the weakest shaking bring bridges down.
_LEAST_SLOPE = 1.0


def collapse_fitter(intensity: Floats, collapsed: Flags) -> Callable[[Integers], CollapseCurve | None]:
    """What gives the curve of any resample of the rows, or None if no analysis collapsed.

    Where the collapses cannot tell a slope, the curve takes a usual one, and a warning says so.
    """
    if not collapsed.any():
        return lambda rows: None
    if collapsed.all():
        raise NoFit("every analysis is a collapse")
    tells_slope = True
    try:
        _with_slope(intensity, collapsed)
    except NoFit as reason:
        tells_slope = False
        warn(
            f"{counted(collapsed.sum(), 'collapse')} cannot tell how fast the chance of collapse grows with "
            f"intensity, because {reason}. The collapse curve takes a dispersion of {USUAL_DISPERSION}, and its median "
            "is rough. Add analyses around the intensities that collapse."
        )

    def fit(rows: Integers) -> CollapseCurve:
        if tells_slope:
            with suppress(NoFit):
                return _with_slope(intensity[rows], collapsed[rows])
        return place_collapse(intensity[rows], collapsed[rows])

    return fit


def _with_slope(intensity: Floats, collapsed: Flags) -> CollapseCurve:
    if np.sum(collapsed) < FEWEST_POINTS:
        raise NoFit(f"that takes at least {FEWEST_POINTS}")
    if intensity[collapsed].min() >= intensity[~collapsed].max(initial=0.0):
        raise NoFit("no analysis stood at a higher intensity than one that collapsed")
    with suppress(NoFit):
        if (curve := fit_collapse(intensity, collapsed)).slope >= _LEAST_SLOPE:
            return curve
    raise NoFit("they come about as often in weak shaking as in strong")
