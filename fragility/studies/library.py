"""What makes a study a library for ratings: its method, its curves with their noise, and the record of its making."""

from dataclasses import replace

import numpy as np

from demand_models.campaign.batches import analysis_code
from demand_models.provenance import code_digest, digests
from fragility.curves.curve_set import CurveSet, Origin, StoredCurve
from fragility.studies.campaign import Analysed
from fragility.studies.class_curves import StudyFit, fit_study
from fragility.studies.study_file import Study
from fragility.studies.tables import demands_table
from sampling.errors import Effect, InputError, warn
from sampling.files.schemas import data_path, read_toml
from sampling.motions.intensity import spectral_acceleration
from sampling.motions.shaking import Suite

# Demands jump where bearings and keys break, so a library needs more levels than the guide's study.
_FURTHER_PASSES = 5
# The slope of a usual hazard curve on logarithmic axes. It weighs the bridges of a class in its rate of damage.
_HAZARD_SLOPE = 2.0
_PERIODS_S = 0.5, 1.0, 2.0
_MOST_DEPARTURE = 1.3
# Code that reads files or shares out work, and has no part in the numbers.
_BESIDE_THE_NUMBERS = (
    "sampling.errors",
    "sampling.files",
    "sampling.motions.suite",
    "demand_models.campaign",
    "demand_models.provenance",
    "fragility.commands.output_folder",
    "fragility.risk",
)


def library_study(study: Study) -> Study:
    settings = study.settings
    if settings.method == "cloud":
        warn(
            'A cloud alone misjudges complete damage, so a library is analysed with method = "adaptive" instead.',
            Effect.NONE,
        )
    if not settings.has_cloud:
        return study
    if not settings.measure.kind.power:
        raise InputError(f"{study.source}: no hazard is given in {settings.measure.name}. Choose another measure.")
    passes = settings.further_passes if "further_passes" in settings.model_fields_set else _FURTHER_PASSES
    return replace(study, settings=settings.model_copy(update={"method": "adaptive", "further_passes": passes}))


def warn_if_unlike_site(study: Study, suite: Suite) -> None:
    """Simulated records are given the site's shape. Only the user can choose other real ones."""
    site = study.settings.site
    periods = [site.period_range[0], *np.clip(_PERIODS_S, *site.period_range)]
    logs = np.mean([np.log(spectral_acceleration(motion.record, periods)) for motion in suite.motions], axis=0)
    excess = np.exp(logs) / site.acceleration(periods)
    if not 1 / _MOST_DEPARTURE < (ratio := float(np.mean(excess[1:]) / excess[0])) < _MOST_DEPARTURE:
        warn(
            f"At the same PGA, the records have {ratio:.2g} times the site's spectrum from 0.5 to 2 s. Rate under a "
            "hazard in Sa(1.0), or choose records that suit the site with [selection].",
            Effect.MISLEADS,
        )


def fit_analysed(study: Study, first: Analysed, further: Analysed) -> StudyFit:
    measure = study.settings.measure
    more = demands_table(further.cases, further.outcomes, measure, len(first.outcomes))
    return fit_study(study, first.cases, demands_table(first.cases, first.outcomes, measure), more)


def library_curves(fit: StudyFit, study: Study, origin: Origin, as_built: StudyFit | None) -> CurveSet:
    """By the headline rule alone. A retrofit that suits only some connections gives the whole class no curve."""
    curves, kept = fit.curve_set(study, origin), []
    for curve in (curve for curve in curves.curves if curve.rule in (None, curves.headline_rule)):
        suited = fit.connections[curve.bridge_class]
        if not curve.connection and as_built and suited != as_built.connections[curve.bridge_class]:
            if len(suited) > 1:
                continue
            curve = curve.model_copy(update={"connection": next(iter(suited))})
        error = _change_error(curve, as_built, fit) if as_built and curve.rule and fit.adaptive else None
        kept.append(curve.model_copy(update={"change_error": error}))
    return curves.model_copy(update={"curves": kept})


def library_recipe(study: Study) -> dict[str, str]:
    """Digests of the code, the settings and the data that a library's numbers rest on, whatever the machine."""
    site = study.settings.site
    entries = "fragility.commands.library.build_library", *analysis_code("native")
    return {"code": code_digest(*entries, without=_BESIDE_THE_NUMBERS)} | digests(
        settings=study.settings.model_dump_json(),
        classes="".join(bridge_class.model_dump_json() for bridge_class in study.classes.values()),
        spectrum=repr(site.acceleration(np.clip([0.0, 0.2, *_PERIODS_S], *site.period_range)).round(6).tolist()),
        simulation=repr(read_toml(data_path("motions/stochastic.toml"))),
    )


def _change_error(curve: StoredCurve, as_built: StudyFit, retrofitted: StudyFit) -> float:
    """Each bridge meets the same record before and after, so only the scatter of its change counts."""
    after, before = (fit.adaptive[curve.bridge_class] for fit in (retrofitted, as_built))
    own = np.flatnonzero([curve.connection in (None, connection) for connection in after.seen.connections])
    same = np.searchsorted(before.seen.samples, after.seen.samples[own])
    rates = [
        np.exp(-_HAZARD_SLOPE * fit.log_thresholds(("correlated", curve.damage_state))[rows])
        for fit, rows in ((after, own), (before, same))
    ]
    return round(float(np.std(rates[0] / rates[0].mean() - rates[1] / rates[1].mean()) / np.sqrt(len(own))), 4)
