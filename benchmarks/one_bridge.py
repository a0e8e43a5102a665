"""The figures of docs/assessment.md and docs/design.md: the sources' examples."""

import tempfile
import warnings

from common import options

import fragility
from demand_models.bridges.parts.reinforcement import stirrup_ratios
from fragility.assessment.bridge_file import load_bridge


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
        print(
            result.values.query("quantity.str.contains('displacement|mode|period|peak')")[
                ["quantity", "value", "state"]
            ]
        )
    for settings in ({}, {"site.ground_type": "A"}, {"bridge.pounding.key_stiffness_kn_per_mm": 340}):
        checks = run(fragility.assess_bridge, "hk-six-span", settings | {"components": "single"})[0].checks.query(
            "topic == 'Time history'"
        )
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
    given = options(__doc__)
    warnings.simplefilter("ignore", fragility.FragilityWarning)
    assessments()
    designs(given.records)
