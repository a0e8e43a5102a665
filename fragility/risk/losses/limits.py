"""How sure a ranking is: the limits of each loss and rank, and what each assumption does to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fragility.risk.curves.bridge_curves import BridgeCurves
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.losses.assumptions import LIMIT, Assumption
from fragility.risk.losses.bridge_risk import BridgeRisk
from fragility.risk.settings import RatingSettings
from sampling.units import Flags, Floats, Integers

_DRAWS = 400
_SHARES = 0.05, 0.95
# In logarithms. A loss that all but vanishes in some case must not swamp the draws.
_MOST_EFFECT = 50.0


@dataclass(frozen=True, eq=False)
class Limits:
    """The 5% and 95% limits of each bridge's loss and rank, and of the loss of all of them."""

    losses: Floats
    ranks: Integers
    total: Floats


def ranks(losses: Floats, names: np.ndarray) -> Integers:
    """From 1 for the greatest. Equal losses go by name, so that the order of the rows does not matter."""
    return np.argsort(np.lexsort((names.astype(str), -losses))) + 1


def limits_of(
    losses: Floats,
    risk: BridgeRisk,
    bridge_curves: Sequence[BridgeCurves],
    inventory: Inventory,
    settings: RatingSettings,
) -> Limits:
    """`losses` are by bridge and case. All the assumptions err at once, and so do each bridge's own curves and cost.

    No limit is narrower than what one assumption gives alone.
    """
    spread, index, best = settings.uncertainty, risk.table.index, losses[:, 0]
    names = inventory.texts("id")[index]
    median_errors, class_of = np.zeros(len(index)), np.zeros(len(index), dtype=int)
    classes = sorted({(bridges.library.label, bridges.family) for bridges in bridge_curves})
    cautioned = index.isin(np.concatenate([[-1], *inventory.notes.cautions.values()]))
    for bridges in bridge_curves:
        at = index.get_indexer(pd.Index(bridges.rows))
        specific = (bool(bridges.parameters) & ~cautioned[at]) | (names[at] == bridges.name)
        median_errors[at] = np.where(specific, spread.own_curves, spread.bridge_in_class)
        class_of[at] = classes.index((bridges.library.label, bridges.family))
    rng, order = np.random.default_rng(settings.seed), np.argsort(np.argsort(names.astype(str)))
    alone = np.hypot(median_errors * risk.table["sensitivity"].to_numpy(), spread.bridge_cost)
    # In opposite pairs, so that their median is none.
    errors = alone * rng.standard_normal((_DRAWS // 2, len(index)))[:, order]
    errors = np.vstack([errors, -errors])
    # One draw from each band of the normal, so that the limits move little with the seed.
    strata = np.tile(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)[:, None] / LIMIT, len(classes))
    assumptions = risk.expected.assumptions
    # By class, draw and assumption.
    sides = np.array([rng.permuted(strata, axis=0) for _ in assumptions]).T
    sides = np.where([assumption.by_class for assumption in assumptions], sides, sides[0])
    effects = np.log(np.maximum(losses, 1e-300) / np.maximum(best, 1e-300)[:, None]).clip(-_MOST_EFFECT).T

    def drawn(side: Floats, at: Flags | slice) -> Floats:
        shared = np.maximum(side, 0) @ effects[2::2, at] + np.maximum(-side, 0) @ effects[1::2, at]
        return np.asarray(best[at] * np.exp(np.minimum(errors[:, at] + shared, _MOST_EFFECT)))

    # Classes that err together widen the total, and classes that err apart widen the ranks. Each takes the wider.
    trials = drawn(sides[0], slice(None))
    # The bridges' own errors are skewed, so in a sum they would raise the loss instead of cancelling.
    skew = np.median(np.exp(np.minimum(errors, _MOST_EFFECT)) @ best) / best.sum() if best.sum() > 0 else 1.0
    total, by_bridge = np.quantile(trials.sum(axis=1), _SHARES) / skew, np.quantile(trials, _SHARES, axis=0)
    for number, side in enumerate(sides):
        trials[:, class_of == number] = drawn(side, class_of == number)
    places = np.argsort(np.argsort(-trials, axis=1), axis=1) + 1
    in_cases = np.array([np.argsort(np.lexsort((order, -case))) + 1 for case in losses.T])
    rank_limits = np.where(
        best > 0, np.quantile(places, _SHARES, axis=0, method="nearest"), [[(best > 0).sum() + 1], [len(best)]]
    )
    return Limits(_span(by_bridge, losses.T), _span(rank_limits, in_cases), _span(total, losses.sum(axis=0)))


def _span(limits: np.ndarray, cases: np.ndarray) -> np.ndarray:
    """The lower and upper limits, widened to hold every case."""
    return np.array([np.minimum(limits[0], cases.min(axis=0)), np.maximum(limits[1], cases.max(axis=0))])


def sensitivity(
    assumptions: Sequence[Assumption], losses: Floats, names: np.ndarray, kept: Integers | None
) -> pd.DataFrame:
    """Each assumption alone at its two limits, the one that moves the loss most first.

    `kept` counts, by case, the planned measures that the best plan of that case has too.
    """
    totals = losses.sum(axis=0)
    firsts = np.array([names[ranks(case, names).argmin()] for case in losses.T], dtype=object)
    columns = {"total_loss": totals, "first_ranked": firsts} | ({} if kept is None else {"measures_kept": kept})
    table = pd.DataFrame(
        {"assumption": [assumption.name for assumption in assumptions]}
        | {
            f"{key}_{end}": by_case[at::2]
            for key, by_case in columns.items()
            for at, end in ((1, "lower"), (2, "upper"))
        }
    )
    swing = (table["total_loss_upper"] - table["total_loss_lower"]).abs()
    matters = (swing > 1e-9 * totals[0]) | np.array(
        [kept is not None and bool(assumption.retrofit_by) for assumption in assumptions]
    )
    return table.reindex(swing[matters].sort_values(ascending=False, kind="stable").index).reset_index(drop=True)
