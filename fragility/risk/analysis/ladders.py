"""One realisation of a bridge under one motion, at levels that are chosen as its results come in."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from demand_models import backends
from demand_models.backends.interface import Motion, Outcome, Solver
from demand_models.bridges.build import build_model
from demand_models.bridges.schema.description import Bridge
from demand_models.campaign.batches import code_version
from demand_models.model import DIRECTIONS
from demand_models.provenance import code_digest
from fragility.curves.family import ONE_WAY, Part
from fragility.curves.fitting.adaptive import Adaptive
from fragility.curves.fitting.observations import Observations
from fragility.risk.analysis.capacities import column_capacity
from fragility.risk.curves.curve_library import SPECTRAL_MEASURE
from sampling.classes import Capacity
from sampling.errors import InputError
from sampling.files.dotted_keys import overlay
from sampling.files.schemas import validate
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion
from sampling.units import DEMAND_UNITS

# As JSON: the `capacities` and each analysis's `scale`, `collapse` and `demands`, or else an `error`.
Climbed: TypeAlias = dict[str, Any]
# In g of Sa(1.0): the first level, and the bounds of the others.
_FIRST_G, _LOWEST_G, _HIGHEST_G = 0.4, 0.01, 6.0
# Another level goes this far below one that failed, or that has been analysed already.
_STEP_BACK = 0.85
_MOST_LADDERS, _FEWEST_LADDERS = 48, 8


@dataclass(frozen=True, eq=False)
class Ladder:
    """The bridge has these dotted `keys`. `capacities` go by component and unit, and a `column_change` alters one."""

    keys: dict[str, Any]
    motion: GroundMotion
    capacities: dict[str, Capacity]
    column_change: str
    levels: int
    solver: Solver

    @cached_property
    def key(self) -> str:
        """Stands for all that determines its result, and nothing else."""
        records = [record.digest for record in (self.motion.record, self.motion.partner) if record]
        capacities = {name: vars(own) for name, own in self.capacities.items()}
        parts = _version(), self.keys, records, capacities, self.column_change, self.levels, vars(self.solver)
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    @property
    def layout(self) -> str:
        """Nearly always equal where the models differ in their numbers alone, so that they can share lanes."""
        counts = "deck.spans", "deck.girders", "bearings.per_girder", "piers.columns"
        return repr(
            sorted((key, own if key in counts or isinstance(own, str) else bool(own)) for key, own in self.keys.items())
        )


@dataclass(frozen=True, eq=False)
class Ladders:
    """Work for the executor, by the ladders' keys."""

    ladders: Mapping[str, Ladder]
    leaks = False

    def run(self) -> dict[str, Climbed]:
        found: dict[str, Climbed] = {}
        climbers = {}
        for key, ladder in self.ladders.items():
            try:
                climbers[key] = _Climber(ladder)
            except InputError as error:
                found[key] = {"error": str(error)}
        while waiting := [own for own in climbers.values() if len(own.climbed["analyses"]) < own.ladder.levels]:
            jobs = [(own.model, own.next_motion()) for own in waiting]
            for own, (_, motion), outcome in zip(
                waiting, jobs, backends.analyse(jobs, "native", waiting[0].ladder.solver), strict=True
            ):
                own.record(motion.scale, outcome)
        return found | {key: own.climbed for key, own in climbers.items()}

    def parts(self, workers: int) -> list["Ladders"]:
        items = sorted(self.ladders.items(), key=lambda item: (item[1].layout, -item[1].motion.record.duration))
        size = min(max(len(items) // (3 * workers), _FEWEST_LADDERS), _MOST_LADDERS)
        return [replace(self, ladders=dict(items[first : first + size])) for first in range(0, len(items), size)]

    def singles(self) -> list["Ladders"]:
        return [replace(self, ladders={key: ladder}) for key, ladder in self.ladders.items()]

    def lost(self, reason: str) -> dict[str, Climbed]:
        return {key: {"error": reason, "transient": True} for key in self.ladders}

    def version(self) -> str:
        return _version()


class _Climber:
    def __init__(self, ladder: Ladder) -> None:
        bridge, self.ladder = validate(Bridge, overlay(ladder.keys), "its keys"), ladder
        self._units = bridge.components | bridge.optional_components
        capacities = {name: ladder.capacities[f"{name} {unit}"] for name, unit in self._units.items()}
        if ladder.column_change and "column" in capacities:
            capacities["column"] = column_capacity(ladder.column_change)
        self.model, self._unscaled = (
            build_model(bridge),
            IntensityMeasure.named(SPECTRAL_MEASURE).of(ladder.motion, both=True),
        )
        self.climbed: Climbed = {
            "capacities": {name: own.model_dump() for name, own in capacities.items()},
            "analyses": [],
        }

    def next_motion(self) -> Motion:
        fit, level = fit_of(self.climbed, self._unscaled), _FIRST_G
        if fit is not None:
            level = float(np.clip(fit.next_levels(range(len(fit.seen.parts)))[0][0], _LOWEST_G, _HIGHEST_G))
        while any(abs(np.log(own["scale"] * self._unscaled / level)) < 0.02 for own in self.climbed["analyses"]):
            level *= _STEP_BACK
        motion = self.ladder.motion
        return Motion(motion.record, float(f"{level / self._unscaled:.4g}"), DIRECTIONS[0], motion.partner)

    def record(self, scale: float, outcome: Outcome) -> None:
        demands = {
            f"{name} {way}": float(f"{found[name] / DEMAND_UNITS[unit]:.5g}")
            for way, found in zip(DIRECTIONS, (outcome.demands, outcome.across), strict=True)
            for name, unit in self._units.items()
            if name in found and ONE_WAY.get(name, way) == way
        }
        fell = "" if outcome.status != "collapsed" else "unseating" if outcome.reason == "unseating" else "column"
        self.climbed["analyses"].append({"scale": scale, "collapse": fell, "demands": demands})


def fit_of(climbed: Climbed, unscaled: float) -> Adaptive | None:
    """In the measure of which the motion has this value. A collapse is put down to the component that caused it."""
    ended = sorted((own for own in climbed.get("analyses", ()) if own["demands"]), key=lambda own: own["scale"])
    if not ended:
        return None
    parts = [Part(*name.split()) for name in ended[0]["demands"]]
    seen = Observations(
        parts=parts,
        samples=np.zeros(1, dtype=np.intp),
        records=np.zeros(1, dtype=np.intp),
        connections=[""],
        intensity=np.array([[own["scale"] * unscaled for own in ended]]),
        demand=np.array([[list(own["demands"].values()) for own in ended]]),
        collapsed=np.array([[[own["collapse"] == part.component for part in parts] for own in ended]]),
        present=np.ones((1, len(parts)), dtype=bool),
    )
    return Adaptive(seen, {name: Capacity.model_construct(**own) for name, own in climbed["capacities"].items()}, False)


@cache
def _version() -> str:
    return f"{code_version('native')} {code_digest(f'{__name__}._Climber', without=('demand_models.backends',))}"
