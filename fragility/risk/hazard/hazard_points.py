"""From the points that a file gives for one site to its curve. A fault costs only that site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragility.risk.hazard.site_hazard import LOG_EDGES, extended
from sampling.units import Floats

_LONG_YEARS = 100
# Shaking that harms no bridge, in g or m/s. Few hazard curves fall more slowly than this power of the intensity.
_QUIET, _FLAT_SLOPE = 0.05, 2.0


class HazardPoints(NamedTuple):
    """One site's points as given, with the row that places it. A value that could not be read is NaN.

    They are `mapped` if the rates were chosen and the intensities computed, as for return periods.
    """

    row: int
    levels: Floats
    rates: Floats
    mapped: bool


class SiteCurve(NamedTuple):
    """Rates at the grid's edges, and the logarithms of the intensities between which nothing was extended."""

    exceedance: Floats
    given: Floats
    doubts: Sequence[str] = ()
    fault: str = ""


def site_curve(points: HazardPoints, shortest_years: float) -> SiteCurve:
    """The site's curve. It is zero where there is a `fault`, which says why the site cannot be used."""
    _, levels, rates, mapped = points
    usable = ~(np.isnan(levels) | np.isnan(rates))
    if not usable.any():
        return faulty("has no intensities with their rates. Fill them in, or remove the site")
    doubts = ["lacks a value that is empty or faulty in the hazard file"] * (not usable.all())
    levels, rates = np.unique(np.column_stack([levels[usable], -rates[usable]]), axis=0).T * [[1], [-1]]
    # A map has 0 where the shaking is too weak to compute.
    weak, levels, rates = rates[levels == 0], levels[levels > 0], rates[levels > 0]
    if not len(levels) or not rates.any():
        return SiteCurve(np.zeros(len(LOG_EDGES)), LOG_EDGES[[0, -1]], [*doubts, "has no shaking at all"])
    if weak.min(initial=np.inf) < rates[0]:
        doubts.append("has an intensity of 0 among greater ones, which is left out")
    first = np.append(True, np.diff(levels) > 0)
    # A map may repeat an intensity, and any curve may be held at its top level.
    repeated = rates[np.isfinite(rates) & (rates > 0)] if mapped else levels[levels < levels[-1]]
    if not np.diff(repeated).all():
        return faulty("has more than one curve. Keep one for each site: the mean, on the bridge's ground")
    if (rates[1:] > rates[:-1] * (1 + 1e-6)).any():
        return faulty("has rates that rise with intensity. Give rates of exceedance")
    if not first.all():
        doubts.append(
            "has one intensity at several return periods, as when a calculation's levels stop too low. The "
            "shortest of them counts"
        )
        levels, rates = levels[first], rates[first]
    if mapped and len(levels) == 1 and len(weak) and levels[0] <= _QUIET:
        doubts.append("is so quiet that it has only one intensity above 0, through which a usual slope is drawn")
        levels, rates = levels * [1, 2], rates * [1, 2**-_FLAT_SLOPE]
    return _through(levels, rates, shortest_years if mapped else np.inf)._replace(doubts=doubts)


def _through(levels: Floats, rates: Floats, shortest_years: float) -> SiteCurve:
    """A code's return periods start long, yet weaker shaking does damage too. So its first slope runs on."""
    known, ceiling = (rates > 0) & np.isfinite(rates), levels[rates == 0].min(initial=np.inf)
    if known.sum() == 1 and np.isfinite(ceiling):
        span = np.log([levels[known][0], ceiling])
        return SiteCurve(rates[known] * np.interp(LOG_EDGES, span, (1, 0)), span)
    if known.sum() < 2:
        return faulty("has under two distinct levels that are neither certain nor impossible. Add some")
    span = np.log([levels[known][0], ceiling if np.isfinite(ceiling) else levels[-1]])
    is_long = known[0] and rates[0] < 1 / max(_LONG_YEARS, shortest_years)
    levels, rates = levels[known], np.minimum.accumulate(rates[known])
    if is_long and rates[1] < rates[0]:
        power = np.log(levels[1] / levels[0]) / np.log(rates[0] / rates[1])
        levels = np.append(levels[0] * (rates[0] * shortest_years) ** power, levels)
        rates = np.append(1 / shortest_years, rates)
    return SiteCurve(extended(levels, rates, ceiling), span)


def faulty(why: str) -> SiteCurve:
    return SiteCurve(np.zeros(len(LOG_EDGES)), LOG_EDGES[[0, -1]], fault=why)
