"""The figures of docs/hong-kong.md: the curves beside the printed ones, and three findings."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import options

import fragility
from fragility.curves.family import DAMAGE_STATES
from fragility.report.canvas import encoded
from fragility.report.study.curve_set_figures import beside_guide

PART = ["bridge_class", "component", "direction"]
VARIANTS = {"adaptive": {}, "cloud": {"method": "cloud"}}


def medians(result):
    rows = result.system.query("rule == 'correlated'")
    cells = [
        f"{row.median:.3g} ({row.median_lower:.3g} to {row.median_upper:.3g}) {row.dispersion:.2f}"
        for row in rows.itertuples()
    ]
    return rows.assign(cell=cells).pivot(index="bridge_class", columns="damage_state", values="cell")[
        list(DAMAGE_STATES)
    ]


if __name__ == "__main__":
    given = options(__doc__, out="results-findings", figure="docs/figures/hong-kong.png")
    warnings.simplefilter("ignore")
    guide = {unit: fragility.published_curves(Path(given.out, unit[0]), pga_unit=unit) for unit in ("g", "m/s2")}

    def run(changes):
        return fragility.run_study("hk", Path(given.out, "hk"), records=given.records, settings=changes, overwrite=True)

    results = {name: run(changes) for name, changes in VARIANTS.items()}
    print(pd.concat({name: medians(result) for name, result in results.items()}).to_string())
    Path(given.figure).write_bytes(encoded(beside_guide(results["adaptive"].curves)))
    print(results["adaptive"].tables["system_by_connection"].query("rule == 'correlated'").round(3).to_string())
    print(results["cloud"].tables["measure_ranking"].round(2).to_string())

    print("1. Table 5.12", guide["g"].tables["table_5_12"].round(3).to_string(), sep="\n")
    print("2. Analysed over printed median demand at 0.168 g, and the printed force in the fixed bearings")
    analysed = results["cloud"].psdm.set_index(PART)
    for unit, result in guide.items():
        ours, theirs = (np.exp(t["ln_a"] + t["b"] * np.log(0.168)) for t in (analysed, result.psdm.set_index(PART)))
        ratios, force = ours / theirs, theirs["MSCB", "fixed_bearing", "longitudinal"]
        print(
            f"{unit}: {ratios.min():.2f} to {ratios.max():.2f}, geometric mean {np.exp(np.log(ratios).mean()):.2f}; "
            f"{force:.0f} kN"
        )
    for name, table in (
        ("literal", run({"scaling.method": "design", "method": "cloud"}).psdm),
        ("spread", analysed),
        ("printed", guide["g"].psdm),
    ):
        print(f"3. Slopes, {name}: {table['b'].min():.2f} to {table['b'].max():.2f}, median {table['b'].median():.2f}")
