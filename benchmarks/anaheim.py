"""Anaheim's network with the Orange County bridges: the time to a 5% error, and the plan against three rankings.

The inventory has no structure type, so a bridge is HWB17 unless it is known to have one span. Every bridge has the
USGS curve of Sa(1.0) for Los Angeles. A retrofit doubles the medians, and costs one unit a span (three if unknown).
Only the network's loss is counted.
"""

import tempfile
import time
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
from common import options, study_seconds

from demand_models.campaign.executor import Execution, Executor
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.hazard.sources import HazardFiles
from fragility.risk.losses.expectation import Expected, damage_chunks
from fragility.risk.network.network_risk import NetworkRisk, load_libraries, read_roads
from fragility.risk.plans.network_search import NetworkPlanSearch
from fragility.risk.plans.retrofits import options_of, read_offers
from fragility.risk.portfolio import read_portfolio
from fragility.risk.settings import RatingSettings

SETTINGS = RatingSettings.model_validate({"defaults": {"bridge_class": "HWB17"}, "hazard": {"farthest_site_km": 100}})


def in_order(score, cost, budget):
    choice = np.zeros(len(cost), dtype=int)
    for bridge in np.argsort(-score, kind="stable"):
        if cost[bridge] <= budget:
            choice[bridge], budget = 1, budget - cost[bridge]
    return choice


def simulate(data, folder, executor):
    hazard_files = HazardFiles([data / "hazard/usgs/nshm_sites_SA1P0_total.csv"], "Sa(1.0)", None, None, None, None)
    portfolio = read_portfolio(
        data / "inventory/orange_county_nbi2025_derived.csv", CurveSources.open([], SETTINGS), hazard_files
    )
    inventory, bridge_curves, hazard = portfolio.inventory, portfolio.bridge_curves, portfolio.shaking.hazard
    (folder / "retrofits.csv").write_text("measure,cost,factor\nretrofit,1,2\n")
    (option,) = options_of(read_offers(folder / "retrofits.csv"), inventory, bridge_curves, portfolio.prices)
    files = (
        data / "networks/Anaheim" / name for name in ("Anaheim_net.tntp", "anaheim_nodes.geojson", "Anaheim_trips.tntp")
    )
    roads = read_roads(*files, None, None, inventory, SETTINGS)
    return portfolio, NetworkRisk(roads, inventory, [bridge_curves, option.bridge_curves], hazard, SETTINGS, executor)


if __name__ == "__main__":
    given = options(__doc__, data=Path("validation-data"), fresh=1000)
    warnings.simplefilter("ignore")
    reference, start = study_seconds(given.records), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, closing(Executor(Execution(), load_libraries)) as executor:
        portfolio, study = simulate(given.data, Path(folder), executor)
        totals, seconds = study.tables(annual=True)["network"], time.perf_counter() - start
        print(f"{len(study.rows)} bridges attach. {study.describe()}")
        print(totals.assign(relative=totals["standard_error"] / totals["value"]).to_string())
        print(f"{seconds:.0f} s, {seconds / reference:.2f} times the Hong Kong study's {reference:.0f} s", flush=True)
        inventory, simulation, rows = portfolio.inventory, study.simulation, study.rows
        chunks = damage_chunks(portfolio.bridge_curves, portfolio.shaking.hazard, portfolio.prices)
        fragility = Expected.of(chunks, portfolio.prices, []).reached[rows, 2]
        traffic = study.by_bridge()["daily_traffic"].to_numpy()
        cost = np.column_stack([np.zeros(len(rows)), np.nan_to_num(inventory.numbers("spans")[rows], nan=3.0)])
        search = NetworkPlanSearch(study.model, np.arange(len(rows)), cost, 0 * cost, 0 * cost)
        fresh = simulation.draw(given.fresh, np.random.default_rng(99))
        as_built = simulation.losses(fresh)
        print("In percent of the loss as built, on fresh events")
        for share in (0.1, 0.25, 0.5):
            budget, start = share * cost.sum(), time.perf_counter()
            plan = search.best(budget)
            row, left = {"seconds": f"{time.perf_counter() - start:.0f}"}, simulation.losses(fresh, plan)

            def percent(values):
                return "{:.1f} ± {:.1f}".format(*(100 * np.array(fresh.mean(values)) / fresh.mean(as_built)[0]))

            row["plan avoids"] = percent(as_built - left)
            for name, score in {"fragility": fragility, "traffic": traffic, "product": fragility * traffic}.items():
                row[f"more than by {name}"] = percent(
                    simulation.losses(fresh, in_order(score, cost[:, 1], budget)) - left
                )
            print(f"{share:.0%} of the cost of all:", row, flush=True)
