"""What a class's surrogate knows of one realisation: its layout, its class's variables and its motion's spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fragility.risk.catalogue.decks import deck_section
from fragility.risk.catalogue.layouts import PIER_TYPES, Draws, Layout
from sampling.class_rules import DesignRules
from sampling.units import Floats, Integers

LAYOUT_FEATURES = (
    *("spans", "frames", "span", "side_span", "width", "mass", "skew", "over_water", "restrained", "height", "seat"),
    *PIER_TYPES,
    *("integral", "steel_bearings", "pinned", "spliced"),
)
# The periods at which a spectrum's shape is told, by its logarithm over Sa(1.0). The first is PGA.
SHAPE_PERIODS_S = 0.0, 0.2, 0.3, 0.5, 2.0
# Those that decide which components a bridge has, and which retrofits it can have.
_DECIDING = [
    LAYOUT_FEATURES.index(name) for name in ("frames", "restrained", "wall", "pile-bent", "integral", "steel_bearings")
]
KINDS = 2 ** len(_DECIDING)


class Realisations(NamedTuple):
    """Each has a row of Draws, of the chances of its class's variables, and of the shape of its motion's spectrum."""

    draws: Floats
    variables: Floats
    shapes: Floats


def layout_numbers(layouts: Sequence[Layout]) -> Floats:
    """A row for each layout: the LAYOUT_FEATURES as far as steel bearings, then the scatter of height and seat."""
    return np.array([_numbers(layout) for layout in layouts], dtype=float)


def features_of(numbers: Floats, rules: DesignRules, realisations: Realisations) -> Floats:
    """The last axis of each array holds one bridge's values, and the others are broadcast together."""
    draws, first = Draws(*np.moveaxis(realisations.draws, -1, 0)), LAYOUT_FEATURES.index("height")
    height, seat, *piers, integral, steel, height_scatter, seat_scatter = np.moveaxis(numbers[..., first:], -1, 0)
    pier_type, has_piers = (np.cumsum(piers, axis=0)[:-1] < draws.piers).sum(axis=0), numbers[..., 0] > 0
    pinned = (pier_type == PIER_TYPES.index("bent")) & (draws.base < rules.pinned_share) & has_piers
    columns = np.broadcast_arrays(
        *np.moveaxis(numbers[..., :first], -1, 0),
        height + height_scatter * ndtri(draws.height),
        seat + seat_scatter * ndtri(draws.seat),
        *((pier_type == place) & has_piers for place in range(len(PIER_TYPES))),
        draws.abutments < integral,
        draws.bearings < steel,
        pinned,
        (draws.splice < rules.spliced_share) & ~pinned & has_piers,
        *np.moveaxis(realisations.variables, -1, 0),
        *np.moveaxis(realisations.shapes, -1, 0),
    )
    return np.stack(columns, axis=-1, dtype=float)


def kinds_of(features: Floats) -> Integers:
    """Numbers below KINDS. Bridges of one kind have the same components."""
    return np.asarray((features[..., _DECIDING] > 0) @ 2 ** np.arange(len(_DECIDING)))


def _numbers(layout: Layout) -> list[float]:
    mass = deck_section(layout.deck, layout.span_m, layout.width_m).mass
    sizes = layout.spans, layout.frames, layout.span_m, layout.side_span_m / layout.span_m, layout.width_m, mass
    seat = layout.hinge_seat_mm if 1 < layout.frames < layout.spans else layout.seat_mm
    return [
        *np.log(sizes).tolist(),
        layout.skew_deg,
        layout.over_water,
        layout.restrained and layout.frames > 1,
        *np.log([layout.height_m, seat]).tolist(),
        *layout.piers,
        layout.integral,
        layout.steel_bearings,
        layout.height_scatter,
        layout.seat_scatter,
    ]
