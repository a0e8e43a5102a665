"""Columns of the PEER Structural Performance Database (Berry, Parrish and Eberhard 2004) as piers."""

import json
import math

import numpy as np

from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.bridge_file import Source


def read_column(path):
    """The test, and its pier. Every column is read by the same rules, and its forces leave P-delta out."""
    test = json.loads(path.read_text())
    if test["Type"] == "Spiral":
        area, hoop = math.pi / 4 * test["Diameter"] ** 2, test["dsp"]
        columns = {"shape": "circular", "width_m": test["Diameter"] / 1000, "stirrup_spacing_mm": test["s"]}
        # Here the database measures cover to the hoop's centre.
        columns["cover_mm"] = test["cc"] - hoop / 2
    else:
        area, hoop, legs = test["Width"] * test["Depth"], test["dtb_rcs"], round(test["nsl"])
        columns = {"shape": "rectangular", "width_m": test["Width"] / 1000, "depth_m": test["Depth"] / 1000}
        columns |= {
            "stirrup_spacing_mm": test["s_rcs"],
            "cover_mm": test["cc_per"],
            "legs_along": legs,
            "legs_across": legs,
        }
    columns |= {
        "steel_ratio": test["nlb"] * math.pi / 4 * test["dlb"] ** 2 / area,
        "bar_mm": test["dlb"],
        "stirrup_mm": hoop,
    }
    materials = {"concrete_strength_mpa": test["fpc"], "steel_yield_mpa": test["fyl"], "stirrup_yield_mpa": test["fyt"]}
    if test["fsul"]:
        materials["steel_ultimate_ratio"] = test["fsul"] / test["fyl"]
    pier = {"height_m": test["L_Inflection"] / 1000, "mass_t": 10.0, "axial_kn": test["AxLoad"]}
    site = {"code": "en1998", "type": 1, "ground_type": "A", "rock_pga_g": 0.1}
    says = {"name": test["Name"], "site": site, "pier": pier | {"columns": columns, "materials": materials}}
    assessed = AssessedBridge(Source.of(path.name, says))

    # The first point of this one test is a stray.
    sway, force = (np.array(test["data"][key][path.stem.endswith("371") :]) for key in ("disp", "force"))
    if test["P_Delta"] == "Shear provided":
        force = force + test["AxLoad"] * sway / test["L_Inflection"]
    elif test["P_Delta"] != "Feff computed":
        # The load's line passes through the base, so the actuator's force alone bends it.
        assert test["P_Delta"] == "P Ram rotation decreases V"
    return test | {"sway": sway / 1000, "force": force}, assessed


def peak_force(pier, sway):
    """Up to the sway that the test reached, or to failure in shear."""
    reached = min(pier.curvature_of(np.abs(sway).max()), pier.shear_failure)
    return float(pier.force(np.linspace(0, reached, 500)).max())
