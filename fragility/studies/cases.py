"""The bridges and motions that a study asks to have analysed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demand_models.backends.interface import Motion
from demand_models.bridges.description import Bridge
from demand_models.campaign.batches import Analysis
from demand_models.model import DIRECTIONS
from fragility.studies.study_file import Study, StudyFile
from sampling.classes import BridgeClass, Sample, draw_samples
from sampling.errors import InputError, warn
from sampling.files.dotted_keys import flatten, overlay
from sampling.files.schemas import validate
from sampling.motions.record import GroundMotion
from sampling.motions.scaling import ScaledMotion, Scaling, at_levels, design_factors, scale_motions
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

    @property
    def values(self) -> dict[str, Any]:
        """Every key of the bridge, with a list as text."""
        return {
            key: str(list(v)) if isinstance(v, tuple) else v for key, v in flatten(self.bridge.model_dump()).items()
        }

    def analyses(self) -> list[Analysis]:
        motion, scale = self.scaled.motion, self.scaled.scale
        if self.both:
            return [Analysis(self.bridge, Motion(motion.record, scale, "longitudinal", motion.partner))]
        return [Analysis(self.bridge, Motion(motion.record, scale, direction)) for direction in DIRECTIONS]


def plan_cases(study: Study, suite: Suite) -> list[Case]:
    """Every sampled bridge, checked, with its motion."""
    settings = study.settings
    cases: list[Case] = []
    for source, bridge_class in study.classes.items():
        rng = settings.generator(bridge_class.name, "pairing")
        cases += _cases(study, source, _scaled_motions(settings, suite, rng), rng)
    if settings.method == "ida":
        cases = [_scaled_to(settings, case, level) for case in cases for level in settings.levels]
    _warn_about_motions(settings, len(suite.motions), cases)
    cap = settings.selection.largest_factor or np.inf
    return [replace(case, scaled=replace(case.scaled, scale=min(case.scaled.scale, cap))) for case in cases]


def retrofitted(study: Study, cases: Sequence[Case], name: str) -> tuple[Study, list[Case]]:
    """The classes that have a retrofit, and those of their cases that it suits, under the same motions."""
    classes, changed = {}, []
    for source, old in study.classes.items():
        retrofit = old.retrofits.get(name)
        own = [c for c in cases if retrofit and c.bridge_class == old.name and retrofit.suits(c.connection)]
        if not (retrofit and own):
            continue
        classes[source] = old.model_copy(update={"capacities": old.capacities | retrofit.capacities})
        for case in own:
            place = f"{source}, retrofit {name}"
            bridge = validate(Bridge, overlay(case.bridge.model_dump(), retrofit.bridge), place)
            _check_capacities(place, classes[source], bridge)
            changed.append(replace(case, bridge=bridge))
    return replace(study, classes=classes), changed


def _scaled_motions(settings: StudyFile, suite: Suite, rng: np.random.Generator) -> list[ScaledMotion]:
    """One for each sample. Stripes share the samples evenly, and incremental analyses are scaled later."""
    motions, count, scaling = suite.motions, settings.samples, settings.scaling
    if settings.method == "cloud":
        factors = (
            suite.match.factors
            if suite.match
            else design_factors(motions, scaling.period_s, settings.site, both=settings.both)
        )
        return scale_motions(motions, factors, count, scaling, rng)
    factors = np.array([settings.measure.scale_to(1.0, motion, both=settings.both) for motion in motions])
    if settings.method == "ida":
        return scale_motions(motions, factors, count, Scaling(method="design"), rng)
    levels = np.array(settings.levels)[np.arange(count) * len(settings.levels) // count]
    return at_levels(motions, factors, levels ** (1 / settings.measure.kind.power), rng)


def _scaled_to(settings: StudyFile, case: Case, level: float) -> Case:
    scale = settings.measure.scale_to(level, case.scaled.motion, both=settings.both)
    return replace(case, scaled=replace(case.scaled, scale=scale))


def _cases(study: Study, source: str, motions: list[ScaledMotion], rng: np.random.Generator) -> Iterator[Case]:
    settings, bridge_class = study.settings, study.classes[source]
    name = bridge_class.name
    samples = draw_samples(bridge_class, settings.samples, settings.design, settings.generator(name, "samples"))
    for pair in pair_at_random(samples, motions, rng):
        place = f"{source}, geometry {pair.sample.geometry}"
        place = f"{study.source}, [bridge] applied to {place}" if settings.bridge else place
        parameters = pair.sample.parameters | flatten(settings.bridge)
        bridge = validate(Bridge, overlay(bridge_class.bridge, parameters), place)
        _check_capacities(source, bridge_class, bridge)
        scaled = _turned_at_random(pair.scaled, rng) if settings.both else pair.scaled
        yield Case(name, pair.sample, parameters, bridge, scaled, settings.both, bridge.connection)


def _turned_at_random(scaled: ScaledMotion, rng: np.random.Generator) -> ScaledMotion:
    """A file's first component is often the fault-normal one, which must not always run along the bridge."""
    first, second = scaled.motion.record, scaled.motion.partner
    return replace(scaled, motion=GroundMotion(second, first)) if second and rng.random() < 0.5 else scaled


def _check_capacities(source: str, bridge_class: BridgeClass, bridge: Bridge) -> None:
    for component, unit in bridge.components.items():
        capacity = bridge_class.capacities.get(component)
        if capacity is None or capacity.unit != unit:
            raise InputError(
                f"{source}: a bridge with connection '{bridge.connection}' needs [capacities.{component}] "
                f'with unit = "{unit}". Add or correct it.'
            )


def _warn_about_motions(settings: StudyFile, records: int, cases: Sequence[Case]) -> None:
    if records < settings.samples:
        spread = settings.scaling.method == "levels" and settings.method != "ida"
        how = "at other levels" if spread else "at the same intensity"
        few = " So few understate how much earthquakes differ." if records < _FEW_RECORDS else ""
        warn(f"There are {records} record(s) for {settings.samples} samples, so they are reused {how}.{few}")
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
        warn("Every record is scaled to the same level, which leaves little to regress on.")
