"""From a study's demands to the curves and the surrogate of each class."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from fragility.curves.class_fit import ClassFit
from fragility.curves.cloud_diagnostics import diagnose_clouds
from fragility.curves.curve_warnings import warn_about_analyses, warn_about_curves
from fragility.curves.family import Family
from fragility.curves.observations import Observations
from fragility.curves.surrogate import Kind
from fragility.curves.surrogate_training import SHAPE_PERIODS, train_surrogate
from fragility.studies.cases import Case
from fragility.studies.study_file import Study
from sampling.errors import warn
from sampling.motions.measures import Measure
from sampling.motions.record import GroundMotion
from sampling.units import Floats


def fit_study(
    study: Study, cases: Sequence[Case], demands: pd.DataFrame
) -> tuple[list[Family], list[Kind], dict[str, pd.DataFrame]]:
    """The families of curves, the surrogate's models, and the tables that check the clouds."""
    settings, families, kinds, checks = study.settings, [], list[Kind](), defaultdict(list)
    intensities = _Intensities(settings.both)
    for bridge_class in study.classes.values():
        name, capacities = bridge_class.name, bridge_class.capacities
        rows = demands[demands["bridge_class"] == name]
        warn_about_analyses(name, rows, settings.fitting.collapse if settings.method == "cloud" else "logistic")
        class_fit = ClassFit(Observations.of(rows), capacities, settings.method, settings.fitting)
        kin = class_fit.families(name, settings.measure, settings.generator(name, "bootstrap"))
        families += kin
        if settings.method != "cloud":
            continue
        own = [case for case in cases if case.bridge_class == name]
        names = dict.fromkeys([settings.measure.name, *settings.fitting.measures])
        measures = {name: values for name in names if (values := intensities.of(own, name)) is not None}
        for key, table in diagnose_clouds(class_fit, kin, measures, _facts(own)).items():
            checks[key].append(table)
        spectra = np.array([intensities.of(own, f"Sa({period:f})") for period in SHAPE_PERIODS]).T
        bridges = pd.DataFrame([case.values for case in own])
        kinds += train_surrogate(name, class_fit.seen, capacities, bridges, np.log(spectra / class_fit.seen.intensity))
    warn_about_curves(families)
    return families, kinds, {key: pd.concat(tables, ignore_index=True) for key, tables in checks.items()}


class _Intensities:
    """Measures each record once, however often it is used."""

    def __init__(self, both: bool) -> None:
        self._unscaled = cache(lambda measure, first, second: measure.of(GroundMotion(first, second), both=both))

    def of(self, cases: Sequence[Case], name: str) -> Floats | None:
        measure, motions = Measure.named(name), [case.scaled.motion for case in cases]
        if measure.needs_pairs and not all(motion.partner for motion in motions):
            warn(f"{name} is not ranked, because some records lack a second horizontal component.")
            return None
        values: Floats = np.array([self._unscaled(measure, motion.record, motion.partner) for motion in motions])
        return np.asarray(values * np.array([case.scaled.scale for case in cases]) ** measure.kind.power)


def _facts(cases: Sequence[Case]) -> dict[str, Floats]:
    records = [case.scaled.motion.record for case in cases]
    distances = np.array([record.distance_km for record in records], dtype=float)
    # A site on the rupture is at no distance, which has no logarithm.
    return {"magnitude": np.array([r.magnitude for r in records], dtype=float), "distance": np.log1p(distances)}
