"""The simulated suite beside real records of the same magnitudes and distances. --records needs an index."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from common import options, timed

from fragility.curves.family import DAMAGE_STATES, fit_class
from fragility.studies.cases import plan_cases
from fragility.studies.study_file import load_study, load_suite
from fragility.studies.tables import demands_table
from sampling.motions import simulation
from sampling.motions.intensity import significant_duration, spectral_acceleration
from sampling.motions.record import GroundMotion
from sampling.motions.shaking import Suite

PERIODS = [0.1, 0.2, 0.5, 1.0, 2.0]


def look_alike(real, rng):
    """The built-in model with its own sites and scatter, at each real record's magnitude and distance."""
    records = [motion.record for motion in real.motions]
    scenarios = (
        replace(simulation._scenario(rng.random(4), rng), magnitude=record.magnitude, distance_km=record.distance_km)
        for record in records
    )
    return Suite([GroundMotion(simulation.simulate(f"simulated-{i}", s, rng)) for i, s in enumerate(scenarios)])


def shapes(suite):
    records = [motion.record for motion in suite.motions]
    logs = np.log([[*spectral_acceleration(r, PERIODS) / r.pga, significant_duration(r)] for r in records])
    cells = [f"{np.exp(mean):.2f} ({spread:.2f})" for mean, spread in zip(logs.mean(0), logs.std(0), strict=True)]
    return pd.Series(cells, [*(f"Sa({period:g}) / PGA" for period in PERIODS), "D5-95 (s)"])


def system_medians(study, suite):
    cases = plan_cases(study, suite)
    outcomes, _ = timed([analysis for case in cases for analysis in case.analyses()])
    demands, measure = demands_table(cases, outcomes, study.settings.measure), study.settings.measure
    families = [
        family
        for one in study.classes.values()
        for family in fit_class(one.name, demands[demands["bridge_class"] == one.name], one.capacities, measure)
    ]
    return pd.Series(
        {(f.label, state): f.system_curve("correlated", state).median for f in families for state in DAMAGE_STATES}
    )


def main():
    given = options(__doc__, samples=300, seeds=3)
    found = []
    for seed in range(1, given.seeds + 1):
        study = load_study("hk", {"records": str(given.records), "samples": given.samples, "seed": seed})
        real, built_in = load_suite(study), load_suite(load_study("hk", {"seed": seed}))
        suites = {"real": real, "alike": look_alike(real, np.random.default_rng(seed)), "built in": built_in}
        if not found:
            print(pd.DataFrame({name: shapes(suite) for name, suite in suites.items()}), flush=True)
        found.append(pd.DataFrame({name: system_medians(study, suite) for name, suite in suites.items()}))
    medians = np.exp(sum(map(np.log, found)) / len(found))
    ratios = medians.drop(columns="real").div(medians["real"], axis=0)
    scatter = pd.concat([np.log(table["alike"]) for table in found], axis=1).std(axis=1)
    print(medians.join(ratios, rsuffix=" / real").assign(seed_scatter=scatter).round(3).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
