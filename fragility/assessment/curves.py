"""One bridge's fragility curves, by incremental analysis against the capacities of its own parts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from demand_models.backends.interface import Motion, Solver
from demand_models.bridges.capacities.failure import DISPERSION, drift_at
from demand_models.campaign.batches import Analysis
from demand_models.model import DIRECTIONS, X, Y
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.checks.bearings import rows_of
from fragility.assessment.checks.ground import ground_parts
from fragility.assessment.histories import History, HistoryRunner, in_pairs, names_of, seen_along
from fragility.assessment.settings import LimitSet
from fragility.assessment.strain_limits import damage_drifts
from fragility.curves.family import COMPONENTS, Family, Part
from fragility.curves.fitting.class_fit import ClassFit
from fragility.curves.fitting.curve_warnings import warn_about_curves
from fragility.curves.fitting.observations import Observations
from fragility.curves.fitting.settings import Fitting
from sampling.classes import Capacity
from sampling.errors import Effect, in_a_row, warn
from sampling.motions.matching import reshaped
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion
from sampling.motions.scaling import ScaledMotion, design_factors
from sampling.motions.selection import Selection, best_fit
from sampling.motions.simulation import simulate_suite
from sampling.units import Floats

# Multiples of the design earthquake.
_LEVELS = np.geomspace(0.15, 30, 12)
_FITTED_PERIODS_S = 0.1, 3.0


class _Member(NamedTuple):
    demand: Floats
    limits: Floats


def limit_set(assessed: AssessedBridge) -> LimitSet:
    usual: dict[str, LimitSet] = {"hong-kong": "guide", "british-columbia": "british-columbia"}
    return assessed.file.curves.strain_limits or usual.get(assessed.file.site.code, "kowalsky")


def lacking(assessed: AssessedBridge) -> list[str]:
    """The keys without which a part has no capacity. Curves that left that part out would look too good."""
    keys = [found for row in rows_of(assessed, assessed.axes[0]) if isinstance(found := row.damage_limits(), str)]
    return list(
        dict.fromkeys(keys + [assessed.file.stirrups_key] * (not all(pier.has_stirrups for pier in assessed.piers)))
    )


def own_curves(versions: Sequence[AssessedBridge], runner: HistoryRunner) -> list[Family | None]:
    """For versions of one bridge, under the same records."""
    file = versions[0].file
    for assessed in versions:
        if file.curves.records and (keys := lacking(assessed)):
            warn(
                f"Fragility curves need {in_a_row(keys)}, so the bridge as described has none. Add what is "
                "missing to get them."
            )
    able = [assessed for assessed in versions if file.curves.records and not lacking(assessed)]
    if not able:
        return [None] * len(versions)
    measure, motions = IntensityMeasure.named(file.curves.intensity_measure), _motions(versions[0], runner.pool)
    factors = design_factors(motions, 0.5, file.site)
    design = np.exp(np.mean([np.log(measure.of(m, f)) for m, f in zip(motions, factors, strict=True)]))
    levels = design * _LEVELS**measure.kind.power
    cases = _load_cases(versions[0], motions, measure, levels)
    analyses = [
        Analysis(own.file.structure, motion, detailed=True) for own in able for case in cases for motion in case
    ]
    outcomes, histories = iter(runner.run(analyses, file.solver or Solver(), shown=True)), {}
    for own in able:
        found = [[next(outcomes) for _ in case] for case in cases]
        histories[own] = [History(own, own.design_level, axis, seen_along(axis, cases, found)) for axis in own.axes]
    intensity = np.tile(levels, (len(motions), 1))
    return [
        _fit(assessed, histories[assessed], measure, intensity) if assessed in able else None for assessed in versions
    ]


def _load_cases(
    assessed: AssessedBridge, motions: list[GroundMotion], measure: IntensityMeasure, levels: Floats
) -> list[list[Motion]]:
    """Each direction in turn, as for a class. Skew takes both at once, at the geometric mean of their intensities."""
    if not (assessed.file.both or (assessed.file.bridge and assessed.file.bridge.is_skewed)):
        scaled = [(motion.record, measure.scale_to(level, motion)) for motion in motions for level in levels]
        return [[Motion(record, scale, DIRECTIONS[axis]) for record, scale in scaled] for axis in assessed.axes]
    pairs = in_pairs([ScaledMotion(motion, measure.scale_to(1.0, motion)) for motion in motions], own_partners=True)
    return [
        [
            Motion(first, measure.scale_to(level, GroundMotion(first, second), both=True), DIRECTIONS[X], second)
            for first, second in pairs
            for level in levels
        ]
    ]


def _motions(assessed: AssessedBridge, pool: list[GroundMotion]) -> list[GroundMotion]:
    """Those that best fit the site. Unlike the records of the checks, they keep a scatter about its spectrum."""
    file = assessed.file
    if not pool:
        simulated = simulate_suite(2 * file.curves.records, file.generator("curves"))
        pool = [GroundMotion(record) for record in reshaped([motion.record for motion in simulated], file.site)]
    count = min(len({frozenset(names_of(motion)) for motion in pool}), file.curves.records)
    periods = np.clip(_FITTED_PERIODS_S, *file.site.period_range).tolist()
    return best_fit(pool, Selection(count=count, period_range_s=periods), file.site, pairs=False).motions


def _members(history: History) -> Iterator[tuple[str, _Member]]:
    assessed = history.assessed
    for row in rows_of(assessed, history.axis):
        limits = np.minimum.accumulate(np.array(row.damage_limits())[::-1])[::-1]
        yield "fixed_bearing" if row.fixed else "expansion_bearing", _Member(history.peaks(row.gauge), limits)
        yield (
            "unseating",
            _Member(
                history.peaks(row.gauge if row.axis == Y else f"seat {row.number}"), np.array(row.unseating_limits())
            ),
        )
        keys = row.pounding
        if history.axis == Y and row.number in assessed.draft.keys and keys.key_strength_kn and keys.key_stiffness:
            breaks = keys.key_gap + keys.key_strength_kn / keys.key_stiffness
            yield "shear_key", _Member(history.peaks(row.gauge), np.full(len(limits), breaks))
    for name, component, (slight, moderate) in ground_parts(history):
        yield component, _Member(history.peaks(f"{name} {component}"), np.array([slight, *[moderate] * 3]))
    for pier in (pier for pier in assessed.piers if pier.axis == history.axis):
        failure, drifts = assessed.failure(pier), drift_at(pier, history.curvatures(pier))
        # A brittle column goes on by sliding, and bends no further.
        drifts = drifts if failure.mode == "flexure" else np.maximum(drifts, history.drifts(pier))
        yield "column", _Member(drifts, damage_drifts(pier, limit_set(assessed), failure))


def _envelope(members: Sequence[_Member]) -> _Member:
    """The worst of several, on the scale of the one that governs most often. Each keeps its own limits."""
    logs = [np.log(np.maximum(member.demand, 1e-12)) for member in members]
    # States that come together are set a hair apart, so that a scale can tell them.
    limits = [np.log(member.limits) + 1e-6 * np.arange(len(member.limits)) for member in members]
    margins = np.nan_to_num([log - own.mean() for log, own in zip(logs, limits, strict=True)])
    scale = limits[int(np.bincount(margins.argmax(axis=0)).argmax())]
    mapped = [
        np.interp(log, own, scale) + log - log.clip(own[0], own[-1]) for log, own in zip(logs, limits, strict=True)
    ]
    return _Member(np.exp(np.max(mapped, axis=0)), np.exp(scale))


def _fit(
    assessed: AssessedBridge, histories: Sequence[History], measure: IntensityMeasure, intensity: Floats
) -> Family:
    file, found, collapsed = assessed.file, dict[Part, _Member](), []
    for component in COMPONENTS:
        for history in histories:
            if members := [member for name, member in _members(history) if name == component]:
                found[Part(component, DIRECTIONS[history.axis])] = _envelope(members)
                collapsed.append([outcome.status == "collapsed" for outcome in history.outcomes])
    outcomes = [outcome for history in histories for outcome in history.outcomes]
    if failed := sum(outcome.status == "failed" for outcome in outcomes):
        warn(
            f"{failed} of the curves' {len(outcomes)} analyses did not converge, and are left out of them. Try a "
            "smaller solver.step_s.",
            Effect.MISLEADS,
        )
    rows, shape = np.arange(len(intensity)), (*intensity.shape, len(found))
    demand = np.array([member.demand for member in found.values()]).T.reshape(shape)
    present = np.ones((len(rows), len(found)), dtype=bool)
    seen = Observations(
        list(found), rows, rows, [""] * len(rows), intensity, demand, np.array(collapsed).T.reshape(shape), present
    )
    capacities, unit = {}, "ductility"
    for part, member in found.items():
        own = {d: found.get(Part(part.component, d), member).limits.tolist() for d in DIRECTIONS}
        measured = part.component == "column" and "capacity_dispersion" not in file.curves.model_fields_set
        dispersion = DISPERSION if measured else file.curves.capacity_dispersion
        capacities[part.component] = Capacity.model_validate(own | {"unit": unit, "dispersion": dispersion})
    class_fit = ClassFit.by("ida", seen, capacities, Fitting(bootstraps=file.curves.bootstraps), series_system=False)
    families = class_fit.families(file.name, measure, file.generator("bootstrap"))
    warn_about_curves(families, on_lines=False, own_levels=False)
    return families[0]
