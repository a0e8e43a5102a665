"""1,000 bootstrap fits of the Hong Kong study's cloud, with every band, against the time of its analyses."""

import tempfile
import time
import warnings

from common import engine_in, options

from fragility.studies.analyses import analyse_study
from fragility.studies.cases import plan_cases
from fragility.studies.class_curves import fit_study
from fragility.studies.study_file import load_study, load_suite

if __name__ == "__main__":
    given = options(__doc__, resamples=1000, samples=300)
    warnings.simplefilter("ignore")
    study = load_study(
        "hk",
        {"records": given.records and str(given.records), "samples": given.samples},
        {"fitting.bootstraps": given.resamples, "method": "cloud"},
    )
    cases = plan_cases(study, load_suite(study))
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, engine_in(folder) as engine:
        demands = analyse_study(engine, study, cases)
    analysing, start = time.perf_counter() - start, time.perf_counter()
    families = fit_study(study, demands).families
    fitting = time.perf_counter() - start
    bands = sum(len(family.bands) for family in families)
    print(f"analyses {analysing:.1f} s; {bands} bands from {given.resamples} resamples {fitting:.1f} s, on one core")
    print(f"ratio {fitting / analysing:.2f}")
