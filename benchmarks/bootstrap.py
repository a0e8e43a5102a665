"""1,000 bootstrap fits of the Hong Kong study's cloud, with every band, against the time of its analyses."""

import time
import warnings

from common import options, timed
from fragility.studies.campaign import Analysed

from fragility.studies.cases import plan_cases
from fragility.studies.library import fit_analysed
from fragility.studies.study_file import load_study, load_suite

if __name__ == "__main__":
    given = options(__doc__, resamples=1000)
    warnings.simplefilter("ignore")
    study = load_study(
        "hk",
        {"records": given.records and str(given.records)},
        {"fitting.bootstraps": given.resamples, "method": "cloud"},
    )
    cases = plan_cases(study, load_suite(study))
    analyses = [analysis for case in cases for analysis in case.analyses()]
    timed(analyses[:2])  # Compiles the solver, if that is needed.
    outcomes, analysing = timed(analyses)
    start = time.perf_counter()
    families = fit_analysed(study, Analysed(tuple(cases), tuple(outcomes)), Analysed()).families
    fitting = time.perf_counter() - start
    bands = sum(len(family.bands) for family in families)
    print(f"analyses {analysing:.1f} s; {bands} bands from {given.resamples} resamples {fitting:.1f} s, on one core")
    print(f"ratio {fitting / analysing:.2f}")
