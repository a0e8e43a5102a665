"""The bridges and motions that a study asks to have analysed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demand_models.backends.interface import Motion
from demand_models.bridges.schema.description import Bridge
from demand_models.campaign.batches import Analysis
from demand_models.model import DIRECTIONS, Direction
from fragility.curves.column_capacities import changes_details, scaled_capacity, warn_of_details
from fragility.studies.study_file import Study, StudyFile
from sampling.classes import BridgeClass, Capacity, Retrofit, Sample, draw_samples
from sampling.errors import Effect, InputError, counted, note, warn
from sampling.files.dotted_keys import flatten, overlay
from sampling.files.schemas import validate
from sampling.motions.record import GroundMotion
from sampling.motions.scaling import ScaledMotion, at_levels, design_factors, scale_motions
from sampling.motions.shaking import Suite
from sampling.pairing import pair_at_random

_FEW_RECORDS = 20
_LARGE_SCALE = 10.0


@dataclass(frozen=True)
class Case:
    """A sampled bridge and its motion, of which `both` components may act at once. The `connection` is as built."""

    bridge_class: str
    sample: Sample
    parameters: dict[str, Any]
    bridge: Bridge
    scaled: ScaledMotion
    both: bool
    connection: str
    # The unit of each component that has capacities, and the directions in which it is analysed.
    components: dict[str, str]
    directions: tuple[Direction, ...] = DIRECTIONS
    # Analysed in place of the whole motion, which still gives the intensity.
    strong_phase: GroundMotion | None = None

    @property
    def values(self) -> dict[str, Any]:
        """Every key of the bridge, with a list as text."""
        return {
            key: str(list(v)) if isinstance(v, tuple) else v for key, v in flatten(self.bridge.model_dump()).items()
        }

    def analyses(self) -> list[Analysis]:
        motion, scale = self.strong_phase or self.scaled.motion, self.scaled.scale
        if self.both:
            return [Analysis(self.bridge, Motion(motion.record, scale, "longitudinal", motion.partner))]
        return [Analysis(self.bridge, Motion(motion.record, scale, direction)) for direction in self.directions]


def plan_cases(study: Study, suite: Suite) -> list[Case]:
    """Every sampled bridge, checked, with its motion."""
    settings = study.settings
    cases: list[Case] = []
    for source, bridge_class in study.classes.items():
        warn_of_details(source, bridge_class, settings.bridge)
        rng = settings.generator(bridge_class.name, "pairing")
        cases += _cases(study, source, _scaled_motions(settings, suite, rng), rng)
    if settings.method == "ida":
        cases = [_scaled_to(settings, case, level) for case in cases for level in settings.levels]
    _warn_about_motions(settings, len(suite.motions), cases)
    cap = settings.selection.largest_factor or np.inf
    return [replace(case, scaled=replace(case.scaled, scale=min(case.scaled.scale, cap))) for case in cases]


def for_rating(study: Study, cases: Sequence[Case]) -> tuple[Study, list[Case]]:
    """With each class's changes for ratings. What the study fixes under [bridge] still counts first."""
    changes = {
        source: Retrofit(bridge=overlay(own.rating.bridge, study.settings.bridge), capacities=own.rating.capacities)
        for source, own in study.classes.items()
    }
    changed, own = _changed(study, cases, changes, "[rating]")
    return replace(changed, series_system=False), own


def retrofitted(study: Study, cases: Sequence[Case], name: str) -> tuple[Study, list[Case]]:
    """The classes that have a retrofit, and those of their cases that it suits, under the same motions."""
    changes = {source: own.retrofits[name] for source, own in study.classes.items() if name in own.retrofits}
    return _changed(study, cases, changes, f"retrofit {name}")


def _changed(study: Study, cases: Sequence[Case], changes: dict[str, Retrofit], label: str) -> tuple[Study, list[Case]]:
    classes, changed = {}, []
    for source, change in changes.items():
        old, place = study.classes[source], f"{source}, {label}"
        suited = [case for case in cases if case.bridge_class == old.name and change.suits(case.connection)]
        if not suited:
            continue
        capacities = _with_unseating(old, change)
        if "column" not in change.capacities and changes_details(_new_values(change.bridge, suited[0].bridge)):
            capacities["column"] = scaled_capacity(old, [case.bridge for case in suited], change.bridge, place)
        classes[source] = old.model_copy(update={"capacities": capacities})
        for case in suited:
            bridge = validate(Bridge, overlay(case.bridge.model_dump(), change.bridge), place)
            changed.append(replace(case, bridge=bridge, components=_components(place, classes[source], bridge)))
    return replace(study, classes=classes), changed


def _new_values(change: dict[str, Any], bridge: Bridge) -> dict[str, Any]:
    own = flatten(bridge.model_dump())
    return {key: value for key, value in flatten(change).items() if own.get(key) != value}


def _with_unseating(bridge_class: BridgeClass, change: Retrofit) -> dict[str, Capacity]:
    """Where a class gives no capacities for unseating, the last two of its expansion bearings stand for them."""
    capacities = bridge_class.capacities | change.capacities
    if "unseating" in change.capacities or "unseating" in bridge_class.rating.capacities:
        return capacities
    if "expansion_bearing" not in (change.capacities if "unseating" in capacities else capacities):
        return capacities
    bearing = capacities["expansion_bearing"]
    medians: dict[str, Any] = {way: [*[getattr(bearing, way)[2]] * 3, getattr(bearing, way)[3]] for way in DIRECTIONS}
    return capacities | {"unseating": bearing.model_copy(update=medians)}


def _scaled_motions(settings: StudyFile, suite: Suite, rng: np.random.Generator) -> list[ScaledMotion]:
    """One for each sample. Stripes share the samples evenly. Incremental analyses start from the cloud's pairs."""
    motions, count, scaling = suite.motions, settings.samples, settings.scaling
    if settings.method == "stripes":
        factors = np.array([settings.measure.scale_to(1.0, motion, both=settings.both) for motion in motions])
        levels = np.array(settings.levels)[np.arange(count) * len(settings.levels) // count]
        return at_levels(motions, factors, levels ** (1 / settings.measure.kind.power), rng)
    if suite.match:
        return scale_motions(motions, suite.match.factors, count, scaling, rng)
    period = scaling.period_s if settings.has_cloud else float(np.clip(scaling.period_s, *settings.site.period_range))
    return scale_motions(
        motions, design_factors(motions, period, settings.site, both=settings.both), count, scaling, rng
    )


def _scaled_to(settings: StudyFile, case: Case, level: float) -> Case:
    scale = settings.measure.scale_to(level, case.scaled.motion, both=settings.both)
    return replace(case, scaled=replace(case.scaled, scale=scale))


def _cases(study: Study, source: str, motions: list[ScaledMotion], rng: np.random.Generator) -> Iterator[Case]:
    settings, bridge_class = study.settings, study.classes[source]
    name, kinds = bridge_class.name, dict[str, dict[str, str]]()
    samples = draw_samples(bridge_class, settings.samples, settings.design, settings.generator(name, "samples"))
    for pair in pair_at_random(samples, motions, rng):
        place = f"{source}, geometry {pair.sample.geometry}"
        place = f"{study.source}, [bridge] applied to {place}" if settings.bridge else place
        parameters = pair.sample.parameters | flatten(settings.bridge)
        bridge = validate(Bridge, overlay(bridge_class.bridge, parameters), place)
        if bridge.is_skewed and not settings.both:
            raise InputError(f'{place}: skew couples the two directions. Set components = "both" in the study.')
        components = _components(source, bridge_class, bridge)
        if kinds.setdefault(bridge.kind, components) != components:
            raise InputError(
                f"{place}: has other components than the class's other {bridge.kind} bridges. Give it a class of its "
                "own."
            )
        scaled = _turned_at_random(pair.scaled, rng) if settings.both else pair.scaled
        yield Case(name, pair.sample, parameters, bridge, scaled, settings.both, bridge.kind, components)


def _turned_at_random(scaled: ScaledMotion, rng: np.random.Generator) -> ScaledMotion:
    """A file's first component is often the fault-normal one, which must not always run along the bridge."""
    first, second = scaled.motion.record, scaled.motion.partner
    return replace(scaled, motion=GroundMotion(second, first)) if second and rng.random() < 0.5 else scaled


def _components(source: str, bridge_class: BridgeClass, bridge: Bridge) -> dict[str, str]:
    wanted = {name: unit for name, unit in bridge.optional_components.items() if name in bridge_class.capacities}
    for component, unit in (components := bridge.components | wanted).items():
        capacity = bridge_class.capacities.get(component)
        if capacity is None or capacity.unit != unit:
            raise InputError(
                f"{source}: a bridge with connection '{bridge.connection}' needs [capacities.{component}] "
                f'with unit = "{unit}". Add or correct it.'
            )
    return components


def _warn_about_motions(settings: StudyFile, records: int, cases: Sequence[Case]) -> None:
    if records < settings.samples:
        spread = settings.scaling.method == "levels" and settings.method != "ida"
        how = "at other levels" if spread else "at the same intensity"
        reused = f"The {settings.samples} samples share {counted(records, 'record')}, reused {how}."
        if records < _FEW_RECORDS:
            warn(f"{reused} So few understate how much earthquakes differ. Add more.", Effect.MISLEADS)
        else:
            note(reused)
    cap = settings.selection.largest_factor
    scales = np.array([case.scaled.scale for case in cases])
    # A simulated record is linear in its amplitude, so no factor makes it less real.
    if large := (scales > (cap or (_LARGE_SCALE if settings.records else np.inf))).sum():
        what = (
            f"are held to the largest factor, {cap:g}, and fall short of their level"
            if cap
            else f"are scaled by more than {_LARGE_SCALE:g}, up to {scales.max():.0f}, and are unlike strong records"
        )
        warn(f"{large} of {len(scales)} motions {what}. Add stronger records.")
    if settings.scaling.method == "design":
        warn(
            "Every record is scaled to the same level, which leaves little to regress on. "
            'Set scaling.method = "levels".',
            Effect.MISLEADS,
        )
