"""The order in which freedoms are eliminated."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Pattern: TypeAlias = NDArray[np.bool_]
_DEGREE_LIMITS = 8, 12, 16, 20, 25, 32, np.inf
# About the share of iterations in which a spring changes its stiffness in some lane.
_SETTLED_REDONE = 0.15


class Elimination(NamedTuple):
    """The first `settled` freedoms in the order do not change. `filled` is the pattern with its fill."""

    order: list[int]
    filled: Pattern
    settled: int
    cost: float


def cheapest_order(pattern: Pattern, changing: Pattern) -> Elimination:
    """The elimination of least cost.

    Settling every freedom that is not `changing` would couple all the piers, so several limits on the degree are tried.
    """
    return min(
        (_eliminate(pattern, changing, limit) for limit in _DEGREE_LIMITS), key=lambda elimination: elimination.cost
    )


def _eliminate(pattern: Pattern, changing: Pattern, limit: float) -> Elimination:
    """A minimum-degree order. It starts with freedoms that do not change, while their degree is within the limit."""
    filled, size = pattern.copy(), len(pattern)
    left, degree = np.ones(size, dtype=bool), filled.sum(axis=1)
    order, settled, cost = [], 0, 0.0
    for step in range(size):
        candidates = left & ~changing & (degree <= limit)
        settling = settled == step and bool(candidates.any())
        pivot = int(np.argmin(np.where(candidates if settling else left, degree, size + 1)))
        order.append(pivot)
        settled += settling
        left[pivot] = False
        neighbours = np.flatnonzero(filled[pivot] & left)
        filled[neighbours[:, None], neighbours] = True
        degree[neighbours] = (filled[neighbours] & left).sum(axis=1)
        # Operations in one iteration: two substitutions, and the factorisation as often as it is redone.
        cost += 2 * len(neighbours) + len(neighbours) ** 2 / 2 * (_SETTLED_REDONE if settling else 1.0)
    return Elimination(order, filled, settled, cost)
