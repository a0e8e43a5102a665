"""What a column gives besides bending, after Elwood and Eberhard (2009)."""

import math

from demand_models.bridges.schema.structure_keys import Columns, Materials
from demand_models.model import X, Y
from demand_models.sections.shapes import web_area
from sampling.units import GPA, MM, MPA

# The bond stress over the root of the concrete's strength, in MPa. They take 0.8; this is calibrated on tests.
BOND = 0.55
# The shear modulus of cracked concrete over Young's, and the share of a section that resists shear.
_SHEAR_MODULUS, _SHEAR_AREA = 0.2, 5 / 6
_LEAST_STRESS = 0.2


def slip_length(columns: Columns, materials: Materials, compression: float) -> float:
    """An end turns by its curvature times this. Under a heavy load the bars are stressed less, and slip less."""
    load = compression / (columns.outline.area * materials.concrete_strength_mpa * MPA)
    stress = materials.steel_yield_mpa * min(max(4 / 3 - 10 / 3 * load, _LEAST_STRESS), 1.0)
    return columns.bar_mm * MM * stress / (8 * BOND * math.sqrt(materials.concrete_strength_mpa))


def shear_rigidity(columns: Columns, materials: Materials) -> float:
    area = sum(web_area(columns.outline, axis) for axis in (X, Y)) / 2
    return _SHEAR_MODULUS * materials.concrete_modulus_gpa * GPA * _SHEAR_AREA * area
