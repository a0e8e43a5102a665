"""A bridge's layout: what its row says, with the usual values and the chances of what it leaves out."""

import math
from typing import NamedTuple, get_args

from scipy.special import ndtri

from fragility.risk.inventory.descriptions import Description
from sampling.class_rules import DeckShape, DesignRules, PierType, RetrofitNeed

PIER_TYPES: tuple[PierType, ...] = get_args(PierType)
# A longer bridge is analysed as this many spans, in at most so many frames: two at the ends, and one between.
MOST_SPANS, _MOST_FRAMES = 6, 3
GREATEST_SKEW_DEG = 60.0
_USUAL_CLEARANCE_M = {"road": 5.0, "railway": 7.0}
# From the road or the water down to the top of a footing, with the deck's rise above its lowest point.
_BELOW_CLEARANCE_M = 1.5
# Of the logarithm of a height whose clearance is known, is usual, or is neither; and of a seat.
_HEIGHT_SCATTER, _SEAT_SCATTER = (0.15, 0.25, 0.35), 0.2
# Of the longest span: the others where the length is not known, and the shortest that keeps its end from lifting.
_USUAL_SIDE_SPAN, _LEAST_SIDE_SPAN = 0.8, 0.55
_WIDEST_ON_ONE_COLUMN_M, _LONGEST_ON_PILE_BENTS_M = 13.0, 20.0
# Rubber had displaced steel in new bearings by this year, but for this share.
_RUBBER_FROM, _STEEL_SINCE = 1980, 0.15


class Draws(NamedTuple):
    """Numbers between 0 and 1, which settle what is not known of one realisation."""

    piers: float = 0.5
    abutments: float = 0.5
    bearings: float = 0.5
    height: float = 0.5
    seat: float = 0.5
    base: float = 0.5
    splice: float = 0.5


class Layout(NamedTuple):
    """`spans` and `frames` are those that are analysed. `piers` holds the chance of each of the PIER_TYPES.

    `integral` and `steel_bearings` are chances too. The height and the seats are medians, with their scatter.
    """

    deck: DeckShape
    spans: int
    frames: int
    span_m: float
    side_span_m: float
    width_m: float
    skew_deg: float
    height_m: float
    height_scatter: float
    over_water: bool
    piers: tuple[float, ...]
    integral: float
    steel_bearings: float
    seat_mm: float
    hinge_seat_mm: float
    seat_scatter: float
    restrained: bool

    @property
    def pier_type(self) -> PierType:
        """The likeliest."""
        return PIER_TYPES[self.piers.index(max(self.piers))]

    def along_supports(self, width: float) -> float:
        return width / math.cos(math.radians(self.skew_deg))

    def chance_of(self, need: RetrofitNeed | None) -> float:
        """That it has what a retrofit needs."""
        if need == "columns":
            return (self.spans > 1) * (1 - self.piers[PIER_TYPES.index("wall")])
        if need == "seats":
            return 1.0 if self.frames > 1 else 1 - self.integral
        if need == "unrestrained_joints":
            return float(self.frames > 1 and not self.restrained)
        return self.steel_bearings * (1 if self.spans > 1 else 1 - self.integral) if need else 1.0


def layout_of(bridge: Description, rules: DesignRules, most_spans: int = MOST_SPANS) -> Layout:
    deck, sizes = rules.decks[f"{bridge.material} {bridge.deck}"], rules.sizes
    spans, span = bridge.spans or round(sizes.spans[1]), bridge.max_span_m or sizes.span_m[1]
    side_span = span * (_USUAL_SIDE_SPAN if rules.continuous else 1.0)
    if bridge.length_m and bridge.spans and spans > 1:
        side_span = min(max((bridge.length_m - span) / (spans - 1), _LEAST_SIDE_SPAN * span), span)
    analysed, length = min(spans, most_spans), span + (spans - 1) * side_span
    frames = max(min(math.ceil(length / deck.frame_m), _MOST_FRAMES, analysed // 2), 1)
    width, (height, height_scatter) = bridge.deck_width_m or sizes.deck_width_m[1], _height(bridge, span)
    skew, year = min(bridge.skew_deg, GREATEST_SKEW_DEG), bridge.year_of_bearings or 0
    # AASHTO's least length of a seat, from the length of a frame and the height of its piers.
    by_code = (200 + 1.7 * min(length, deck.frame_m if rules.continuous else span) + 6.7 * height * (spans > 1)) * (
        (1 + skew**2 / 8000) * max(rules.seat_factor, bridge.has_code_seats)
    )
    steel = rules.steel_bearings_share * (_STEEL_SINCE if year >= _RUBBER_FROM else 1.0)
    return Layout(
        deck=deck,
        spans=analysed,
        frames=frames if rules.continuous else analysed,
        span_m=span,
        side_span_m=side_span,
        width_m=width,
        skew_deg=skew,
        height_m=height,
        height_scatter=height_scatter,
        over_water=bridge.crosses == "water",
        piers=_pier_chances(bridge, rules, span, width),
        integral=_integral_chance(bridge, rules, spans),
        steel_bearings=float(bridge.bearings == "steel") if bridge.bearings else steel,
        seat_mm=bridge.seat_mm or max(rules.seat_mm, by_code),
        hinge_seat_mm=bridge.seat_mm or max(rules.hinge_seat_mm, by_code),
        seat_scatter=0.0 if bridge.seat_mm else _SEAT_SCATTER,
        restrained=rules.restrained or bridge.has_restrainers,
    )


def realised(layout: Layout, draws: Draws) -> Layout:
    """One bridge that the layout may stand for, of which nothing is left to chance."""
    place = sum(sum(layout.piers[: count + 1]) < draws.piers for count in range(len(PIER_TYPES) - 1))
    seat = math.exp(layout.seat_scatter * float(ndtri(draws.seat)))
    return layout._replace(
        piers=tuple(float(other == place) for other in range(len(PIER_TYPES))),
        integral=float(draws.abutments < layout.integral),
        steel_bearings=float(draws.bearings < layout.steel_bearings),
        height_m=layout.height_m * math.exp(layout.height_scatter * float(ndtri(draws.height))),
        height_scatter=0.0,
        seat_mm=layout.seat_mm * seat,
        hinge_seat_mm=layout.hinge_seat_mm * seat,
        seat_scatter=0.0,
    )


def can_have(rules: DesignRules, need: RetrofitNeed | None) -> bool:
    """Whether a class's bridges can lack what a retrofit gives them. Capacity design needs no jackets."""
    several_spans = rules.sizes.spans[-1] > 1
    return {
        None: True,
        "columns": several_spans and not rules.capacity_design,
        "seats": True,
        "unrestrained_joints": several_spans and not rules.restrained,
        "steel_bearings": rules.steel_bearings_share > 0,
    }[need]


def _height(bridge: Description, span: float) -> tuple[float, float]:
    """Of the piers, from the top of a footing to the deck, and its scatter."""
    if bridge.pier_height_m:
        return bridge.pier_height_m, 0.0
    if bridge.clearance_m:
        return bridge.clearance_m + _BELOW_CLEARANCE_M, _HEIGHT_SCATTER[0]
    if bridge.crosses in _USUAL_CLEARANCE_M:
        return _USUAL_CLEARANCE_M[bridge.crosses] + _BELOW_CLEARANCE_M, _HEIGHT_SCATTER[1]
    # Designers lengthen spans where piers are tall and dear.
    return 4.0 + span / (7 if bridge.crosses == "water" else 10), _HEIGHT_SCATTER[2]


def _pier_chances(bridge: Description, rules: DesignRules, span: float, width: float) -> tuple[float, ...]:
    if bridge.piers:
        return tuple(float(name == bridge.piers) for name in PIER_TYPES)
    usual = rules.piers_in_water if bridge.crosses == "water" else rules.piers_on_land
    shares = {name: usual.get(name, 0.0) for name in PIER_TYPES}
    if span > _LONGEST_ON_PILE_BENTS_M:
        shares["bent"], shares["pile-bent"] = shares["bent"] + shares["pile-bent"], 0.0
    if width <= _WIDEST_ON_ONE_COLUMN_M:
        single = rules.single_column_share * shares["bent"]
        shares["bent"], shares["single-column"] = shares["bent"] - single, shares["single-column"] + single
    return tuple(share / sum(shares.values()) for share in shares.values())


def _integral_chance(bridge: Description, rules: DesignRules, spans: int) -> float:
    if spans > 1 and not rules.continuous:
        return 0.0
    if bridge.abutments:
        return float(bridge.abutments == "integral")
    return float(bridge.bearings == "none") if spans == 1 and bridge.bearings else rules.integral_share
