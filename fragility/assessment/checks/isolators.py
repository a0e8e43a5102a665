"""The fundamental mode method for an isolated deck (EN 1998-2, 7.5.4)."""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from demand_models.bridges.parts.bearing_laws import shear_laws
from demand_models.sections.materials import Bilinear
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.checks.bearings import BearingChecks, rows_of
from fragility.assessment.spectral import MOST_DAMPING, USUAL_DAMPING, Level, meeting
from sampling.units import Floats

_MOVEMENTS = np.geomspace(1e-5, 5.0, 600)


@dataclass(frozen=True)
class Mode:
    """A rigid deck on isolators and elastic piers. Dictionaries are by support."""

    displacement: float
    period: float
    damping: float
    movements: dict[str, float]
    forces: dict[str, float]


def fundamental_mode(assessed: AssessedBridge, axis: int, level: Level) -> Mode:
    bridge, supports = assessed.file.bridge, {}
    assert bridge is not None
    stiffness = {p.part.name: p.stiffness * len(p.part.members) for p in assessed.piers if p.axis == axis}
    for name, rows in groupby(rows_of(assessed, axis), lambda row: row.part.name):
        force_and_energy = sum(_cycle(row) for row in rows) + np.zeros((2, 1))
        deck = _MOVEMENTS + force_and_energy[0] / stiffness.get(name, math.inf)
        supports[name] = np.array(
            [np.interp(_MOVEMENTS, deck, values, left=0.0) for values in (_MOVEMENTS, *force_and_energy)]
        )
    force, energy = np.maximum(np.sum(list(supports.values()), axis=0)[1:], 1e-12)
    mass, damping = bridge.deck.mass_per_m * sum(bridge.deck.lengths), energy / (2 * np.pi * force * _MOVEMENTS)
    damping = np.clip(damping, USUAL_DAMPING, MOST_DAMPING)
    displacement = min(meeting(_MOVEMENTS, force, mass, level, damping, _MOVEMENTS), float(_MOVEMENTS[-1]))

    def at(values: Floats) -> float:
        return float(np.interp(displacement, _MOVEMENTS, values))

    movements, forces = ({name: at(curves[row]) for name, curves in supports.items()} for row in (0, 1))
    return Mode(displacement, 2 * math.pi * math.sqrt(mass * displacement / at(force)), at(damping), movements, forces)


def _cycle(row: BearingChecks) -> Floats:
    """A row's force, and the energy of one cycle, at each movement."""
    total = np.zeros((2, len(_MOVEMENTS)))
    for law in shear_laws(row.bridge, "floating", row.part.load, row.axis):
        assert isinstance(law, Bilinear)
        total += law.backbone(_MOVEMENTS), 4 * law.strength * (_MOVEMENTS - law.strength / law.stiffness).clip(0)
    return total * row.part.count
