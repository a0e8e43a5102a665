"""From a study's demands to the curves and the surrogate of each class."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from fragility.curves.curve_set import CurveSet, Origin, collect_curves
from fragility.curves.family import Family
from fragility.curves.fitting.adaptive import Adaptive
from fragility.curves.fitting.class_fit import ClassFit
from fragility.curves.fitting.cloud_diagnostics import diagnose_clouds, warn_of_knees
from fragility.curves.fitting.curve_warnings import warn_about_analyses, warn_about_curves
from fragility.curves.fitting.observations import Observations
from fragility.curves.surrogate.model import KindSurrogate, Surrogate
from fragility.curves.surrogate.training import SHAPE_PERIODS, train_surrogate
from fragility.studies.cases import Case
from fragility.studies.study_file import Study
from fragility.studies.tables import joined
from sampling.errors import note, warn
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion
from sampling.units import Floats


@dataclass(frozen=True, eq=False)
class StudyFit:
    """The families of curves, the surrogate's models, the tables that check the clouds, and each class's bridges."""

    families: list[Family]
    kinds: list[KindSurrogate]
    checks: dict[str, pd.DataFrame]
    adaptive: dict[str, Adaptive]
    connections: dict[str, set[str]]

    def curve_set(self, study: Study, origin: Origin) -> CurveSet:
        return collect_curves(self.families, study.settings.measure, "correlated", origin, study.series_system)

    def surrogate(self, study: Study, origin: Origin) -> Surrogate | None:
        if not self.kinds:
            return None
        measure, series = study.settings.measure.name, study.series_system
        return Surrogate(
            format_version=1, intensity_measure=measure, series_system=series, origin=origin, kinds=self.kinds
        )


def fit_study(study: Study, cases: Sequence[Case], demands: pd.DataFrame, further: pd.DataFrame) -> StudyFit:
    """`demands` are those of the `cases`, and `further` those of the adaptive method's levels."""
    settings, families, kinds, checks = study.settings, [], list[KindSurrogate](), defaultdict(list)
    intensities, method, measure, adaptive = _Intensities(settings.both), settings.fitted_as, settings.measure, {}
    every = joined(demands, further)
    for bridge_class in study.classes.values():
        name, capacities = bridge_class.name, bridge_class.capacities
        rows = every[every["bridge_class"] == name]
        warn_about_analyses(name, rows, {"cloud": settings.fitting.collapse, "adaptive": None}.get(method, "logistic"))
        class_fit = cloud = ClassFit.by(
            method, Observations.of(rows), capacities, settings.fitting, study.series_system, measure.kind.power
        )
        kin = class_fit.families(name, measure, settings.generator(name, "bootstrap"))
        if isinstance(fitter := class_fit.subsets[None].fitter, Adaptive):
            seen, adaptive[name] = Observations.of(demands[demands["bridge_class"] == name]), fitter
            cloud = ClassFit.by("cloud", seen, capacities, settings.fitting)
            lines = cloud.components_alone()
            kin = [replace(family, fit=replace(lines[family.connection], curves=family.curves)) for family in kin]
            for family in kin:
                for lack in family.fit.notes:
                    warn(f"{family.label}: {lack}. More samples, or a wider range of shaking, may mend that.")
        families += kin
        if not settings.has_cloud:
            continue
        own = [case for case in cases if case.bridge_class == name]
        names = dict.fromkeys([measure.name, *settings.fitting.measures])
        measures = {name: values for name in names if (values := intensities.of(own, name)) is not None}
        for key, table in diagnose_clouds(cloud, kin, measures, _facts(own)).items():
            checks[key].append(table)
            if key == "diagnostics" and method == "cloud":
                warn_of_knees(table)
        spectra = np.array([intensities.of(own, f"Sa({period:f})") for period in SHAPE_PERIODS]).T
        bridges, shapes = pd.DataFrame([case.values for case in own]), np.log(spectra / cloud.seen.intensity)
        kinds += train_surrogate(name, cloud.seen, capacities, bridges, shapes, adaptive.get(name))
    warn_about_curves(families, on_lines=method == "cloud")
    tables = {key: pd.concat(each, ignore_index=True) for key, each in checks.items()}
    connections = {str(name): set(rows) for name, rows in demands.groupby("bridge_class")["connection"]}
    return StudyFit(families, kinds, tables, adaptive, connections)


class _Intensities:
    """Measures each record once, however often it is used."""

    def __init__(self, both: bool) -> None:
        self._unscaled = cache(lambda measure, first, second: measure.of(GroundMotion(first, second), both=both))

    def of(self, cases: Sequence[Case], name: str) -> Floats | None:
        measure, motions = IntensityMeasure.named(name), [case.scaled.motion for case in cases]
        if measure.needs_pairs and not all(motion.partner for motion in motions):
            note(f"{name} is not ranked, because some records lack a second horizontal component.")
            return None
        values: Floats = np.array([self._unscaled(measure, motion.record, motion.partner) for motion in motions])
        return np.asarray(values * np.array([case.scaled.scale for case in cases]) ** measure.kind.power)


def _facts(cases: Sequence[Case]) -> dict[str, Floats]:
    records = [case.scaled.motion.record for case in cases]
    distances = np.array([record.distance_km for record in records], dtype=float)
    # A site on the rupture is at no distance, which has no logarithm.
    return {"magnitude": np.array([r.magnitude for r in records], dtype=float), "distance": np.log1p(distances)}
