"""The curves of the class box-girder-overpass, beside Chen et al.'s (2025) for like bridges.

--data names the validation data, which holds theirs.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import options
from matplotlib.lines import Line2D
from scipy.special import ndtr

import fragility
from fragility.curves.family import DAMAGE_STATES
from fragility.report.canvas import BLUE, ORANGE, encoded, finish, panels, set_title

# Two spans of the middle era, on one or two round columns.
LIKE = r"CRCB\.E2\.S2\.(?:C1|C2P)\.{}\.System\.BoxGirder\.(?:TCB\.)?Circ\."


def main():
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    given = options(__doc__, data="", out="results-overpass", figure="docs/figures/overpass.png")
    result = fragility.run_study("box-girder-overpass", given.out, records=given.records)
    print(result.counts)
    ours = pd.read_csv(result.folder / "system_by_connection.csv").query("rule == 'correlated'")
    theirs = pd.read_csv(Path(given.data) / "fragility" / "california" / "system.csv")
    (figure, axes), intensity = panels(2, 4, 6.0), np.geomspace(0.02, 5, 200)
    for row, (kind, letter) in enumerate({"seat": "S", "integral": "D"}.items()):
        like = theirs[theirs["ID"].str.match(LIKE.format(letter))]
        for number, (state, ax) in enumerate(zip(DAMAGE_STATES, axes[4 * row :], strict=False), 1):
            analysed = ours[(ours["connection"] == f"monolithic-{kind}") & (ours["damage_state"] == state)]
            curves = [
                analysed[["median", "dispersion"]].to_numpy(),
                like[[f"LS{number}-Theta_0", f"LS{number}-Theta_1"]].to_numpy(),
            ]
            print(kind, state, *(pairs.round(2).tolist() for pairs in curves))
            for pairs, colour in zip(curves, (BLUE, ORANGE), strict=True):
                ax.plot(intensity, ndtr(np.log(intensity[:, None] / pairs[:, 0]) / pairs[:, 1]), color=colour)
            ax.set(xscale="log", xlabel="Sa(1.0) (g)", ylim=(0, 1))
            ax.xaxis.set_major_formatter("{x:g}")
            set_title(ax, f"{kind} abutments, {state}")
        axes[4 * row].set_ylabel("Probability")
    lines = ("this class", BLUE), ("Chen et al., on one column and on two", ORANGE)
    Path(given.figure).write_bytes(
        encoded(finish(figure, [Line2D([], [], color=colour, label=label) for label, colour in lines]))
    )


if __name__ == "__main__":
    main()
