"""The damage that the analyses expect at Northridge, for the surveyed bridges that fit the class of overpasses."""

import tempfile
import warnings
from pathlib import Path

import pandas as pd
from common import options

import fragility

STATES = ["slight", "moderate", "extensive", "complete"]
CHANCES = [f"probability_{state}" for state in (*STATES, "collapse")]
# Continuous concrete box girders with ductile columns, near the class's sizes.
FITS = (
    "structure_kind in (2, 6) and structure_type in (5, 6) and year_built >= 1971 and 2 <= spans <= 4 "
    "and 20 <= max_span_m <= 55 and not (deck_width_m < 8 or deck_width_m > 22)"
)


def rated(name, **more):
    """Each bridge's chances under the ShakeMap, and the ids of those that were analysed."""
    result = fragility.rate_inventory(
        folder / "bridges.csv", folder / name, shakemap=source / "grid.xml", overwrite=True, **more
    )
    analysed = result.tables["analysed"].query("analysed")["id"] if "analyse" in more else None
    return result.tables["inspection"].set_index("id")[CHANCES], analysed


if __name__ == "__main__":
    given = options(__doc__, data="", keep="")
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    source = Path(given.data) / "earthquakes" / "northridge"
    survey = pd.read_csv(source / "bridges.csv", dtype=str).dropna(subset="structure_type")
    survey = survey[survey[["year_built", *survey.columns[6:13]]].astype(float).eval(FITS)]
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(given.keep or scratch)).mkdir(exist_ok=True)
        survey.drop(columns="observed_damage").to_csv(folder / "bridges.csv", index=False)
        chances = {"Hazus": rated("hazus", curves="hazus")[0]}
        survey.drop(columns="observed_damage").assign(bridge_class="overpass").to_csv(
            folder / "bridges.csv", index=False
        )
        for states in ("class", "visible"):
            settings = {"damage": {"states": states}, "analysis": {"closer_share": 0.0, "find_out_share": 0.0}}
            chances[states], ids = rated(states, analyse="all", settings=settings)
    observed = survey.set_index("id").loc[ids, "observed_damage"].map(["none", *STATES].index)
    counts = {name: table.loc[ids].sum().tolist() for name, table in chances.items()}
    counts["observed"] = [(observed > state).sum() for state in (0, 1, 2, 3, 3)]
    print(f"{len(ids)} bridges, at or past each state")
    print(pd.DataFrame(counts, [*STATES, "collapse"]).T.round(1).to_string())
