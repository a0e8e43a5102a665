"""At most one option for each bridge, for the greatest benefit within a budget.

Costs and benefits are by bridge and option. Option 0 is to do nothing, and a cost of NaN is an option not on offer.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from fragility.risk.plans.silent_stdout import silent_stdout
from sampling.units import Flags, Floats, Integers

TOLERANCE = 1e-6
_CORE = 24
# A count rather than a time, so that a plan does not depend on the machine.
_MOST_NODES = 20_000
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Frontier:
    """Upgrades by falling benefit for cost. The plan after each is the best for what it has spent."""

    bridge: Integers
    option: Integers
    slope: Floats
    spent: Floats
    gained: Floats

    def choice(self, steps: int, count: int) -> Integers:
        choice = np.zeros(count, dtype=np.intp)
        bridges, last = np.unique(self.bridge[:steps][::-1], return_index=True)
        choice[bridges] = self.option[:steps][::-1][last]
        return choice

    def steps_within(self, budget: float) -> int:
        return int(np.searchsorted(self.spent, budget * _ROUNDING, side="right"))


def total(values: Floats, choice: Integers) -> float:
    return float(values[np.arange(len(choice)), choice].sum())


def frontier(cost: Floats, benefit: Floats) -> Frontier:
    rows, now, upgrades = np.arange(len(cost)), np.zeros(len(cost), dtype=np.intp), []
    ceiling = np.full(len(cost), np.inf)
    for _ in range(cost.shape[1]):
        dearer, better = cost - cost[rows, now, None], benefit - benefit[rows, now, None]
        with np.errstate(over="ignore"):
            slopes = np.where((dearer >= 0) & (better > 0), better / np.maximum(dearer, 1e-200), 0.0)
        best = slopes.argmax(axis=1)
        # Rounding must not put a bridge's second step before its first.
        ceiling = np.minimum(ceiling, slopes[rows, best])
        moved = ceiling > 0
        upgrades.append([column[moved] for column in (rows, best, ceiling, dearer[rows, best], better[rows, best])])
        now = np.where(moved, best, now)
    bridge, option, slope, dearer, better = map(np.concatenate, zip(*upgrades, strict=True))
    order = np.argsort(-slope, kind="stable")
    return Frontier(bridge[order], option[order], slope[order], dearer[order].cumsum(), better[order].cumsum())


def greedy(cost: Floats, benefit: Floats, budget: float) -> Integers:
    """Each upgrade of the frontier that still fits."""
    steps = frontier(np.where(cost <= budget, cost, np.nan), benefit)
    choice, left = np.zeros(len(cost), dtype=np.intp), budget
    for bridge, option in zip(steps.bridge.tolist(), steps.option.tolist(), strict=True):
        if (extra := cost[bridge, option] - cost[bridge, choice[bridge]]) <= left:
            choice[bridge], left = option, left - extra
    return choice


def choose(cost: Floats, benefit: Floats, budget: float, tolerance: float = TOLERANCE) -> tuple[Integers, float]:
    """The best choice, and the share of its benefit by which another could at most be better.

    Whatever costs more than the gap in the Lagrangian bound is in no better plan, so the solver sees only the rest.
    """
    cost = np.where((cost <= budget * _ROUNDING) & (benefit > 0) | (np.arange(cost.shape[1]) == 0), cost, np.nan)
    steps = frontier(cost, benefit)
    taken = steps.steps_within(budget)
    choice = steps.choice(taken, len(cost))
    if taken == len(steps.slope):
        return choice, 0.0
    worth = np.nan_to_num(benefit - steps.slope[taken] * cost, nan=-np.inf)
    bound, regret = worth.max(axis=1).sum() + steps.slope[taken] * budget, worth.max(axis=1, keepdims=True) - worth
    chosen = np.arange(cost.shape[1]) == choice[:, None]
    # A few options near the margin give a plan that is all but the best. Ties are mixed, to draw on both sides.
    mixed = np.random.default_rng(0).permutation(regret.size)
    closeness = np.where(chosen, np.inf, np.round(regret / bound, 12)).ravel()
    core = np.isin(np.arange(regret.size), np.lexsort((mixed, closeness))[:_CORE]).reshape(regret.shape)
    choice, _ = _solve(cost, benefit, budget, choice, chosen | (core & np.isfinite(regret)), tolerance)
    gap = bound - total(benefit, choice)
    if gap > tolerance * bound:
        chosen = np.arange(cost.shape[1]) == choice[:, None]
        choice, gap = _solve(cost, benefit, budget, choice, chosen | (regret <= gap), tolerance)
    return choice, max(gap, 0.0) / max(total(benefit, choice), 1e-300)


def _solve(
    cost: Floats, benefit: Floats, budget: float, known: Integers, allowed: Flags, tolerance: float
) -> tuple[Integers, float]:
    """Improves on a `known` choice. Bridges that are alike are counted, which spares the solver their symmetry."""
    free = np.flatnonzero(allowed.sum(axis=1) > 1)
    if not len(free):
        return known, 0.0
    table = np.hstack([np.where(allowed, amounts, -1.0)[free] for amounts in (cost, benefit)])
    distinct, kind_of_bridge, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    kind, option = np.nonzero(distinct[:, : cost.shape[1]] >= 0)
    prices, gains = distinct[kind, option], distinct[kind, cost.shape[1] + option]
    left = budget - total(cost, known) + total(cost[free], known[free])
    unit, scale = max(prices.max(), 1e-300), gains.max()
    one_option_per_bridge = LinearConstraint(
        csr_array((np.ones(len(kind)), (kind, np.arange(len(kind))))), counts, counts
    )
    slack = tolerance * max(total(benefit, known), scale) / (counts @ distinct[:, cost.shape[1] :].max(axis=1))
    # The solver may pass a limit by its tolerance, and a budget must hold exactly.
    for margin in (0.0, 1e-5):
        # HiGHS, in SciPy 1.17, prints a debugging line that no option turns off.
        with silent_stdout():
            solution = milp(
                -1e3 * gains / scale,
                integrality=np.ones(len(kind), dtype=int),
                bounds=Bounds(0, counts[kind]),
                constraints=[
                    one_option_per_bridge,
                    LinearConstraint(1e3 * prices[None] / unit, ub=1e3 * (left / unit - margin)),
                ],
                options={"mip_rel_gap": slack / 2, "node_limit": _MOST_NODES, "presolve": False},
            )
        if solution.x is None:
            break
        choice = known.copy()
        choice[free[np.argsort(kind_of_bridge, kind="stable")]] = np.repeat(option, np.round(solution.x).astype(int))
        if total(cost, choice) <= budget * _ROUNDING:
            best = choice if total(benefit, choice) > total(benefit, known) else known
            return best, -float(solution.mip_dual_bound or solution.fun or 0.0) * scale / 1e3 - total(
                benefit[free], best[free]
            )
    return known, np.inf
