"""Warnings on what fitted curves can and cannot be trusted for."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from fragility.curves.curve import Probability
from fragility.curves.family import DAMAGE_STATES, Family, Part
from fragility.curves.system import RULES, Rule
from sampling.errors import warn

LARGEST_MISFIT = 0.05
_FEW_SAMPLES = 50
_LEAST_CROSSING = 1e-3
_COLLAPSES = {
    "reached": "They stay in the fits with their demands at collapse, which are lower bounds.",
    "censored": "Their demands at collapse enter the fits as lower bounds.",
    "logistic": "They count as reaching every damage state.",
}


def warn_about_analyses(name: str, demands: pd.DataFrame, collapse: str | None) -> None:
    """`collapse` is how collapses are fitted, or None where the levels are meant to reach them."""
    analyses = demands.drop_duplicates("analysis")
    if (samples := analyses["sample"].nunique()) < _FEW_SAMPLES:
        warn(f"{name}: {samples} samples give only rough curves. Use {_FEW_SAMPLES} or more for any decision.")
    consequences = {
        **({"collapsed": _COLLAPSES[collapse]} if collapse else {}),
        "failed": "They are left out of the fits. Strong motions fail most, so the curves may be too favourable.",
    }
    for status, consequence in consequences.items():
        reasons = analyses.loc[analyses["status"] == status, "reason"]
        if len(reasons):
            examples = "; ".join(reasons.unique()[:3])
            warn(f"{name}: {len(reasons)} of {len(analyses)} analyses {status} ({examples}). {consequence}")


def warn_about_curves(families: Sequence[Family], on_lines: bool = True) -> None:
    """One warning of each kind, which names every family that it concerns. Slopes matter only `on_lines`."""
    kinds = {
        "Weak slopes, which make their curves uncertain": _weak_slopes,
        "Medians extrapolated outside the intensities analysed": _extrapolations,
        "System curves that never cross 50%, and so have no median": _without_median,
        "System curves that depart from their lognormal, which curves.json also tabulates": _misfit,
        "Curves that cross, so that a worse damage state seems the likelier": _crossings,
    }
    for heading, find in kinds.items():
        if find is _weak_slopes and not on_lines:
            continue
        found = [f"{family.label}: {text}." for family in families if (text := find(family))]
        if found:
            warn(f"{heading}. {' '.join(found)}")


def crossings(curves: Mapping[str, Probability], span: tuple[float, float]) -> list[str]:
    """Where a curve lies above that of the milder state before it, by more than a tenth of a percentage point."""
    grid, found = np.geomspace(*span, 200), []
    for (mild, first), (severe, second) in pairwise(curves.items()):
        crossed = grid[second(grid) - first(grid) > _LEAST_CROSSING]
        found += [f"{severe} above {mild} from {crossed[0]:.2g} to {crossed[-1]:.2g}"] if len(crossed) else []
    return found


def _weak_slopes(family: Family) -> str:
    return ", ".join(f"{part} {fit.model.b:.2f}" for part, fit in family.fits.items() if fit.weak)


def _extrapolations(family: Family) -> str:
    curves = [family.lognormal(part, state) for part, state in product(family.parts, DAMAGE_STATES)]
    outside = sum(map(family.extrapolated, curves))
    states = [s for s in DAMAGE_STATES if any(family.extrapolated(family.lognormal(r, s)) for r in RULES)]
    found = [f"the system's for {' and '.join(states)} damage"] if states else []
    found += [f"{outside} of the components' {len(curves)}"] if outside else []
    return ", and ".join(found)


def _without_median(family: Family) -> str:
    keys = [key for key in product(RULES, DAMAGE_STATES) if key in family.curves]
    return ", ".join(f"{state} ({rule})" for rule, state in keys if family.lognormal(rule, state) is None)


def _misfit(family: Family) -> str:
    if family.valid_range is None:
        return ""
    grid = np.geomspace(*family.valid_range, 100)
    curves = [curve for (whose, _), curve in family.curves.items() if whose in RULES]
    worst = max((np.abs(c.probability(grid) - c.lognormal.cdf(grid)).max() for c in curves if c.lognormal), default=0)
    return f"by up to {100 * worst:.0f} percentage points" if worst > LARGEST_MISFIT else ""


def _crossings(family: Family) -> str:
    found = []
    everyone: list[Part | Rule] = [*family.parts, *RULES]
    for whose in everyone:
        curves = {s: family.curves[whose, s].probability for s in DAMAGE_STATES if (whose, s) in family.curves}
        found += [f"{whose}, {text}" for text in crossings(curves, family.valid_range)] if family.valid_range else []
    return "; ".join(found)
