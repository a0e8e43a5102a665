"""The assumptions that a rating rests on, each at its best estimate and at its two 90% limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fragility.risk.hazard.site_hazard import LOG_MIDDLES, STEP, SiteHazard
from fragility.risk.settings import Uncertainty
from sampling.units import Floats, Integers

LIMIT = float(ndtri(0.95))


@dataclass(frozen=True)
class Assumption:
    """Each `*_by` is how far the logarithm of that quantity moves at the upper limit, which is the side of more loss.

    It errs for all bridges together, or for each class by itself.
    """

    name: str
    by_class: bool = False
    shaking_by: float = 0.0
    # Of the shaking again, in standard errors of each bridge's own curves.
    fit_by: float = 0.0
    # Of the rate, for each unit by which the logarithm of intensity lies outside the hazard as given.
    below_by: float = 0.0
    above_by: float = 0.0
    repair_by: float = 0.0
    closure_by: float = 0.0
    retrofit_by: float = 0.0

    def weights(self, side: int, site_hazard: SiteHazard, sites: Integers, fit_error: float) -> Floats:
        """By bridge and cell, at the lower side (-1) or the upper (1). Weaker bridges are as if shaken harder."""
        weights = site_hazard.weights[sites]
        if self.below_by or self.above_by:
            low, high = site_hazard.given[sites].T[..., None]
            tilt = self.below_by * np.maximum(low - LOG_MIDDLES, 0) + self.above_by * np.maximum(LOG_MIDDLES - high, 0)
            weights = weights * np.exp(side * tilt)
        if cells := round(side * (self.shaking_by + self.fit_by * fit_error) / STEP):
            # What passes the last cell stays in it, and what falls below the first does no harm.
            beyond = np.cumsum(np.pad(weights, ((0, 0), (max(cells, 0), max(-cells, 0))))[:, ::-1], axis=1)[:, ::-1]
            weights = -np.diff(beyond[:, max(-cells, 0) :][:, : len(LOG_MIDDLES)], append=0.0)
        return weights


def assumptions_of(spread: Uncertainty, annual: bool) -> list[Assumption]:
    """The shaking of one earthquake has its uncertainty in it already."""
    of_hazard = [
        Assumption("the level of the hazard", shaking_by=LIMIT * spread.hazard_level),
        Assumption("the hazard of frequent earthquakes", below_by=LIMIT * spread.hazard_slope),
        Assumption("the hazard of rare earthquakes", above_by=LIMIT * spread.hazard_slope),
    ]
    return [
        *(of_hazard if annual else ()),
        Assumption("the capacities and the model", by_class=True, shaking_by=LIMIT * spread.capacities),
        *(
            [Assumption("the level of all the curves", shaking_by=LIMIT * spread.all_curves)]
            if spread.all_curves
            else ()
        ),
        Assumption("the fit of the curves", by_class=True, fit_by=LIMIT),
        Assumption("the costs of repair", repair_by=LIMIT * spread.repair_costs),
        Assumption("the costs of closure and casualties", closure_by=LIMIT * spread.closure_costs),
        Assumption("the costs of the retrofits", retrofit_by=-LIMIT * spread.retrofit_costs),
    ]


def cases_of(assumptions: Sequence[Assumption]) -> list[tuple[Assumption, int]]:
    """The best estimate, and then each assumption at its lower and its upper side."""
    return [
        (Assumption("the best estimate"), 0),
        *((assumption, side) for assumption in assumptions for side in (-1, 1)),
    ]


def factors(assumptions: Sequence[Assumption], on: str) -> Floats:
    """By case, on the costs of "repair", "closure" or "retrofit"."""
    return np.exp([side * getattr(assumption, f"{on}_by") for assumption, side in cases_of(assumptions)])
