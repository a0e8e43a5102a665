"""How well chances of damage match what was found."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import beta, rankdata

from fragility.curves.family import DAMAGE_STATES
from sampling.units import Flags, Floats, Integers

_BINS = 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7


def scores_of(chances: Mapping[str, Floats], observed: Integers) -> pd.DataFrame:
    """`chances` are by the name of the curves, then by bridge and state. A count is of those at a state or past it."""
    rows = [
        (
            name,
            state,
            int(reached.sum()),
            chance.sum(),
            np.sqrt((chance * (1 - chance)).sum()),
            roc_area(chance, reached),
            np.mean((chance - reached) ** 2),
        )
        for name, by_state in chances.items()
        for state, chance, reached in zip(DAMAGE_STATES, by_state.T, _reached(observed), strict=True)
    ]
    return pd.DataFrame(
        rows, columns=["curves", "damage_state", "observed", "expected", "sampling_error", "roc_area", "brier_score"]
    )


def reliability_of(chances: Mapping[str, Floats], observed: Integers) -> pd.DataFrame:
    """Bridges of like chances, and the share of them that reached the state, with its 90% limits by Jeffreys."""
    rows = []
    for name, by_state in chances.items():
        for state, chance, reached in zip(DAMAGE_STATES, by_state.T, _reached(observed), strict=True):
            bins = np.digitize(chance, _BINS)
            for within in (bins == number for number in np.unique(bins)):
                count, damaged = int(within.sum()), int(reached[within].sum())
                lower, upper = (float(beta.ppf(tail, damaged + 0.5, count - damaged + 0.5)) for tail in (0.05, 0.95))
                share = damaged / count
                rows.append((name, state, count, chance[within].mean(), share, min(lower, share), max(upper, share)))
    return pd.DataFrame(
        rows, columns=["curves", "damage_state", "bridges", "chance", "share", "share_lower", "share_upper"]
    )


def roc_area(chances: Floats, reached: Flags) -> float:
    """The chance that a damaged bridge is ranked above an undamaged one. NaN if there are not both."""
    damaged, others = int(reached.sum()), int((~reached).sum())
    return float((rankdata(chances)[reached].mean() - (damaged + 1) / 2) / others) if damaged and others else np.nan


def _reached(observed: Integers) -> Flags:
    return observed > np.arange(len(DAMAGE_STATES))[:, None]
