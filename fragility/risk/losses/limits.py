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
from sampling.units import Floats, Integers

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
    """`losses` are by bridge and case. All the assumptions err at once, and so do each bridge's own curves and cost."""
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
    errors = alone * rng.standard_normal((_DRAWS, len(index)))[:, order]
    effects = np.log(np.maximum(losses, 1e-300) / np.maximum(best, 1e-300)[:, None])
    for assumption, lower, upper in zip(risk.expected.assumptions, effects.T[1::2], effects.T[2::2], strict=True):
        # One draw from each band of the normal, so that the limits move little with the seed.
        strata = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)[:, None] / LIMIT
        sides = rng.permuted(np.tile(strata, len(classes)), axis=0)[:, class_of * assumption.by_class]
        errors += np.abs(sides) * np.where(sides > 0, upper, np.maximum(lower, -_MOST_EFFECT))
    drawn = best * np.exp(np.minimum(errors, _MOST_EFFECT))
    places, rank = np.argsort(np.argsort(-drawn, axis=1), axis=1) + 1, ranks(best, names)
    rank_limits = np.where(
        best > 0, np.quantile(places, _SHARES, axis=0, method="nearest"), [[(best > 0).sum() + 1], [len(best)]]
    )
    return Limits(
        np.quantile(drawn, _SHARES, axis=0),
        np.array([np.minimum(rank_limits[0], rank), np.maximum(rank_limits[1], rank)]),
        np.quantile(drawn.sum(axis=1), _SHARES),
    )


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
