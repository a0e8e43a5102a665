"""The curves of `run hk` and of the library, beside a plain count of failures in incremental analyses.

Every bridge meets its whole record at a ladder of levels, until it is all but sure to have complete damage. Each ladder
starts at a random height, so the analyses fall evenly over the intensities and nothing is interpolated or fitted. An
analysis counts as its chance of having passed the uncertain capacities, there or at a lower level.

Without --records the library is the built-in one. --keep names a folder that saves the analyses for another run.
"""

import tempfile
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import options
from fragility.studies.campaign import StudyRunner
from scipy.special import ndtr

import fragility
from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
from fragility.commands.library import variants_of, write_variant
from fragility.commands.output_folder import Output
from fragility.curves.family import DAMAGE_STATES, counts_toward
from fragility.risk.curves.curve_library import AS_BUILT, SPECTRAL_MEASURE, file_names
from fragility.risk.hazard.hong_kong import CodeHazard
from fragility.risk.hazard.site_hazard import LOG_EDGES, LOG_MIDDLES, STEP
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.settings import RatingSettings
from fragility.studies.cases import for_rating, plan_cases
from fragility.studies.study_file import load_study, load_suite
from sampling.files.schemas import data_path
from sampling.motions.measures import PGA, IntensityMeasure

RUNG, HIGHEST_PGA_G, SURE = 0.55, 30.0, 0.9995
MEASURES = PGA, IntensityMeasure.named(SPECTRAL_MEASURE)


def hazard(measure):
    """The rate in each cell of the rating's grid, on Hong Kong's ground C."""
    site = Inventory("", pd.DataFrame({"lon": [114.1], "lat": [22.3], "ground_type": ["C"]}))
    found = CodeHazard(site, RatingSettings(), asked=True).site_hazard(measure.name)
    return found.weights[found.site[0]]


def ladders(study, cases, runner):
    """One row for each bridge and level, with its chance of each state. Also the number of analyses."""
    capacities = {own.name: own.capacities for own in study.classes.values()}
    unscaled = np.array([[measure.of(case.scaled.motion) for measure in MEASURES] for case in cases])
    starts = np.exp([LOG_EDGES[(hazard(measure) > 0).argmax()] for measure in MEASURES])
    scales = (starts / unscaled).min(axis=1) * np.exp(RUNG * np.random.default_rng(0).random(len(cases)))
    peaks, chances, rows, count = [{} for _ in cases], np.zeros((len(cases), len(DAMAGE_STATES))), [], 0
    while (scales * unscaled.max(axis=1)).min() < np.exp(LOG_EDGES[-1]):
        going = np.flatnonzero((chances[:, -1] < SURE) & (scales * unscaled[:, 0] < HIGHEST_PGA_G))
        own = [replace(cases[i], scaled=replace(cases[i].scaled, scale=float(scales[i]))) for i in going]
        outcomes = iter(runner.run(own, study.settings.solver).outcomes)
        for i, case in zip(going, own, strict=True):
            for direction in case.directions:
                outcome, count = next(outcomes), count + 1
                for component in case.components.keys() & outcome.demands.keys():
                    demand = outcome.demands[component] * (1000 if case.components[component] == "mm" else 1)
                    demand = np.inf if outcome.status == "collapsed" else demand
                    peaks[i][component, direction] = max(peaks[i].get((component, direction), 0.0), demand)
            chances[i] = chances_of(peaks[i], capacities[case.bridge_class], study.series_system)
        rows += [(c.bridge_class, c.connection, *scales[i] * unscaled[i], *chances[i]) for i, c in enumerate(cases)]
        scales = scales * np.exp(RUNG)
    names = ["bridge_class", "connection", *(measure.name for measure in MEASURES), *DAMAGE_STATES]
    return pd.DataFrame(rows, columns=names), count


def chances_of(peaks, capacities, series_system):
    standing = np.ones(len(DAMAGE_STATES))
    for (component, direction), peak in peaks.items():
        capacity = capacities[component]
        failing = ndtr(np.log(peak / np.array(getattr(capacity, direction))) / capacity.dispersion)
        standing *= 1 - failing * [counts_toward(component, state, series_system) for state in DAMAGE_STATES]
    return 1 - standing


def compared(counted, curves):
    """The curves' annual rates and medians over the counted ones."""
    measure, rows = IntensityMeasure.named(curves.intensity_measure), []
    weights = hazard(measure)
    for (bridge_class, connection), own in counted.groupby(["bridge_class", "connection"], sort=False):
        name = bridge_class if connection == "dowel" else f"{bridge_class}.{connection}"
        logs = np.log(own[measure.name].to_numpy())
        # A window of one rung holds each bridge once.
        windows = np.abs(logs - LOG_MIDDLES[:, None]) < RUNG / 2
        bridges = windows.sum(axis=1).max()
        density = np.interp(logs, LOG_MIDDLES[:-1], weights[:-1] / STEP, left=0, right=0)
        for curve in curves.system_curves()[name]:
            failures = own[curve.damage_state].to_numpy()
            rate = failures @ density * RUNG / bridges
            median = np.exp(np.interp(0.5, np.maximum.accumulate(windows @ failures / bridges), LOG_MIDDLES))
            ours = curves.probability(name, curve.damage_state, np.exp(LOG_MIDDLES)) @ weights
            inside = curve.valid_range.lower <= curve.median <= curve.valid_range.upper
            rows.append((name, curve.damage_state, median, curve.median / median, rate, ours / rate, not inside))
    return pd.DataFrame(rows, columns=["class", "state", "median", "its ratio", "rate", "ratio", "extrapolated"])


def library(study, suite, cases, records, runner, folder):
    if records:
        variant, own = variants_of(study, cases)[AS_BUILT]
        write_variant(Output(folder, {}), AS_BUILT, variant, own, suite, runner, [], {})
    place = folder if records else data_path("library")
    return [fragility.read_curves(place / file_names(AS_BUILT, spectral)[0]) for spectral in (False, True)]


def main(given, folder):
    study = load_study("hk", {"records": given.records and str(given.records), "samples": given.samples})
    suite = load_suite(study)
    cases = plan_cases(study, suite)
    with closing(Executor(Execution())) as executor:
        runner = StudyRunner(executor, Store(folder / "counted.sqlite"), 0)
        counts = [ladders(*each, runner) for each in ((study, cases), for_rating(study, cases))]
        if given.count_only:
            return
        rated = library(study, suite, cases, given.records, runner, folder)
    found = {
        f"run hk --method {method}": (counts[0], run.curves)
        for method in ("cloud", "adaptive")
        for run in [
            fragility.run_study(
                "hk", folder / "run", records=given.records, samples=given.samples, settings={"method": method}
            )
        ]
    }
    found |= {f"the library in {curves.intensity_measure}": (counts[1], curves) for curves in rated}
    for title, ((counted, analyses), curves) in found.items():
        print(f"\n{title}, against {analyses:,} incremental analyses")
        print(compared(counted, curves).to_string(index=False, float_format="{:.3g}".format), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    arguments = options(__doc__, samples=300, keep="", count_only=0)
    with tempfile.TemporaryDirectory() as scratch:
        (kept := Path(arguments.keep or scratch)).mkdir(parents=True, exist_ok=True)
        main(arguments, kept)
