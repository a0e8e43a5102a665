"""The retrofit plan, and what other budgets would buy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.losses.prices import Prices
from fragility.risk.plans import knapsack
from fragility.risk.plans.benefits import Benefits
from sampling.errors import note
from sampling.units import Flags, Floats, Integers

if TYPE_CHECKING:
    from fragility.risk.network.network_risk import NetworkRisk
    from fragility.risk.plans.network_search import NetworkPlanSearch

_POINTS, _NETWORK_POINTS = 200, 16
# Proving the last millionth of every assumption's plan would take half of a large rating's time.
_REPLANNING_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Plan:
    """`gap` is the share by which a plan could at most be better, which a network leaves unknown.

    `kept` counts, by case of the assumptions, the planned measures that the best plan of that case has too. `taken`
    marks the options of each row of the budget curve, of which the plan itself is the `step`.
    """

    tables: dict[str, pd.DataFrame]
    budget: float | None
    gap: float | None
    benefit_error: float
    kept: Integers
    taken: Flags
    step: int


class _BudgetStep(NamedTuple):
    """A whole plan, and the money that it saves in a year."""

    choice: Integers
    saved: float


class Planner:
    """Arrays are by row of the inventory and option, of which 0 is none. Benefits are annual."""

    def __init__(self, inventory: Inventory, benefits: Benefits, prices: Prices, network: "NetworkRisk | None") -> None:
        self._inventory, self._benefits, self._prices, self._network = inventory, benefits, prices, network
        self._economics = economics = prices.settings.economics
        barred = benefits.within_noise | (benefits.likelier_collapse & (not economics.allow_likelier_collapse))
        self._costs = np.where(barred[..., None], np.nan, benefits.cost)
        self._least = np.nan_to_num(self._costs) * economics.least_benefit_cost_ratio / economics.annuity
        self._cost, self._direct_benefit = self._costs[..., 0], benefits.avoided["money"][..., 0]
        self._offered = np.nonzero(~np.isnan(benefits.cost[..., 0]) & (np.arange(self._cost.shape[1]) > 0))

    def plan(self, budget: float | None) -> Plan:
        """Without a budget, every bridge gets its best measure."""
        limit, network = math.inf if budget is None else budget, self._network
        search = self._search(network) if network else None
        on_roads, gap, error = np.zeros(self._cost.shape), None, 0.0
        if search and self._economics.aim == "money":
            choice = search.best(self._affordable(limit))
        else:
            on_roads = self._savings(search, np.zeros(len(self._cost), dtype=np.intp)) if search else on_roads
            choice, gap = knapsack.choose(self._cost, self._worth(on_roads), self._affordable(limit))
            if gap > knapsack.TOLERANCE:
                note(
                    f"The search for the plan stopped early. Another could gain at most {100 * gap:.4f}% of its "
                    "benefit."
                )
        if search and network:
            on_roads, error = self._simulated(search, network, choice)
        steps = self._sketches(search, choice, on_roads) if search and gap is None else self._frontier(on_roads)
        others = np.array([self._replanned(case, choice, on_roads, limit) for case in range(self._costs.shape[2])])
        stays = (others == choice) & (choice > 0)
        options = self._options(choice, on_roads, stays.all(axis=0))
        planned = options[options["planned"]].drop(columns=["planned", "left_out_because"])
        planned = planned.sort_values(["benefit_cost_ratio", "id"], ascending=[False, True], na_position="first")
        steps = [
            _BudgetStep(choice, knapsack.total(self._direct_benefit + on_roads, choice)),
            _BudgetStep(0 * choice, 0.0),
            *steps,
        ]
        curve, (rows, offered) = self._budget_curve(steps), self._offered
        taken = np.array([steps[step].choice[rows] == offered for step in curve.index])
        tables = {"plan": planned, "options": options, "budget_curve": curve}
        tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
        return Plan(tables, budget, gap, error, stays.sum(axis=1), taken, curve.index.tolist().index(0))

    def choice(self, budget: float) -> Integers:
        """The options of the plan alone, without a network."""
        worth = self._worth(np.zeros(self._cost.shape))
        return knapsack.choose(self._cost, worth, self._affordable(budget), _REPLANNING_TOLERANCE)[0]

    def _affordable(self, limit: float, case: int = 0) -> float:
        return min(limit, float(np.nanmax(self._costs[..., case], axis=1).sum()))

    def _worth(self, on_roads: Floats, case: int = 0) -> Floats:
        """Toward the aim, of the measures that repay as much of their cost as they must."""
        avoided, aim = self._benefits.avoided, self._economics.aim
        money = avoided["money"][..., case] + on_roads * self._benefits.on_network[:, case, None]
        enough = (money >= self._least[..., case]) | (self._least[..., case] == 0)
        return np.where(enough, money if aim == "money" else avoided[aim][..., case], 0.0)

    def _replanned(self, case: int, choice: Integers, on_roads: Floats, limit: float) -> Integers:
        if not case or not choice.any():
            return choice
        cost, worth = self._costs[..., case], self._worth(on_roads, case)
        return knapsack.choose(cost, worth, self._affordable(limit, case), _REPLANNING_TOLERANCE)[0]

    def _search(self, network: "NetworkRisk") -> "NetworkPlanSearch":
        from fragility.risk.plans.network_search import NetworkPlanSearch

        per_year = self._benefits.per_year
        return NetworkPlanSearch(
            network.model, network.rows, self._cost, self._direct_benefit / per_year, self._least[..., 0] / per_year
        )

    def _savings(self, search: "NetworkPlanSearch", choice: Integers) -> Floats:
        """On the network, by its quick model."""
        savings = np.zeros(self._cost.shape)
        savings[search.attached] = search.along(choice) * self._benefits.per_year
        return np.where(self._benefits.within_noise, 0.0, savings)

    def _simulated(self, search: "NetworkPlanSearch", network: "NetworkRisk", choice: Integers) -> tuple[Floats, float]:
        """The savings with those of the plan brought to its simulated benefit, and the standard error of that."""
        (avoided, error), savings = network.avoided(choice[network.rows]), self._savings(search, choice)
        planned, per_year = (network.rows, choice[network.rows]), self._benefits.per_year
        parts = np.where(planned[1] > 0, np.maximum(savings[planned], 1e-200), 0.0)
        savings[planned] = parts / max(parts.sum(), 1e-300) * avoided * per_year
        return savings, error * per_year

    def _frontier(self, on_roads: Floats) -> list[_BudgetStep]:
        steps = knapsack.frontier(self._cost, self._worth(on_roads))
        choices = (steps.choice(step + 1, len(self._cost)) for step in _evenly(steps.spent, _POINTS))
        return [_BudgetStep(choice, knapsack.total(self._direct_benefit + on_roads, choice)) for choice in choices]

    def _sketches(self, search: "NetworkPlanSearch", choice: Integers, on_roads: Floats) -> list[_BudgetStep]:
        """The quick model's estimates, brought to the scale of the plan's simulated benefit."""
        nothing, simulated = search.value(0 * choice), knapsack.total(on_roads, choice)

        def modelled(plan: Integers) -> float:
            return (search.value(plan) - nothing) * self._benefits.per_year - knapsack.total(self._direct_benefit, plan)

        scale = simulated / modelled(choice) if modelled(choice) > 0 and simulated > 0 else 1.0
        plans = map(search.sketch, self._affordable(math.inf) * np.linspace(0, 1, _NETWORK_POINTS + 1)[1:] ** 2)
        return [
            _BudgetStep(plan, knapsack.total(self._direct_benefit, plan) + scale * modelled(plan)) for plan in plans
        ]

    def _options(self, choice: Integers, on_roads: Floats, robust: Flags) -> pd.DataFrame:
        benefits, economics = self._benefits, self._economics
        offered = self._offered
        rows, options = offered
        annual, cost = (self._direct_benefit + on_roads)[offered], benefits.cost[..., 0][offered]
        planned = choice[rows] == options
        collapses, harms = benefits.avoided["collapses"][..., 0][offered], benefits.likelier_collapse[offered]
        reasons = {
            "even at its best it could not enter this plan, so it was not analysed": benefits.unanalysed[offered],
            "its benefit is within the noise of analysing again": benefits.within_noise[offered],
            "it makes collapse likelier": harms & (not economics.allow_likelier_collapse),
        }
        return pd.DataFrame(
            {
                "id": self._inventory.texts("id")[rows],
                "measure": benefits.measures[options],
                "cost": cost,
                "annual_benefit": annual,
                "discounted_benefit": annual * economics.annuity,
                "benefit_cost_ratio": annual * economics.annuity / np.where(cost > 0, cost, np.nan),
                "annual_network_benefit": on_roads[offered],
                "annual_rate_complete_after": benefits.complete_after[offered],
                "name": self._inventory.texts("name")[rows],
                "planned": planned,
                "repays_cost": (annual > 0) & (annual * economics.annuity >= cost),
                "stays_in_plan": planned & robust[rows],
                "collapse_likelier": harms,
                "annual_collapses_avoided": collapses,
                "annual_days_closed_avoided": benefits.avoided["days_closed"][..., 0][offered],
                "annual_casualties_avoided": collapses * self._prices.casualties[rows],
                "left_out_because": np.select(list(reasons.values()), list(reasons), "").astype(object),
            }
        )

    def _budget_curve(self, steps: Sequence[_BudgetStep]) -> pd.DataFrame:
        """Under the places of the steps, of which the first is the plan and the second is to do nothing."""
        avoided = self._benefits.avoided
        saved = np.array([step.saved for step in steps])
        table = pd.DataFrame(
            {
                "budget": [knapsack.total(self._cost, step.choice) for step in steps],
                "annual_benefit": saved,
                "discounted_benefit": saved * self._economics.annuity,
                **{
                    f"annual_{aim}_avoided": [knapsack.total(avoided[aim][..., 0], step.choice) for step in steps]
                    for aim in ("collapses", "days_closed")
                },
            }
        )
        aim = "annual_benefit" if self._economics.aim == "money" else f"annual_{self._economics.aim}_avoided"
        # The plan outranks an estimate that spends as much and is said to gain less, or spends less and gains more.
        agrees = (table["budget"] - table["budget"][0]) * (table[aim] - table[aim][0]) > 0
        table = table[agrees | (table.index < 2)].drop_duplicates().sort_values(["budget", aim])
        return pd.DataFrame(table[(table[aim] >= table[aim].cummax()) | (table.index == 0)])


def _evenly(spent: Floats, count: int) -> Integers:
    if len(spent) <= count:
        return np.arange(len(spent))
    return np.unique(np.searchsorted(spent, spent[-1] * np.linspace(0, 1, count) ** 2).clip(0, len(spent) - 1))
