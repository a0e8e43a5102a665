"""From a bridge's layout to the keys of its description. docs/catalogue.md gives each rule with its reason."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from demand_models.bridges.class_tables import Keys
from demand_models.bridges.schema.statics import carried_lengths
from fragility.risk.catalogue.decks import DeckSection, deck_section
from fragility.risk.catalogue.layouts import Draws, Layout
from fragility.risk.catalogue.piers import PierDesign, columns_across
from sampling.class_rules import DesignRules
from sampling.units import MM, MPA, PERCENT, G

# A wider bridge is analysed as a strip of itself, and the bearings of a support as so many groups.
_MOST_COLUMNS, _WIDEST_STRIP_M, _BEARING_GROUPS = 3, 20.0, 3
# Keys that hold for the whole width of a bridge, and for one real bearing.
_ACROSS_THE_WIDTH = "piers.column", "deck.girder", "pounding.key_str", "abutments.w", "abutments.piles", "supports."
_BY_THE_BEARING = (
    "dowels.",
    "restrainers.",
    *(f"bearings.{start}" for start in ("anchor", "length", "width", "lead", "pot", "stiffness")),
)
# Of the deck's width, between its outer bearings.
_BEARING_SPREAD = 0.8
# Of a span, from its pier to a hinge, where the dead load bends it least.
_HINGE_PLACE = 0.2
_PAD_STRESS_MPA, _LEAST_PAD_MM, _LEAST_RUBBER_MM, _RUBBER_MM_PER_M = 3.5, 250.0, 25.0, 0.6
# Two bolts or dowels of 25 mm, and the least block that serves as a shear key.
_BOLTS_KN, _DOWELS_KN, _LEAST_KEY_KN = 200.0, 116.0, 400.0
_CABLE_YIELD_MM = 107.0
_STEM_M, _LOWEST_ABUTMENT_M, _LONGEST_WING_M, _ABUTMENT_PILE_SPACING_M = 1.2, 1.8, 5.0, 1.6
_EMBANKMENT_M, _EMBANKMENT_SLOPE = (3.0, 10.0), 2.0


@dataclass(frozen=True)
class BridgeDesign:
    """Of a realised layout. The `known` keys are those of its class and its row, which the other sizes must suit."""

    layout: Layout
    rules: DesignRules
    draws: Draws
    known: Keys

    def keys(self) -> Keys:
        layout = self.layout
        keys = {"skew_deg": layout.skew_deg} | self._deck() | self._connections() | self._bearings() | self._abutments()
        if layout.spans > 1:
            count = self.known.get("piers.columns") or min(columns_across(layout, self.rules), _MOST_COLUMNS)
            load = max(self._loads[1:-1])
            keys |= PierDesign(layout, self.rules, self.draws, self.known, self._width, count, load).keys()
        return keys | self._joints()

    @cached_property
    def _strip(self) -> float:
        """The share of the bridge's width that is analysed. A row that gives sizes across it has all of it."""
        layout, columns = self.layout, columns_across(self.layout, self.rules)
        if any(key.startswith(_ACROSS_THE_WIDTH) for key in self.known):
            return 1.0
        if layout.spans > 1 and layout.pier_type != "wall":
            return min(_MOST_COLUMNS / columns, 1.0)
        return min(_WIDEST_STRIP_M / layout.width_m, 1.0)

    @property
    def _width(self) -> float:
        return self._strip * self.layout.width_m

    @cached_property
    def _section(self) -> DeckSection:
        return deck_section(self.layout.deck, self.layout.span_m, self.layout.width_m)

    @cached_property
    def _lengths(self) -> list[float]:
        """The longest span is in the middle."""
        layout = self.layout
        usual = [layout.span_m if span == layout.spans // 2 else layout.side_span_m for span in range(layout.spans)]
        return list(self.known.get("deck.spans_m", usual))

    @cached_property
    def _loads(self) -> list[float]:
        """On each support, from end to end."""
        joints = () if self.rules.continuous else range(1, self.layout.spans)
        weight = self._section.mass * self._width * G
        return [weight * float(length) for length in carried_lengths(self._lengths, joints)[0].sum(axis=1)]

    @property
    def _frame_length(self) -> float:
        return sum(self._lengths) / self.layout.frames

    @cached_property
    def _girders(self) -> int:
        """One, unless the row gives something by the girder or by the bearing."""
        by_bearing = any(key.startswith(_BY_THE_BEARING) for key in self.known)
        return int(self.known.get("deck.girders", min(round(self._bearing_count), 40) if by_bearing else 1))

    @property
    def _bearing_count(self) -> float:
        return float(self.known.get("deck.girders", max(self._width / self.layout.deck.bearing_spacing_m, 3.0)))

    @property
    def _groups(self) -> int:
        return self._girders * int(self.known.get("bearings.per_girder", _BEARING_GROUPS if self._girders == 1 else 1))

    @property
    def _has_steel_bearings(self) -> bool:
        return bool(self.layout.steel_bearings) and not self.rules.new_bearings

    def _deck(self) -> Keys:
        section, share = self._section, self._width / self._girders
        return {
            "deck.continuous": self.rules.continuous or (self.layout.spans == 1 and bool(self.layout.integral)),
            "deck.spans_m": self._lengths,
            "deck.girders": self._girders,
            "deck.girder_width_m": share,
            "deck.girder_mass_t_per_m": section.mass * share,
            "deck.girder_area_m2": section.area * share,
            "deck.girder_inertia_m4": section.inertia * share,
            "deck.girder_torsion_m4": section.torsion * share,
            "deck.centroid_height_m": section.centroid,
            # A strip has its share of the whole deck's stiffness in plan.
            "deck.lateral_inertia_m4": min(section.area * self._width * self.layout.width_m**2 / 12, 1e5),
        }

    def _connections(self) -> Keys:
        layout, rules = self.layout, self.rules
        if (rules.monolithic and layout.spans > 1) or (layout.spans == 1 and layout.integral):
            return {"connection": "monolithic"}
        fixed = "steel-fixed" if self._has_steel_bearings else "dowel"
        if rules.monolithic:
            return {"connection": "floating"}
        # Flexible concrete piers are all tied to a precast deck, while a steel one is held at one pier of a frame.
        on_all = rules.continuous and not rules.steel_bearings_share
        return {"connection": fixed, "fixed_piers": "all" if on_all else "central"}

    def _bearings(self) -> Keys:
        rules, count = self.rules, self._bearing_count
        in_group, end_load = count / self._groups, max(self._loads[0], self._loads[-1], self._span_weight / 3)
        load = (end_load if rules.monolithic or not rules.continuous else max(self._loads)) / count
        side = max(math.sqrt(load / (_PAD_STRESS_MPA * MPA)) / MM, _LEAST_PAD_MM)
        moving = self._frame_length / 2 if rules.continuous else self.layout.span_m
        anchored = (
            rules.anchor_ratio
            * self._frame_weight
            / (1 if not rules.continuous else max(self.layout.spans - 1, 1))
            / count
        )
        return {
            "bearings.type": "rocker" if self._has_steel_bearings else "elastomeric",
            "bearings.per_girder": self._groups // self._girders,
            "bearings.spacing_m": _BEARING_SPREAD * self._width / max(self._groups - 1, 1),
            "bearings.length_mm": side,
            "bearings.width_mm": side,
            "bearings.rubber_mm": _LEAST_RUBBER_MM + _RUBBER_MM_PER_M * moving,
            "bearings.stiffness_pct": in_group / PERCENT,
            "bearings.anchor_strength_kn": in_group * max(_BOLTS_KN, anchored),
            "dowels.strength_kn": in_group * max(_DOWELS_KN, anchored),
            "pounding.shear_keys": not self._has_steel_bearings,
            "pounding.key_strength_kn": max(rules.key_ratio * end_load, _LEAST_KEY_KN * self._strip),
            "collapse.seat_mm": self.layout.seat_mm,
            "collapse.seat_across_mm": max(self.layout.deck.edge_m / MM, self.layout.seat_mm),
        }

    @property
    def _span_weight(self) -> float:
        return self._section.mass * self._width * self.layout.span_m * G

    @property
    def _frame_weight(self) -> float:
        return self._span_weight * self._frame_length / self.layout.span_m

    def _abutments(self) -> Keys:
        layout, depth, length = (
            self.layout,
            self._section.depth,
            self.layout.along_supports(self._width),
        )
        fill = layout.height_m / 2 if layout.over_water else layout.height_m + depth - 1.5
        carrying = 1.5 * max(self._loads[0], self._loads[-1]) / self.rules.pile_load_kn
        return {
            "abutments.type": "integral" if layout.integral else "seat",
            "abutments.height_m": max(depth + _STEM_M, _LOWEST_ABUTMENT_M),
            "abutments.piles": max(round(length / _ABUTMENT_PILE_SPACING_M), math.ceil(carrying), 2),
            "abutments.wing_wall_m": self._strip * min(layout.width_m / 3, _LONGEST_WING_M),
            "abutments.embankment.height_m": min(max(fill, _EMBANKMENT_M[0]), _EMBANKMENT_M[1]),
            "abutments.embankment.slope": max(self._strip * _EMBANKMENT_SLOPE, 0.1),
        }

    def _joints(self) -> Keys:
        """Where a continuous deck is broken into frames, and the cables across its joints."""
        layout, rules, keys = self.layout, self.rules, Keys()
        strength = rules.restrainer_ratio * self._frame_weight / self._groups
        cables = {"restrainers.strength_kn": strength, "restrainers.stiffness_kn_per_mm": strength / _CABLE_YIELD_MM}
        if layout.frames == 1 or not (layout.restrained or rules.restrained):
            cables = {}
        if not rules.continuous or "deck.hinges_m" in self.known:
            return cables
        # Each break is at a pier, or a little beyond it.
        piers = [layout.spans * frame // layout.frames for frame in range(1, layout.frames)]
        stations = list(accumulate(self._lengths, initial=0.0))
        for number, pier in enumerate(piers, 1):
            place = f"supports.hinge_{number}" if rules.monolithic else f"supports.pier_{pier}"
            at_joint = {"seat_mm": layout.hinge_seat_mm} if rules.monolithic else {"joint": True}
            keys |= {f"{place}.{key}": value for key, value in (at_joint | cables).items()}
        if piers and rules.monolithic:
            keys["deck.hinges_m"] = [stations[pier] + _HINGE_PLACE * self._lengths[pier] for pier in piers]
        elif piers and rules.steel_bearings_share:
            keys |= {f"supports.pier_{pier}.connection": "floating" for pier in piers}
            for start, end in zip([0, *piers], [*piers, layout.spans], strict=True):
                keys[f"supports.pier_{(start + end) // 2}.connection"] = self._connections()["connection"]
        return keys
