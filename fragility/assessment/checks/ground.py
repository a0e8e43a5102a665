"""Checks and damage states of abutments and foundations."""

import math
from collections.abc import Iterator

import numpy as np

from demand_models.bridges.capacities.ground import MOVEMENTS_MM
from demand_models.bridges.parts.foundations import ROCKING, foundation_mass, impedance, pile_places, piles_reach
from demand_models.bridges.schema.description import Support
from demand_models.model import X, Y, Z
from fragility.assessment.calculation_sheet import CalculationSheet, millimetres
from fragility.assessment.histories import History
from sampling.units import MM, G

_MOVEMENTS = {
    ("backfill", X): "movement into the backfill",
    ("abutment", X): "movement away from the backfill",
    ("abutment", Y): "movement along the wall",
    ("foundation", X): "movement",
    ("foundation", Y): "movement",
}
# EN 1998-2, Table 6.2, for a bridge of ordinary importance.
_ABUTMENT_LIMIT = 0.06
_STATES = "no damage", "slight damage", "moderate damage or worse"


def _ground_parts(history: History) -> Iterator[tuple[str, str, list[float]]]:
    """Each support's name with a component of it, and that one's two limits."""
    gauges = history.assessed.draft.ground_gauges
    for name, component in dict.fromkeys((name, g.component) for name, g in gauges if g.axis == history.axis):
        if (component, history.axis) in _MOVEMENTS:
            yield name, component, [limit * MM for limit in MOVEMENTS_MM[component, history.axis]]


def check_ground(sheet: CalculationSheet, history: History) -> None:
    file, sheet = history.assessed.file, history.view(sheet)
    supports = {support.name: support for support in file.bridge.every_support()} if file.bridge else {}
    for name, component, limits in _ground_parts(history):
        movement, words = history.of(f"{name} {component}"), _MOVEMENTS[component, history.axis]
        part_sheet = sheet.at(topic="Foundations" if component == "foundation" else "Abutments", member=name)
        part_sheet.at(clause="Chen et al. (2025)").value(words, movement, "mm", _STATES[np.digitize(movement, limits)])
        if component == "foundation":
            _check_foundation(part_sheet.at(clause="EN 1998-2, 5.8"), history, supports[name], limits[0])
        else:
            limit = millimetres(file.details.abutment_movement_mm) or _ABUTMENT_LIMIT
            part_sheet.at(clause="EN 1998-2, 6.7.3").check(words, movement, limit, "mm")


def _check_foundation(sheet: CalculationSheet, history: History, support: Support, slight: float) -> None:
    """Peaks are taken to come together. Dashpots stand for waves in the ground, and load nothing."""
    foundation, axis, name = support.bridge.foundation, history.axis, support.name
    part = next(part for part in history.assessed.draft.piers if part.name == name)
    stiffness, movement = impedance(foundation).stiffness, history.of(f"{name} foundation")
    moment, swing = stiffness[ROCKING[axis]] * history.of(f"{name} rocking"), stiffness[Z] * history.of(f"{name} heave")
    column = part.as_built.concrete_density_t_per_m3 * part.columns.outline.area * part.height
    dead = part.compression + G * (column / 2 + foundation_mass(foundation))
    sheet.value("overturning moment", moment, "kNm")
    if foundation.type == "footing":
        least, side, other = max(dead - swing, 0.0), foundation.plan[axis], foundation.plan[1 - axis]
        sheet.check("sliding of the footing", stiffness[axis] * movement, foundation.friction * least, "kN")
        sheet.check("overturning of the footing", moment, least * side / 2, "kNm")
        # On Meyerhof's effective area, which is centred on the load.
        pressures = [
            load / (other * (side - 2 * moment / load)) if 2 * moment < load * side else math.inf
            for load in (least, dead + swing)
        ]
        sheet.check("bearing pressure", max(pressures), foundation.bearing_kpa, "kPa", "bridge.foundation.bearing_kpa")
    elif foundation.type == "piles":
        arms, pile = pile_places(foundation)[:, axis], foundation.pile
        shaking = swing / len(arms) + moment * float(arms.max() / (arms @ arms))
        sheet.check("sideways movement of piles", movement, piles_reach(foundation), "mm")
        for check, force, key in (
            ("compression of a pile", shaking + dead / len(arms), "compression_kn"),
            ("tension of a pile", max(shaking - dead / len(arms), 0.0), "tension_kn"),
        ):
            sheet.check(check, force, getattr(pile, key) if force else 0.0, "kN", f"bridge.foundation.pile.{key}")
    else:
        sheet.check("movement of the foundation", movement, slight, "mm")
        if not history.assessed.file.details.foundation_moment_knm and not part.pinned:
            sheet.check("moment on the foundation", moment, None, "kNm", "details.foundation_moment_knm")
