"""Seismic earth pressure on an abutment (EN 1998-5, Annex E), for dry and level fill behind a vertical wall."""

import math

from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.settings import Backfill
from fragility.assessment.sizing.trials import Unmet


def active_coefficient(friction: float, wall_friction: float, tilt: float) -> float:
    """Mononobe and Okabe. `tilt` is that of gravity and the earthquake together."""
    root = math.sin(friction + wall_friction) * math.sin(friction - tilt) / math.cos(wall_friction + tilt)
    return math.cos(friction - tilt) ** 2 / (
        math.cos(tilt) * math.cos(wall_friction + tilt) * (1 + math.sqrt(root)) ** 2
    )


def record_earth_pressure(sheet: CalculationSheet, fill: Backfill, acceleration_g: float) -> None:
    sheet = sheet.at(topic="Earth pressure", member="abutments", clause="EN 1998-5, Annex E")
    friction, wall = math.radians(fill.friction_deg), math.radians(fill.wall_friction_deg)
    fluid = fill.unit_weight_kn_per_m3 * fill.height_m**2 / 2
    if fill.rigid:
        static, added = fluid * (1 - math.sin(friction)), 2 * acceleration_g * fluid
        total, arm = static + added, (static / 3 + added / 2) / (static + added)
    else:
        across = acceleration_g / fill.displacement_factor
        if across >= (1 - across / 2) * math.tan(friction):
            raise Unmet("the backfill cannot stand under the design acceleration", "Improve it, or make the wall rigid")
        weights = 1 - across / 2, 1 + across / 2
        total = fluid * max(w * active_coefficient(friction, wall, math.atan(across / w)) for w in weights)
        static, arm = fluid * active_coefficient(friction, wall, 0.0), 0.4
    sheet.value("static thrust", static, "kN/m")
    sheet.value("thrust in the earthquake", total, "kN/m")
    sheet.value("its height above the base", arm * fill.height_m, "m")
