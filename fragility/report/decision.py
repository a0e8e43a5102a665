"""A rating's result in words and short tables, for the terminal and the report."""

import math
from collections.abc import Mapping

import pandas as pd

from fragility.report.render import Summary, figures
from fragility.risk.plans.planner import Plan
from fragility.risk.portfolio import Portfolio

SCREENING = "This is a screening of an inventory. It is not an engineer's assessment of any bridge."


def decision(portfolio: Portfolio, tables: Mapping[str, pd.DataFrame], plan: Plan | None) -> list[str]:
    ranking, currency = tables["ranking"], portfolio.settings.economics.currency

    def money(value: float) -> str:
        return f"{currency} {figures(value)}".strip()

    unit = "" if portfolio.prices.known or "network" in tables else " replacement costs"
    when = "in this earthquake" if math.isnan(portfolio.shaking.per_year) else "a year"
    total, first = ranking["total_loss"].sum(), ranking.iloc[0]
    lines = _plan(tables["plan"], plan, portfolio, total) if plan else []
    if "inspection" in tables:
        likely = tables["inspection"]["probability_extensive"]
        lines.append(
            f"Inspect {_called(tables['inspection'].iloc[0])} first. {(likely > 0.1).sum():,} bridge(s) have more "
            f"than a 10% chance of extensive damage or worse, and {figures(likely.sum())} are expected to have it."
        )
    best, worst = first["rank_lower"], first["rank_upper"]
    sure = (
        "It very likely stays first under the curves' uncertainty"
        if worst == 1
        else f"Its rank could lie from {best} to {worst}"
    )
    lines.append(
        f"The {len(ranking):,} rated bridge(s) are expected to lose {money(total)}{unit} {when}. {_called(first)} "
        f"ranks first, with {money(first['total_loss'])}. {sure}."
    )
    if "network" in tables:
        (delay, delay_error), (lost, lost_error), (loss, error) = tables["network"][
            ["value", "standard_error"]
        ].to_numpy()
        lines.append(
            f"The network loses {figures(delay)} ± {figures(delay_error)} vehicle-hours and {figures(lost)} ± "
            f"{figures(lost_error)} trips {'a year' if portfolio.shaking.annual else 'in this earthquake'}, worth "
            f"{money(loss)} ± {figures(error)}."
        )
    if "service_check" in ranking:
        failing = (ranking["service_check"] == "fails").sum()
        chance = portfolio.settings.damage.acceptable_probability
        lines.append(
            f"{failing:,} have more than a {chance:.0%} chance of losing the service that their importance class "
            "demands."
        )
    if len(tables["unrated"]):
        lines.append(f"{len(tables['unrated']):,} row(s) could not be rated. Their risk is unknown, not low.")
    return lines


def _plan(table: pd.DataFrame, plan: Plan, portfolio: Portfolio, total: float) -> list[str]:
    economics = portfolio.settings.economics
    if table.empty:
        return ["Retrofit nothing: no measure on offer both fits the budget and is worth enough."]
    cost, benefit, unit = table["cost"].sum(), table["annual_benefit"].sum(), f"{economics.currency} ".lstrip()
    budget = "with no limit on the budget" if plan.budget is None else f"of a budget of {unit}{figures(plan.budget)}"
    error = f" ± {figures(plan.benefit_error)}" if plan.benefit_error else ""
    lines = [
        f"Retrofit {len(table):,} bridge(s) for {unit}{figures(cost)}, {budget}. That avoids "
        f"{unit}{figures(benefit)}{error} a year, {benefit / max(total, 1e-300):.0%} of the expected loss, and is "
        f"worth {unit}{figures(benefit * economics.annuity)} today over {economics.life_years:g} years."
    ]
    if poor := (table["benefit_cost_ratio"] < 1).sum():
        lines.append(
            f"{poor:,} of the measures cost more than the losses counted here, which leave out injuries and deaths."
        )
    return lines


def _called(bridge: "pd.Series[str]") -> str:
    return f"{bridge['id']} ({bridge['name']})" if bridge["name"] else bridge["id"]


def head(table: pd.DataFrame, title: str, columns: Mapping[str, str], labels: int, most: int, file: str) -> Summary:
    """The first rows of a table, under the given headings."""
    rows = [[_cell(value) for value in row] for row in table[list(columns)].head(most).to_numpy(dtype=object)]
    note = f"The first {most} of {len(table):,}. {file} has them all." if len(table) > most else ""
    return Summary(title, list(columns.values()), rows, labels, note)


def _cell(value: object) -> str:
    return figures(value) if isinstance(value, float) else "-" if value is pd.NA else str(value)


def headlines(tables: Mapping[str, pd.DataFrame], most: int) -> list[Summary]:
    found = []
    if len(tables["plan"]):
        columns = {"id": "id", "name": "name", "measure": "measure", "cost": "cost", "annual_benefit": "benefit a year"}
        found.append(
            head(
                tables["plan"],
                "The plan, best value first",
                columns | {"benefit_cost_ratio": "benefit / cost"},
                3,
                most,
                "plan.csv",
            )
        )
    if "inspection" in tables:
        columns = {"id": "id", "name": "name", "intensity_measure": "measure", "intensity": "shaking"}
        columns |= {f"probability_{state}": f"P({state})" for state in ("slight", "extensive", "complete")}
        found.append(head(tables["inspection"], "Inspect in this order", columns, 3, most, "inspection.csv"))
    if "facilities" in tables:
        columns = {column: column.replace("_", " ") for column in tables["facilities"].columns}
        found.append(head(tables["facilities"], "Facilities that are cut off", columns, 1, most, "facilities.csv"))
    return found
