"""One bridge's fragility curves, against the capacities of its own parts."""

from collections.abc import Sequence

from demand_models.backends.interface import Solver
from fragility.analysis.cases import Case
from fragility.analysis.demands import Demands
from fragility.analysis.engine import Engine
from fragility.analysis.levels import at_adaptive_levels
from fragility.analysis.motions import site_motions
from fragility.assessment.bridge_file import BridgeFile
from fragility.curves.family import Family
from fragility.curves.fitting.class_fit import ClassFit
from fragility.curves.fitting.curve_warnings import warn_about_curves
from fragility.curves.fitting.settings import Fitting
from sampling.errors import Effect, in_a_row, warn
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion
from sampling.motions.scaling import ScaledMotion


def bridge_curves(versions: Sequence[BridgeFile], engine: Engine, pool: Sequence[GroundMotion]) -> list[Family | None]:
    """For each version of one bridge, under the same records. One that lacks a capacity has None."""
    first = versions[0]
    judged = [bool(first.curves.records) and _can_be_judged(version) for version in versions]
    motions = site_motions(first.site, first.curves.records, first.seed, pool) if any(judged) else []
    cases = [_cases(version, motions) if able else [] for version, able in zip(versions, judged, strict=True)]
    demands = engine.run([case for of_version in cases for case in of_version], first.solver or Solver())
    return [
        _fit(version, demands.of(of_version)) if of_version else None
        for version, of_version in zip(versions, cases, strict=True)
    ]


def _can_be_judged(file: BridgeFile) -> bool:
    """Curves that left out a part without a capacity would look too good."""
    capacities = file.capacity_model
    in_file = {
        "bearings.pot_strength_kn": "details.fixed_bearings_kn",
        "bearings.travel_mm": "details.travel_mm",
    }
    lacking = capacities.lacking(file.structure, capacities.components(file.structure)).values()
    if keys := list(dict.fromkeys(in_file.get(key, f"{file.table}.{key}") for key in lacking)):
        warn(
            f"Fragility curves need {in_a_row(keys)}, so the bridge as described has none. Add what is "
            "missing to get them."
        )
    return not keys


def _cases(file: BridgeFile, motions: Sequence[GroundMotion]) -> list[Case]:
    both, directions = bool(file.other_share), tuple(dict.fromkeys(file.directions))
    cases = [
        Case.of_bridge(
            file.structure,
            file.capacity_model,
            sample=number,
            scaled=ScaledMotion(motion, 1.0),
            both=both,
            directions=directions,
        )
        for number, motion in enumerate(motions)
    ]
    largest = file.selection.largest_factor
    return [at_adaptive_levels(case, file.curves.levels, whole_motion=True, largest_factor=largest) for case in cases]


def _fit(file: BridgeFile, demands: Demands[Case]) -> Family:
    if failed := demands.tally["failed"]:
        warn(
            f"{failed} of the curves' {demands.tally['total']} analyses did not converge, and are left out of them. "
            "Try a smaller solver.step_s.",
            Effect.MISLEADS,
        )
    measure, fitting = IntensityMeasure.named(file.curves.intensity_measure), Fitting(bootstraps=file.curves.bootstraps)
    class_fit = ClassFit.by("adaptive", demands.observations(measure), fitting, measure.kind.power)
    families = class_fit.families(file.name, measure, file.generator("bootstrap"))
    warn_about_curves(families, on_lines=False, chosen_levels=False)
    return families[0]
