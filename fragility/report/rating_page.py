"""The report of a rating. The browser draws it from the data within, so that it stays quick for many bridges."""

import base64
import json
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fragility.report.decision import SCREENING, head, headlines
from fragility.report.render import Summary, render
from fragility.risk.bridge_risk import DRAWN
from fragility.risk.plans.planner import Plan
from fragility.risk.portfolio import Portfolio
from fragility.risk.rating import Rating
from fragility.risk.rating_result import RatingResult

if TYPE_CHECKING:
    from fragility.risk.network.network_risk import NetworkRisk

_SHOWN, _LISTED = 15, 200
_SCALE = 255
_LEFT_OUT = "site_distance_km", "importance_class", "replacement_cost"


def rating_page(rating: Rating, result: RatingResult, plan: Plan | None) -> str:
    portfolio, network, drawn = rating.portfolio, rating.network, rating.risk.drawn[rating.ranking.index]
    tables, inventory = result.tables, portfolio.inventory
    bridges = result.ranking.drop(columns=list(_LEFT_OUT), errors="ignore")
    bridges = bridges.merge(result.plan[["id", "measure"]].astype(str), on="id", how="left").fillna({"measure": ""})
    data: dict[str, object] = {
        "bridges": _columns(bridges),
        "intensities": DRAWN.round(5).tolist(),
        "curves": base64.b64encode(np.round(_SCALE * drawn).astype(np.uint8).tobytes()).decode(),
        "roads": _roads(network),
        "spent": float(result.plan["cost"].sum()),
        "annual": not math.isnan(portfolio.shaking.per_year),
        **{name: _columns(tables[name]) for name in ("budget_curve", "exceedance", "recovery") if name in tables},
    }
    if "options" in tables:
        options = tables["options"][["measure", "cost", "annual_benefit", "benefit_cost_ratio"]]
        data["options"] = _columns(
            options.assign(bridge=pd.Index(bridges["id"]).get_indexer(pd.Index(tables["options"]["id"])))
        )
    columns = {"id": "id", "name": "name", "row": "row", "reason": "reason"}
    lists = {"unrated": "Rows that are not rated", "unattached": "Bridges that attach to no link"}
    counted = [[what, f"{count:,}"] for what, count in inventory.counted(inventory.notes.defaults).items()]
    return render(
        "rating.html",
        title="Seismic rating of bridges",
        description=f"{inventory.label.rpartition('/')[2]}. {SCREENING}",
        decision=result.decision,
        headlines=headlines(tables, _SHOWN),
        warnings=result.warnings,
        data=data,
        lists=[
            head(tables[k], title, columns, 4, _LISTED, f"{k}.csv")
            for k, title in lists.items()
            if len(tables.get(k, ()))
        ],
        assumptions=_assumptions(portfolio, result, plan, network),
        defaults=Summary("Defaults that were used", ["default", "bridges"], counted),
        screening=SCREENING,
    )


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    """Numbers to four figures, and each distinct text once."""
    found: dict[str, Any] = {}
    for name, column in table.items():
        if column.dtype.kind == "f":
            values, digits = column.to_numpy(), 8 if name in ("lon", "lat") else 4
            found[str(name)] = json.loads(
                f"[{','.join(f'{v:.{digits}g}' if math.isfinite(v) else 'null' for v in values.tolist())}]"
            )
        elif column.dtype.kind == "i":
            found[str(name)] = column.tolist()
        else:
            codes, texts = pd.factorize(column)
            found[str(name)] = {"texts": list(texts), "codes": codes.tolist()}
    return found


def _roads(study: "NetworkRisk | None") -> list[Any]:
    if study is None:
        return []
    network = study.roads.network
    roads = np.flatnonzero(network.through[network.tail] & network.through[network.head]).tolist()
    return [shape.round(5).tolist() for link in roads if not np.isnan(shape := network.shape(link)).any()]


def _assumptions(
    portfolio: Portfolio, result: RatingResult, plan: Plan | None, network: "NetworkRisk | None"
) -> dict[str, str]:
    shaking, settings, ranking = portfolio.shaking, portfolio.settings, result.ranking
    damage, economics, spread = settings.damage, settings.economics, settings.uncertainty
    found = {"Shaking": shaking.hazard.description}
    if shaking.annual:
        weights = ranking["annual_loss"] / max(ranking["annual_loss"].sum(), 1e-300)
        below, above = (weights @ ranking[f"share_{side}_hazard"] for side in ("below", "above"))
        found["Shaking"] += (
            f" Of the repair loss, {below:.0%} comes from the extension below and {above:.0%} from that above."
        )
        found |= {"Inspection": shaking.earthquake.description} if shaking.earthquake else {}
        found["Service"] = (
            "The Hong Kong guide's Table 5.7. Moderate damage ends full service, and extensive damage ends emergency "
            f"service. A bridge fails where that has a chance of over {damage.acceptable_probability:.0%}."
        )
    for library in dict.fromkeys(bridges.library for bridges in portfolio.bridge_curves):
        origin = library.as_built.curves.origin
        found[f"Curves, {library.label}"] = " ".join(
            [origin.description, *origin.warnings * (origin.kind == "analysis")]
        )
        for name, variant in list(library.variants.items())[1:] if plan else ():
            found[f"Retrofit {name}, {library.label}"] = variant.curves.origin.description.removeprefix(
                origin.description
            )
    found["Losses"] = (
        f"From slight to complete damage, repair costs {_listed(damage.repair_ratio)} of the bridge, the last times 2 "
        f"/ spans for a longer bridge. It takes {_listed(damage.restoration_days)} days, and leaves "
        f"{_listed(damage.capacity_left)} of the capacity and {_listed(damage.speed_left)} of the speed. Injuries, "
        "deaths and ground failure are not counted."
    )
    found["Rank"] = (
        "By the total loss: repair, closure where the inventory prices it, and the bridge's share of the network's "
        "loss. The interval holds 90% of the ranks when the medians err. Those of a class err together, by their "
        f"confidence band or by {spread.unbanded_class:g} in logarithms. Each bridge errs by "
        f"{spread.bridge_in_class:g} besides, or by {spread.own_curves:g} with curves of its own. Errors of the "
        "hazard, the costs and the structural model are not included."
    )
    found |= {"Network": f"{network.describe()} A ± is one standard error of sampling."} if network else {}
    if plan:
        how = (
            "It is the best there is"
            if network is None
            else "It was searched for on one set of earthquakes and valued on another"
        )
        how = f"Another could be better by {plan.gap:.2g} of its benefit" if plan.gap and plan.gap > 1e-6 else how
        found["Plan"] = (
            f"At most one measure a bridge, for the greatest benefit over {economics.life_years:g} years, discounted "
            f"at {economics.discount_rate:.1%}. {how}. The costs are those of the retrofits' file."
        )
    return found


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)
