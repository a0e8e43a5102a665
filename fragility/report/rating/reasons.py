"""Why each bridge ranks where it does."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fragility.report.words import part_words
from fragility.risk.curves.damage import WHOLE
from fragility.risk.inventory.observed import OBSERVED
from fragility.risk.rating import Rating
from sampling.errors import in_a_row
from sampling.units import Floats

# Each cause as it raises the loss above the typical bridge's, and as it lowers it.
_CAUSES = (
    ("it is {}more easily damaged than most", "it is {}harder to damage than most"),
    ("it would cost {}more to replace than most", "it would cost {}less to replace than most"),
    ("its site is shaken {}harder than most", "its site is shaken {}less than most"),
    ("its closure or collapse would cost {}more than most", "its closure or collapse would cost {}less than most"),
)
# Factors on the loss that are worth a word, and that are large.
_NOTABLE, _LARGE = math.log(1.25), math.log(3.0)
_TINY = 1e-300


def reasons(rating: Rating, by_component: pd.DataFrame) -> list[str]:
    """By rank. A loss is the product of four causes, and each is set against that of the median bridge."""
    ranking, parts = rating.ranking, by_component.groupby("id", sort=False)
    loss, cost = ranking["total_loss"].to_numpy(), ranking["replacement_cost"].to_numpy()
    sums = parts[["repair_loss", "closure_loss"]].sum().reindex(ranking["id"])
    repair, shaking = _log(sums["repair_loss"].to_numpy()), pd.Series(_log(ranking["intensity"].to_numpy()))
    shaking -= shaking.groupby(ranking["intensity_measure"].to_numpy()).transform("median")
    site = shaking.fillna(0.0).to_numpy() * rating.risk.table["sensitivity"].median()
    causes = np.column_stack([repair - _log(cost) - site, _log(cost), site, _log(loss) - repair])
    observed = _observed_damage(rating)
    typical = (loss > 0) & (observed == "")
    causes -= np.median(causes[typical] if typical.any() else causes, axis=0)
    dearest = parts[["component", "repair_loss"]].first().reindex(ranking["id"])
    roads = ranking["network_loss"].fillna(0.0).to_numpy() if "network_loss" in ranking else 0.0 * loss
    shares = np.column_stack([dearest["repair_loss"], sums["closure_loss"], roads, loss - sums.sum(axis=1) - roads])
    shares /= np.maximum(loss, _TINY)[:, None]
    components = dearest["component"].tolist()

    def why(place: int) -> str:
        if observed[place] == "none":
            return "It was inspected, and no damage was found."
        if not loss[place] > 0:
            return "No loss is expected of it."
        chief = _chief_part(components[place], shares[place].tolist())
        if observed[place]:
            return f"It was inspected, and {observed[place]} damage was found. {chief}"
        return f"{_explain_rank(place, len(loss), causes[place].tolist())} {chief}"

    return [why(place) for place in range(len(loss))]


def _observed_damage(rating: Rating) -> NDArray[np.str_]:
    """The damage that was seen, where the ranking is for that earthquake. It then decides the loss."""
    seen, rows = rating.portfolio.inspection, rating.ranking.index
    if seen is None or OBSERVED not in seen or rating.portfolio.shaking.annual:
        return np.full(len(rows), "")
    return seen[OBSERVED].reindex(rows, fill_value="").to_numpy(dtype=str)


def _explain_rank(place: int, count: int, causes: list[float]) -> str:
    if count == 1:
        return "It is the only bridge that is rated."
    raising, lowering = list[str](), list[str]()
    for size, words in sorted(zip(causes, _CAUSES, strict=True), key=lambda cause: -abs(cause[0])):
        if abs(size) > _NOTABLE:
            (lowering if size < 0 else raising).append(words[size < 0].format("far " * (abs(size) > _LARGE)))
    third = min(3 * place // (count - 1), 2)
    where, raised = ("high", "in the middle", "low")[third], third == 0 or (third == 1 and sum(causes) > 0)
    why, against = (raising, lowering) if raised else (lowering, raising)
    if not why:
        return f"It ranks {where}, but its loss is close to that of most bridges."
    although = f", although {in_a_row(against)}" if against else ""
    return f"It ranks {where}{':' if third == 1 else ' because'} {in_a_row(why)}{although}."


def _chief_part(component: str, shares: list[float]) -> str:
    repairs = "Repairs" if component == WHOLE else f"Repairs to its {part_words(component)}"
    share, what = max(zip(shares, (repairs, "Days closed", "Delays to traffic", "Casualties"), strict=True))
    return f"{what} are {'all' if share > 0.995 else f'{share:.0%}'} of its loss."


def _log(values: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(values, _TINY)))
