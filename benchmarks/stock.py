"""`fragility rate --analyse all` on a made-up stock of different bridges.

--part time rates 40 longer and mostly skewed bridges, and then the whole stock. --part spans lengthens one bridge.
--part accuracy sets 30 bridges beside a run with ten times the analyses, and --part shortcuts undoes each shortcut in
turn. --release names the Python of an environment that holds an earlier release, whose `run hk` is then the yardstick.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import command_seconds, options, study_seconds
from threadpoolctl import threadpool_limits

import fragility
from demand_models.campaign.bridge_structure import load_libraries
from demand_models.campaign.executor import Campaign, Executor
from fragility.commands.inventory_inputs import settings_of
from fragility.curves.curve import summarise_table
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.hazard.site_hazard import LOG_MIDDLES
from fragility.risk.hazard.sources import HazardFiles
from fragility.risk.portfolio import read_portfolio

MEDIANS = [f"median_{state}" for state in ("slight", "moderate", "extensive", "complete")]
SHORTCUTS = {
    "whole records": {"whole_motions": True},
    "a step of 5 ms": {"step_s": 0.005},
    "the tolerance of a study": {"tolerance": 1e-4},
    "the fibres of a study": {"coarse_fibres": False},
    "twelve levels": {"levels": 12},
}


def stock(count, seed=1):
    """Each row knows some of its values, as an owner's would."""
    rng = np.random.default_rng(seed)
    simple = rng.random(count) < 0.5

    def known(values, share):
        return np.where(rng.random(count) < share, values, np.nan)

    columns = {
        "id": [f"B{i:04}" for i in range(count)],
        "bridge_class": np.where(simple, "MSSB", "MSCB"),
        "connection": np.where(simple, "", rng.choice(["pot", "monolithic"], count)),
        "lon": rng.uniform(113.9, 114.3, count).round(5),
        "lat": rng.uniform(22.2, 22.5, count).round(5),
        "replacement_cost": rng.lognormal(18, 0.8, count).round(-3),
        "ground_type": rng.choice(list("ABCDE"), count),
        "spans": rng.choice([2, 3, 4, 5, 6], count, p=[0.2, 0.3, 0.25, 0.15, 0.1]),
        "span_m": np.where(simple, rng.uniform(20, 32, count), rng.uniform(28, 42, count)).round(1),
        "girders": np.where(simple, known(rng.choice([4, 6, 9, 11], count, p=[0.35, 0.35, 0.2, 0.1]), 0.7), np.nan),
        "pier_height_m": known(rng.uniform(6, 15, count).round(1), 0.8),
        "steel_ratio": known(rng.uniform(0.012, 0.03, count).round(4), 0.5),
        "skew_deg": rng.integers(5, 45, count) * (rng.random(count) < 0.4),
        "seat_mm": known(rng.integers(25, 70, count) * 10, 0.3),
    }
    return pd.DataFrame(columns)


def skewed_stock(count):
    """Of three to seven spans. Two in three are skewed."""
    table, rng = stock(count), np.random.default_rng(2)
    return table.assign(spans=rng.integers(3, 8, count), skew_deg=rng.integers(5, 45, count) * (table.index % 3 > 0))


def medians(folder, seed=1, **analysis):
    start, settings = time.perf_counter(), {"analysis": {"closer_share": 0.0, "find_out_share": 0.0, **analysis}}
    result = fragility.rate_inventory(
        folder / "stock.csv", folder / "out", analyse="all", settings=settings, seed=seed, overwrite=True
    )
    print(f"{analysis or 'as usual'}: {time.perf_counter() - start:.0f} s", flush=True)
    return result.tables["analysed"][MEDIANS].to_numpy(dtype=float)


def unanalysed(path):
    portfolio = read_portfolio(
        path, CurveSources.open([], settings_of(None, {})), HazardFiles([], None, None, None, None, None)
    )
    by_row = np.zeros((len(portfolio.inventory), len(MEDIANS)))
    for bridges in portfolio.bridge_curves:
        by_row[bridges.rows] = [
            [summarise_table(LOG_MIDDLES, table).median for table in by_state] for by_state in bridges.damage().system
        ]
    return by_row


def compare(name, estimates, reference):
    ratios = estimates / reference
    worst = np.abs(ratios - 1).max(axis=1)
    print(
        f"{name}: all four medians within 20% for {(worst <= 0.2).sum()} of {len(worst)}. Root mean square error of "
        f"their logarithms {np.sqrt(np.mean(np.log(ratios) ** 2)):.3f}, mean ratio by state "
        f"{np.exp(np.log(ratios).mean(axis=0)).round(2)}",
        flush=True,
    )


def accuracy(folder, count):
    (table := stock(count or 30)).to_csv(folder / "stock.csv", index=False)
    reference = medians(folder, seed=2, sets=10)
    compare("own analyses", medians(folder), reference)
    compare("the surrogate", unanalysed(folder / "stock.csv"), reference)
    table.iloc[:, :7].to_csv(folder / "classes.csv", index=False)
    compare("the class", unanalysed(folder / "classes.csv"), reference)


def shortcuts(folder, count):
    stock(count or 10).to_csv(folder / "stock.csv", index=False)
    usual = medians(folder)
    for name, change in SHORTCUTS.items():
        compare(f"the usual over {name}", usual, medians(folder, **change))


def spans(folder, count):
    """The processor time of one bridge's analyses in this process, with their models."""
    one, native_seconds = stock(1).iloc[:, :7].assign(bridge_class="MSSB", connection=""), []

    def run(executor, analyses, solver, *_):
        start = time.process_time()
        levels = [analysis.run("native", solver) for analysis in analyses]
        native_seconds.append(time.process_time() - start)
        return Campaign(levels, {}, {})

    load_libraries("native")
    for number in (3, 7, 15, 30):
        one.assign(spans=number, span_m=25.0, girders=6, skew_deg=20).to_csv(folder / "stock.csv", index=False)
        with mock.patch.object(Executor, "run", run), threadpool_limits(1):
            medians(folder)
        print(f"{number} spans: {sum(native_seconds):.1f} s, {sum(native_seconds) / number:.2f} s a span", flush=True)
        native_seconds.clear()


def timing(folder, count):
    if given.release:
        study_seconds(None, given.release)  # Compiles, if that is still to do.
    reference = study_seconds(None, given.release or sys.executable)
    print(f"`run hk` {'of the release' if given.release else 'of this code'}: {reference:.0f} s", flush=True)
    for table in (skewed_stock(40), stock(count or 1457)):
        size = len(table)
        table.to_csv(folder / "stock.csv", index=False)
        seconds, memory = command_seconds("rate", folder / "stock.csv", "--analyse", "all", "--out", folder / str(size))
        done = pd.read_csv(folder / str(size) / "analysed.csv")["analysed"].sum()
        print(
            f"{size} bridges, {done} analysed: {seconds:.0f} s, {seconds / size:.2f} s each, "
            f"{seconds / reference:.1f} times `run hk`, {memory:.0f} MB in all",
            flush=True,
        )


if __name__ == "__main__":
    given = options(__doc__, part="time", bridges=0, keep="", release="")
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    with tempfile.TemporaryDirectory() as scratch:
        (place := Path(given.keep or scratch)).mkdir(exist_ok=True)
        {"time": timing, "spans": spans, "accuracy": accuracy, "shortcuts": shortcuts}[given.part](place, given.bridges)
