"""Hazus's curves against the damage at Northridge, a calibration on it, and a replay of its inspections."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import options

import fragility
from fragility.risk.calibration.scores import scores_of

STATES = ["none", "slight", "moderate", "extensive", "complete"]
CHANCES = [f"probability_{state}" for state in STATES[1:]]


def listed(table, **more):
    """Bridges that have since gone have no class. They get Hazus's class for those that fit no other."""
    table.to_csv(folder / "bridges.csv", index=False)
    rated = fragility.rate_inventory(
        folder / "bridges.csv",
        folder / "rated",
        curves="hazus",
        shakemap=grid,
        default_class="HWB28",
        overwrite=True,
        **more,
    )
    return rated.tables["inspection"].set_index("id").query("priority.notna()")


def calibrated(table, **more):
    table.to_csv(folder / "seen.csv", index=False)
    return fragility.calibrate_curves(
        folder / "seen.csv",
        folder / "calibrated",
        curves="hazus",
        observed="observed_damage",
        shakemap=grid,
        overwrite=True,
        **more,
    )


def in_halves(seed):
    """Each half is rated with a calibration on the other, by the two commands."""
    half, parts = np.random.default_rng(seed).permutation(len(survey)) % 2 == 0, []
    for seen in (half, ~half):
        unseen = survey[~seen].drop(columns="observed_damage")
        parts.append(listed(unseen, calibration=calibrated(survey[seen], default_class="HWB28").folder))
    return pd.concat(parts).loc[states.index, CHANCES].to_numpy()


def replayed(each_round):
    order = []
    while states[order].ge(2).sum() < wanted:
        so_far = survey.assign(observed_damage=survey["observed_damage"].where(survey["id"].isin(order)))
        order += listed(so_far, observed="observed_damage").index[:each_round].tolist()
    return order


def inspections(order):
    return int(np.searchsorted(states[order].ge(2).cumsum(), wanted)) + 1


if __name__ == "__main__":
    given = options(__doc__, data="", each_round=20)
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    source = Path(given.data) / "earthquakes" / "northridge"
    grid, survey = source / "grid.xml", pd.read_csv(source / "bridges.csv", dtype=str)
    states = survey.set_index("id")["observed_damage"].map(STATES.index)
    wanted = int(np.ceil(0.8 * states.ge(2).sum()))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        whole = calibrated(survey)
        print(whole.scores.round(4).to_string(), whole.medians.query("inspected > 200").round(2).to_string(), sep="\n")
        fixed = listed(survey)
        chances = {"rate": fixed.loc[states.index, CHANCES].to_numpy()} | {
            f"halves {i}": in_halves(i) for i in (1, 2, 3)
        }
        print(scores_of(chances, states.to_numpy()).round(4).to_string())
        orders = {
            "by shaking alone": fixed.sort_values("intensity", ascending=False).index,
            "by the fixed list": fixed.index,
        }
        for name, order in (orders | {"by the updated list": replayed(given.each_round)}).items():
            print(f"{name}: {inspections(order)} inspections find {wanted} of {states.ge(2).sum()}")
