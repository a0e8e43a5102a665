"""1,000 bootstrap fits of the Hong Kong study, with every band, against the time of its analyses."""

import time
import warnings

from common import options, timed

from fragility.studies.cases import plan_cases
from fragility.studies.class_curves import fit_study
from fragility.studies.study_file import load_study, load_suite
from fragility.studies.tables import demands_table

if __name__ == "__main__":
    given = options(__doc__, resamples=1000)
    warnings.simplefilter("ignore")
    study = load_study("hk", {"records": given.records and str(given.records)}, {"fitting.bootstraps": given.resamples})
    cases = plan_cases(study, load_suite(study))
    analyses = [analysis for case in cases for analysis in case.analyses()]
    timed(analyses[:2])  # Compiles the solver, if that is needed.
    outcomes, analysing = timed(analyses)
    start = time.perf_counter()
    families, _, _ = fit_study(study, cases, demands_table(cases, outcomes, study.settings.measure))
    fitting = time.perf_counter() - start
    bands = sum(len(family.bands) for family in families)
    print(f"analyses {analysing:.1f} s; {bands} bands from {given.resamples} resamples {fitting:.1f} s, on one core")
    print(f"ratio {fitting / analysing:.2f}")
