"""The catalogue and Hazus, both uncalibrated, against the damage at Northridge, on the rows whose type is known.

--analyse 1 also analyses every bridge, which takes about half an hour.
"""

import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from common import options

import fragility
from fragility.risk.calibration.scores import scores_of
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.hazard.sources import HazardFiles
from fragility.risk.losses.expectation import damage_chunks
from fragility.risk.portfolio import read_portfolio
from fragility.risk.settings import RatingSettings

STATES = ["slight", "moderate", "extensive", "complete"]
CHANCES = [f"probability_{state}" for state in STATES]


def rated(name, **more):
    result = fragility.rate_inventory(folder / "bridges.csv", folder / name, shakemap=source / "grid.xml", **more)
    return result.tables["inspection"].set_index("id").query("priority.notna()")


def by_component():
    """The bridges on which each component is expected to reach each state."""
    files, counts = HazardFiles([], None, source / "grid.xml", None, None, None), defaultdict(float)
    portfolio = read_portfolio(folder / "bridges.csv", CurveSources.open(["catalogue"], RatingSettings()), files)
    for chunk in damage_chunks(portfolio.bridge_curves, portfolio.shaking.hazard, portfolio.prices):
        for name, tables in chunk.damage.components.items():
            counts[name] += np.einsum("bsc,bc->s", tables, chunk.site_hazard.weights[chunk.sites])
    return pd.DataFrame(counts, STATES).T.round(1)


def by_group(table, groups):
    expected = table[CHANCES].groupby(groups).sum().set_axis(STATES, axis=1)
    seen = pd.DataFrame({f"seen {state}": observed[table.index] > i for i, state in enumerate(STATES)})
    return pd.concat([groups.value_counts(), expected.round(1), seen.groupby(groups).sum()], axis=1).to_string()


if __name__ == "__main__":
    given = options(__doc__, data="", analyse=0)
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    source = Path(given.data) / "earthquakes" / "northridge"
    survey = pd.read_csv(source / "bridges.csv", dtype=str).dropna(subset="structure_type")
    observed = survey.set_index("id")["observed_damage"].map(["none", *STATES].index)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        survey.drop(columns="observed_damage").to_csv(folder / "bridges.csv", index=False)
        catalogue, components = rated("catalogue", curves="catalogue"), by_component()
        tables = {"catalogue": catalogue, "Hazus": rated("hazus", curves="hazus")}
        if given.analyse:
            settings = {"analysis": {"closer_share": 0.0, "find_out_share": 0.0}}
            tables["analysed"] = rated("analysed", analyse="all", settings=settings)
    chances = {name: table.loc[catalogue.index, CHANCES].to_numpy() for name, table in tables.items()}
    print(
        f"{len(catalogue)} bridges",
        scores_of(chances, observed[catalogue.index].to_numpy()).round(4).to_string(),
        sep="\n",
    )
    print(f"Collapses that the catalogue expects: {catalogue['probability_collapse'].sum():.1f}")
    print(by_group(catalogue, catalogue["curves"].str.replace(r"Hazus.*", "Hazus", regex=True)))
    print(by_group(catalogue, survey.set_index("id")["owner"][catalogue.index]))
    print(by_group(catalogue, pd.cut(catalogue["intensity"], [0, 0.2, 0.35, 0.5, 0.7, 3])))
    print(components)
