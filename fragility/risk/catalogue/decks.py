"""The cross-section of a deck, from its span."""

import math
from typing import NamedTuple

from sampling.class_rules import DeckShape

_CONCRETE_T_PER_M3, _SURFACING_T_PER_M2, _BARRIERS_T_PER_M = 2.4, 0.12, 1.2
_LEAST_DEPTH_M, _LEAST_WEB_M = 0.3, 0.2
_OUTER_WEB_M, _YOUNG_TO_SHEAR = 0.25, 2.4


class DeckSection(NamedTuple):
    """All but the depth and the height of the centroid are for a metre of the deck's width."""

    depth: float
    centroid: float
    area: float
    inertia: float
    torsion: float
    mass: float


def deck_section(shape: DeckShape, span: float, width: float) -> DeckSection:
    depth = max(shape.depth_ratio * span, _LEAST_DEPTH_M, shape.top_m + shape.bottom_m + _LEAST_WEB_M)
    web = depth - shape.top_m - shape.bottom_m
    # Each layer's area, height and level, from the bottom up.
    layers = (
        (shape.bottom_m, shape.bottom_m, shape.bottom_m / 2),
        (shape.web_share * web, web, shape.bottom_m + web / 2),
        (shape.top_m, shape.top_m, depth - shape.top_m / 2),
    )
    area = sum(part for part, _, _ in layers)
    centroid = sum(part * level for part, _, level in layers) / area
    inertia = sum(part * (height**2 / 12 + (level - centroid) ** 2) for part, height, level in layers)
    if shape.closed and shape.top_m and shape.bottom_m:
        # Bredt's formula.
        torsion = 4 * width * depth**2 / (width / shape.top_m + width / shape.bottom_m + 2 * depth / _OUTER_WEB_M)
    else:
        torsion = (depth if shape.closed else shape.top_m) ** 3 / 3
    # A deck also resists twist by bending up on one side and down on the other, which a spine leaves out.
    torsion += 0.0 if shape.closed else _YOUNG_TO_SHEAR * inertia * (math.pi * width / span) ** 2 / 12
    mass = _CONCRETE_T_PER_M3 * shape.top_m + shape.density_under_slab_t_per_m3 * (area - shape.top_m)
    return DeckSection(depth, centroid, area, inertia, torsion, mass + _SURFACING_T_PER_M2 + _BARRIERS_T_PER_M / width)
