"""`rate --analyse all` on two real inventories, and the catalogue's surrogate beside those analyses.

--only names one of them. --release names the Python of an environment that holds an earlier release, whose `run hk` is
then the yardstick of time. --keep names a folder for the results, and a second run there reuses the analyses.
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import command_seconds, options, study_seconds

import fragility
from fragility.curves.curve import summarise_table
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.hazard.site_hazard import LOG_MIDDLES
from fragility.risk.hazard.sources import HazardFiles
from fragility.risk.portfolio import read_portfolio
from fragility.risk.settings import RatingSettings

INVENTORIES = {"bay-area": "bayarea_nbi_lowercase.csv", "west-virginia": "west_virginia_nbi_sample.csv"}
MEDIANS = [f"median_{state}" for state in ("slight", "moderate", "extensive", "complete")]
# In g. Ordinary bridges are next to never shaken harder, and the surrogate does not tell such medians apart.
STRONGEST = 4.0


def even_hazard(path):
    """Made-up and the same everywhere in West Virginia. Only the shape of its spectrum bears on a curve."""
    sites = [(lon, lat) for lon in np.arange(-83, -77.4, 0.25) for lat in np.arange(37, 40.8, 0.25)]
    rows = [f"{lon},{lat},{years},{level}" for lon, lat in sites for years, level in ((475, 0.03), (2475, 0.08))]
    path.write_text("\n".join(["lon,lat,return_period,Sa(1.0) (g)", *rows]))
    return path


def surrogate_medians(inventory, files):
    portfolio, medians = read_portfolio(inventory, CurveSources.open(["catalogue"], RatingSettings()), files), {}
    for bridges in portfolio.bridge_curves:
        for name, by_state in zip(portfolio.inventory.texts("id")[bridges.rows], bridges.damage().system, strict=True):
            medians[name] = [summarise_table(LOG_MIDDLES, table).median / bridges.component_ratio for table in by_state]
    return pd.DataFrame(medians, MEDIANS).T


def compare(estimates, analysed):
    ratios = np.minimum(estimates.loc[analysed.index], STRONGEST) / np.minimum(analysed[MEDIANS], STRONGEST)
    near = (ratios - 1).abs() <= 0.25
    print(f"  within 25%, by state: {near.mean().round(2).tolist()}; all four: {near.all(axis=1).mean():.2f}")
    logs = np.log(ratios)
    print(f"  mean ratio {np.exp(logs.mean()).round(2).tolist()}, scatter {logs.std().round(2).tolist()}")
    forms = analysed["class"].str.replace(r"-(nonseismic|early-seismic|modern)$", "", regex=True)
    print(near.all(axis=1).groupby(forms).agg(["size", "mean"]).round(2))


def main(given, folder):
    data, reference = Path(given.data), study_seconds(None, given.release or sys.executable) if given.time else np.nan
    for name in [given.only] if given.only else INVENTORIES:
        inventory, out = data / "inventory" / INVENTORIES[name], folder / name
        if name == "bay-area":
            shaking = "--shakemap", data / "hazard" / "shakemap_lomaprieta_grid.xml"
            files = HazardFiles([], None, shaking[1], None, None, None)
        else:
            shaking = "--hazard", even_hazard(folder / "hazard.csv")
            files = HazardFiles([shaking[1]], None, None, None, None, None)
        seconds, memory = command_seconds("rate", inventory, *shaking, "--analyse", "all", "--out", out)
        table, tally = pd.read_csv(out / "analysed.csv", dtype={"id": str}), json.loads((out / "run.json").read_text())
        print(f"{name}: {table['analysed'].sum()} of {len(table)} analysed; analyses {tally['analyses']}")
        print(f"  {seconds:.0f} s, {seconds / reference:.1f} times `run hk`, {memory:.0f} MB")
        print(table["reason"].value_counts().to_string())
        compare(surrogate_medians(inventory, files), table.query("analysed").set_index("id"))


if __name__ == "__main__":
    arguments = options(__doc__, data="", only="", release="", keep="", time=1)
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    with tempfile.TemporaryDirectory() as scratch:
        (place := Path(arguments.keep or scratch)).mkdir(exist_ok=True)
        main(arguments, place)
