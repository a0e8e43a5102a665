"""The last two stages of a rating: compute each bridge's risk, and plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from fragility.risk import ranking_tables
from fragility.risk.bridge_risk import BridgeRisk, compute_risk
from fragility.risk.plans.planner import Plan, Planner
from fragility.risk.plans.retrofits import Option
from fragility.risk.portfolio import Portfolio
from fragility.risk.rating_result import PLAN_COLUMNS
from sampling.errors import warn

if TYPE_CHECKING:
    from fragility.risk.network.network_risk import NetworkRisk

_MOSTLY_EXTENDED = 0.5


@dataclass(frozen=True, eq=False)
class Rating:
    """The `ranking` stands under rows of the inventory."""

    portfolio: Portfolio
    risk: BridgeRisk
    network: "NetworkRisk | None"
    ranking: pd.DataFrame


def compute(portfolio: Portfolio, network: "NetworkRisk | None") -> Rating:
    curves, shaking, prices, settings = portfolio.bridge_curves, portfolio.shaking, portfolio.prices, portfolio.settings
    risk = compute_risk(portfolio.inventory, curves, shaking.hazard, prices, settings, shaking.annual)
    portfolio, roads = portfolio.noting(risk.notes), network.by_bridge() if network else None
    ranking = ranking_tables.ranking(portfolio.inventory, curves, risk, prices, settings, shaking.per_year, roads)
    return Rating(portfolio, risk, network, ranking)


def plan_retrofits(rating: Rating, options: Sequence[Option], budget: float | None) -> Plan:
    portfolio, shaking = rating.portfolio, rating.portfolio.shaking
    rates = rating.risk.table.reindex(range(len(portfolio.inventory))).filter(like="reached_").to_numpy(dtype=float)
    economics = portfolio.settings.economics
    planner = Planner(
        portfolio.inventory, options, rates, shaking.hazard, portfolio.prices, economics, shaking.per_year
    )
    return planner.plan(budget, rating.network)


def tables_of(rating: Rating, plan: Plan | None) -> dict[str, pd.DataFrame]:
    """By the names of their files."""
    portfolio, inventory, tables = rating.portfolio, rating.portfolio.inventory, dict[str, pd.DataFrame]()
    if network := rating.network:
        tables = network.tables(portfolio.shaking.annual)
        tables["unattached"] = ranking_tables.listed(inventory, network.roads.attachment.reasons)
    tables |= {"ranking": rating.ranking, "unrated": ranking_tables.listed(inventory, inventory.notes.reasons)}
    tables |= plan.tables if plan else {"plan": pd.DataFrame(columns=PLAN_COLUMNS)}
    tables |= {} if portfolio.inspection is None else {"inspection": portfolio.inspection}
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def warn_of_cautions(rating: Rating) -> None:
    inventory, ranking = rating.portfolio.inventory, rating.ranking
    for what, count in inventory.counted(inventory.notes.cautions).items():
        warn(f"For {count:,} bridge(s), {what}.")
    if rating.portfolio.shaking.annual:
        extended = ranking["share_below_hazard"] + ranking["share_above_hazard"]
        if count := (extended > _MOSTLY_EXTENDED).sum():
            warn(f"For {count:,} bridge(s), most of the loss comes from where the hazard curve had to be extended.")
