"""The simulated suite beside real records of the same magnitudes and distances. --records needs an index."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from common import options

from fragility.studies.study_file import load_study, load_suite
from sampling.motions import simulation
from sampling.motions.intensity import significant_duration, spectral_acceleration
from sampling.motions.record import GroundMotion
from sampling.motions.shaking import Suite

PERIODS = [0.1, 0.2, 0.5, 1.0, 2.0]


def look_alike(real, rng):
    """The simulation before it is given a site's shape, at each real record's magnitude and distance."""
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


def main():
    study = load_study("hk", {"records": str(options(__doc__).records)})
    real, site = load_suite(study), study.settings.site
    suites = {
        "real": real,
        "alike": look_alike(real, np.random.default_rng(1)),
        "built in": load_suite(load_study("hk", {})),
    }
    code = [*(site.acceleration(PERIODS) / site.acceleration(0.0)).round(2), ""]
    print(pd.DataFrame({name: shapes(suite) for name, suite in suites.items()}).assign(code=code))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
