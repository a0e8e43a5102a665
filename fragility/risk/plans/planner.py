"""The retrofit plan, and what other budgets would buy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fragility.risk.hazard.site_hazard import Hazard
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.losses import Prices, damage_rates
from fragility.risk.plans import knapsack
from fragility.risk.plans.retrofits import Option
from fragility.risk.settings import Economics
from sampling.errors import warn
from sampling.units import Floats, Integers

if TYPE_CHECKING:
    from fragility.risk.network.network_risk import NetworkRisk

_POINTS, _NETWORK_POINTS = 200, 16


@dataclass(frozen=True, eq=False)
class Plan:
    """`gap` is the share by which a plan could at most be better, which a network leaves unknown."""

    tables: dict[str, pd.DataFrame]
    budget: float | None
    gap: float | None
    benefit_error: float


class Planner:
    """Arrays are by row of the inventory and option, of which 0 is none. Losses times `per_year` are annual."""

    def __init__(
        self,
        inventory: Inventory,
        options: Sequence[Option],
        rates: Floats,
        hazard: Hazard,
        prices: Prices,
        economics: Economics,
        per_year: float,
    ) -> None:
        self._register, self._economics, self._per_year = inventory, economics, per_year
        self._measures = np.array(["", *(option.measure for option in options)], dtype=object)
        self.cost = np.column_stack([np.zeros(len(inventory)), *(option.cost for option in options)])
        self._after = np.stack(
            [rates, *(damage_rates(option.bridge_curves, hazard, len(inventory)) for option in options)], axis=1
        )
        self.own_benefit = np.nan_to_num(((rates[:, None] - self._after) * prices.total[:, None]).sum(axis=2))
        # What rounding leaves of a measure that changes nothing is no benefit.
        self.own_benefit[
            np.abs(self.own_benefit) < 1e-9 * np.nan_to_num(rates * prices.total).sum(axis=1, keepdims=True)
        ] = 0.0
        self.least_benefit = (
            np.nan_to_num(self.cost) * economics.least_benefit_cost_ratio / (economics.annuity * per_year)
        )

    def plan(self, budget: float | None, network: "NetworkRisk | None") -> Plan:
        """Without a budget, every bridge gets its best measure."""
        limit = float(np.nanmax(self.cost, axis=1).sum()) if budget is None else budget
        if network:
            return self._with_network(budget, limit, network)
        worthwhile = np.where(self.own_benefit >= self.least_benefit, self.own_benefit, 0.0)
        choice, gap = knapsack.choose(self.cost, worthwhile, limit)
        if gap > knapsack.TOLERANCE:
            warn(f"The search for the plan stopped early. Another could be better by at most {gap:.2g} of its benefit.")
        steps = knapsack.frontier(self.cost, worthwhile)
        shown = _evenly(steps.spent, _POINTS)
        curve = list(zip(steps.spent[shown], steps.gained[shown], strict=True))
        return Plan(self._tables(choice, self.own_benefit, curve), budget, gap, 0.0)

    def _with_network(self, budget: float | None, limit: float, network: "NetworkRisk") -> Plan:
        from fragility.risk.plans.network_search import Search

        search = Search(network.model, network.rows, self.cost, self.own_benefit, self.least_benefit)
        choice = search.best(limit)
        avoided, error = network.avoided(choice[network.rows])
        benefit, own = self.own_benefit.copy(), (np.arange(len(network.rows)), choice[network.rows])
        savings = search.along(choice)
        parts = np.where(own[1] > 0, np.maximum(savings[own], 1e-300), 0.0)
        savings[own] = parts * avoided / max(parts.sum(), 1e-300)
        benefit[network.rows] += savings
        # The other budgets are the quick model's estimates, brought to the scale of the plan's simulated benefit.
        nothing = search.value(0 * choice)
        modelled = search.value(choice) - nothing - knapsack.total(self.own_benefit, choice)
        scale = avoided / modelled if modelled > 0 and avoided > 0 else 1.0
        curve = []
        for amount in np.nanmax(self.cost, axis=1).sum() * np.linspace(0, 1, _NETWORK_POINTS + 1)[1:] ** 2:
            other = search.sketch(amount)
            own_benefit = knapsack.total(self.own_benefit, other)
            curve.append(
                (knapsack.total(self.cost, other), own_benefit + scale * (search.value(other) - nothing - own_benefit))
            )
        return Plan(self._tables(choice, benefit, curve), budget, None, error * self._per_year)

    def _tables(self, choice: Integers, benefit: Floats, curve: list[tuple[float, float]]) -> dict[str, pd.DataFrame]:
        rows, options = np.nonzero(~np.isnan(self.cost) & (np.arange(self.cost.shape[1]) > 0))
        annual, annuity, cost = (
            benefit[rows, options] * self._per_year,
            self._economics.annuity,
            self.cost[rows, options],
        )
        table = pd.DataFrame(
            {
                "id": self._register.texts("id")[rows],
                "measure": self._measures[options],
                "cost": cost,
                "annual_benefit": annual,
                "discounted_benefit": annual * annuity,
                "benefit_cost_ratio": annual * annuity / np.where(cost > 0, cost, np.nan),
                "annual_network_benefit": annual - self.own_benefit[rows, options] * self._per_year,
                "annual_rate_complete_after": self._after[rows, options, -1] * self._per_year,
                "name": self._register.texts("name")[rows],
            }
        )
        chosen = choice[rows] == options
        plan = table[chosen].sort_values(["benefit_cost_ratio", "id"], ascending=[False, True], na_position="first")
        if worse := (chosen & (self._after[rows, options, -1] > 1.05 * self._after[rows, 0, -1])).sum():
            warn(
                f"{worse:,} planned measure(s) lower the loss but make complete damage likelier, as when a stronger "
                "bearing loads its column. See plan.csv."
            )
        own = knapsack.total(self.cost, choice), knapsack.total(benefit, choice)
        # The plan outranks an estimate that spends as much and is said to gain less, or spends less and gains more.
        kept = [point for point in curve if (point[0] - own[0]) * (point[1] - own[1]) > 0]
        points = pd.DataFrame(sorted({(0.0, 0.0), own, *kept}), columns=["budget", "annual_benefit"])
        points = points[points["annual_benefit"] >= points["annual_benefit"].cummax()].reset_index(drop=True)
        points["annual_benefit"] *= self._per_year
        points["discounted_benefit"] = points["annual_benefit"] * annuity
        return {"plan": plan.reset_index(drop=True), "options": table.assign(planned=chosen), "budget_curve": points}


def _evenly(spent: Floats, count: int) -> Integers:
    if len(spent) <= count:
        return np.arange(len(spent))
    return np.unique(np.searchsorted(spent, spent[-1] * np.linspace(0, 1, count) ** 2).clip(0, len(spent) - 1))
