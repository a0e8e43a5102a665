"""The figures of docs/assessment.md and docs/design.md: the sources' examples, and the laboratory columns."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from common import options
from matplotlib.lines import Line2D

import fragility
from demand_models.backends.interface import Solver
from demand_models.backends.opensees import analysis, domain, library
from demand_models.bridges.build import build_model
from demand_models.bridges.reinforcement import stirrup_ratios
from fragility.assessment.bridge_file import load_bridge
from fragility.report.canvas import BLUE, RED, finish, panels, set_title

# After the root, or the folders of tests would pass for the packages that they mirror.
sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(1, str(Path(__file__).parents[1] / "tests"))
from laboratory_columns import peak_force, read_column

DRAWN = "peer_spd_369", "peer_spd_018", "peer_spd_270"


def loops(assessed, sway):
    """The fibre column of the time histories, pushed through the test's sways in OpenSees, without P-delta."""
    ops, model, pier, forces = library.load(), build_model(assessed.structure), assessed.file.pier, []
    domain.define(ops, model)
    analysis.apply_gravity(ops, model, Solver())
    ops.timeSeries("Linear", 2)
    ops.pattern("Plain", 2, 2)
    ops.load(1, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    ops.constraints("Penalty", 1e10, 1e10)
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-7, 200)
    ops.algorithm("KrylovNewton")
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")
    for target in sway:
        steps = int(abs(target - ops.nodeDisp(1, 1)) / (2e-4 * pier.height_m)) + 1
        ops.integrator("DisplacementControl", 1, 1, (target - ops.nodeDisp(1, 1)) / steps)
        assert ops.analyze(steps) == 0
        forces.append(ops.getLoadFactor(2) + pier.axial_kn * target / pier.height_m)
    return np.array(forces)


def runner(folder, picture):
    figure, axes = panels(1, len(DRAWN), 3.9)
    errors = []
    for path in sorted(folder.glob("*.json")):
        test, assessed = read_column(path)
        pier = assessed.piers[0]
        ratio = peak_force(pier, test["sway"]) / np.abs(test["force"]).max()
        errors += [ratio - 1] * (test["FailureType"] == "Flexure")
        print(f"{test['Name']:45} {test['FailureType']:14} {pier.failure_mode:14} {ratio:.2f}")
        if path.stem in DRAWN:
            ax, sway = axes[DRAWN.index(path.stem)], 1000 * test["sway"]
            ax.plot(sway, test["force"], color="0.55", linewidth=0.7)
            ax.plot(sway, loops(assessed, test["sway"]), color=BLUE, linewidth=0.7)
            end = min(pier.ultimate_curvature, pier.shear_failure, pier.curvature_of(np.abs(test["sway"]).max()))
            curvature = np.linspace(0, end, 200)
            ax.plot(1000 * pier.displacement(curvature), pier.force(curvature), color=RED, marker="o", markevery=[-1])
            set_title(ax, f"{test['Name']} ({test['FailureType'].lower()})")
            ax.set(xlabel="Displacement (mm)", ylabel="Force (kN)")
    print(f"mean error {np.abs(errors).mean():.3f}, bias {np.mean(errors):.3f}, worst {np.abs(errors).max():.3f}")
    lines = ("measured", "0.55"), ("fibre column", BLUE), ("capacity curve", RED)
    picture.write_bytes(finish(figure, [Line2D([], [], label=label, color=colour) for label, colour in lines]))


def run(job, name, settings=None, **more):
    with tempfile.TemporaryDirectory() as folder:
        result = job(name, folder, settings={"curves.records": 0} | (settings or {}), **more)
        designed = job is fragility.design_bridge and load_bridge(str(result.designed), {}).settings
    print(f"\n{name} {settings or ''}: {result.verdict}")
    return result, designed


def assessments():
    for name in ("taiwan-pier", "hk-pier-1", "hk-pier-2"):
        result, _ = run(fragility.assess_bridge, name)
        print(result.checks[["direction", "level", "check", "demand", "capacity"]].to_string())
        print(result.values.query("quantity.str.contains('displacement|mode')")[["quantity", "value", "state"]])
    for settings in ({}, {"site.ground_type": "A"}, {"bridge.pounding.key_stiffness_kn_per_mm": 340}):
        checks = run(fragility.assess_bridge, "hk-six-span", settings)[0].checks.query("topic == 'Time history'")
        parts = checks["member"].str.replace(r" ?(on )?pier \d", "", regex=True)
        print(checks.groupby([parts, "check", "direction"])[["demand", "capacity"]].max().to_string())


def designs(records):
    for name in ("overpass-ii", "overpass-iii"):
        result, designed = run(fragility.design_bridge, name, records=records)
        columns = designed.structure.columns
        print(columns.width_m, columns.steel_ratios or columns.steel_ratio, f"hoops {sum(stirrup_ratios(columns)):.4f}")
        print("assessed:", result.assessment["verdict"].value_counts().to_dict())
    strong = {"design.method": "isolation", "design.strength_ratio": 0.06}
    for name, settings in (("hk-six-span", {}), ("overpass-iii", strong)):
        for isolator in ("lead-rubber", "friction-pendulum", "elastomeric"):
            result, _ = run(fragility.design_bridge, name, settings | {"design.isolator": isolator}, records=records)
            print(result.values.query("quantity == 'method over time histories'")["value"].round(2).tolist())


if __name__ == "__main__":
    given = options(__doc__, data=Path("validation-data"), figure=Path("columns.png"))
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    runner(given.data / "columns", given.figure)
    assessments()
    designs(given.records)
