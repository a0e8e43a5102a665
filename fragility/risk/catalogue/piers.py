"""Piers and their foundations, sized for their load and height as a designer of their era would have."""

import math
from dataclasses import dataclass

from demand_models.bridges.class_tables import Keys
from demand_models.bridges.schema.ground_keys import Pile
from fragility.risk.catalogue.layouts import Draws, Layout
from sampling.class_rules import DesignRules
from sampling.units import MM, MPA

_PILE_M, _PILE_BENT_SPACING_M, _PILE_STEEL_RATIO, _SLENDEREST_PILE = 0.4, 2.2, 0.015, 20.0
# A pile is fixed so many diameters into the ground, whose surface is this far above where a footing would be.
_DEPTH_TO_FIXITY, _COVER_OVER_FOOTING_M = 5, 1.0
_PILE_SPACING_M, _WALL_PILE_SPACING_M, _PILE_MARGIN = 1.0, 1.5, 1.5
# The greatest height over the diameter or the thickness.
_SLENDEREST = {"single-column": 6.0, "bent": 9.0, "wall": 14.0}
_LEAST_SINGLE_COLUMN_M, _MOST_STEEL_RATIO, _LEAST_CLEAR_HEIGHT_M = 1.2, 0.03, 2.5
# A wall's shares of the deck's width and of a column's steel ratio, and its bars and ties.
_WALL_LENGTH, _WALL_STEEL, _WALL_BAR_MM, _WALL_TIE_MM = 0.8, 0.5, 25.0, 16.0
# The moment of a round column is about this share of its diameter, times its load and the force of all its bars.
_LEVER = 0.36
# By the least diameter that has them.
_BARS_MM = {0.0: 19.0, 0.55: 25.0, 0.85: 32.0, 1.15: 36.0, 1.75: 43.0}
# The sizes of spirals, and then the size and spacing of what came before them.
_HOOPS_MM, _OLD_HOOPS_MM, _OLD_PILE_SPIRAL_MM = (10.0, 13.0, 16.0, 19.0, 22.0, 25.0), (12.7, 305.0), (7.0, 150.0)
_CLOSEST_HOOPS_MM, _WIDEST_HOOPS_MM, _COVER_M, _OVERSTRENGTH = 75.0, 150.0, 0.05, 1.3


def columns_across(layout: Layout, rules: DesignRules) -> int:
    """In one pier of the whole bridge."""
    if layout.spans == 1 or layout.pier_type in ("single-column", "wall"):
        return 1
    spacing = _PILE_BENT_SPACING_M if layout.pier_type == "pile-bent" else rules.column_spacing_m
    return max(round(layout.along_supports(layout.width_m) / spacing), 2)


@dataclass(frozen=True)
class PierDesign:
    """Of all the piers under a deck of some `width`, each with `count` columns, from the `load` on the heaviest.

    The `known` keys hold the materials, and whatever the row gives.
    """

    layout: Layout
    rules: DesignRules
    draws: Draws
    known: Keys
    width: float
    count: int
    load: float

    def keys(self) -> Keys:
        kind, height = self.layout.pier_type, self.layout.height_m
        columns = self._wall() if kind == "wall" else self._pile() if kind == "pile-bent" else self._column()
        if kind == "pile-bent":
            height += _DEPTH_TO_FIXITY * columns["width_m"] - _COVER_OVER_FOOTING_M
        piers: Keys = {"height_m": height, "columns": self.count, "base": "pinned" if self._pinned else "fixed"}
        if self.count > 1:
            usual = max(self.layout.along_supports(self.width) / self.count, 1.1 * columns["width_m"])
            piers["column_spacing_m"] = self.known.get("piers.column_spacing_m", usual)
        if not self.rules.monolithic:
            piers["crosshead_width_m"] = max((columns.get("depth_m") or columns["width_m"]) + 0.2, 0.9)
            piers["crosshead_depth_m"] = self._crosshead_depth
            piers["crosshead_overhang_m"] = self.width / 10
        if kind != "wall" and self.rules.jacket_mm:
            columns["jacket_mm"] = self.rules.jacket_mm
        foundation = {} if kind == "pile-bent" else self._foundation(columns, piers.get("column_spacing_m", math.inf))
        tables = {"piers": piers, "columns": columns, "foundation": foundation}
        return {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}

    @property
    def _column_load(self) -> float:
        return self.load / self.count

    @property
    def _yield_stress(self) -> float:
        return float(self.known["materials.steel_yield_mpa"] * MPA)

    @property
    def _pinned(self) -> bool:
        if "piers.base" in self.known:
            return bool(self.known["piers.base"] == "pinned")
        return self.rules.monolithic and self.layout.pier_type == "bent" and self.draws.base < self.rules.pinned_share

    @property
    def _crosshead_depth(self) -> float:
        usual = {"single-column": max(self.width / 7, 1.2), "bent": 1.2}.get(self.layout.pier_type, 0.7)
        return min(usual, max(self.layout.height_m - _LEAST_CLEAR_HEIGHT_M, self.layout.height_m / 5))

    @property
    def _hinges(self) -> tuple[int, int]:
        """How many ends of a column bend, along the bridge and across it."""
        if self._pinned:
            return 1, 1
        return 1 + self.rules.monolithic, 1 + (self.count > 1)

    def _steel_needed(self, diameter: float) -> float:
        """As a ratio, for the era's lateral force in the weaker direction."""
        moment = self.rules.lateral_coefficient * self._column_load * self.layout.height_m / min(self._hinges)
        return (moment / (_LEVER * diameter) - self._column_load) / (self._yield_stress * _area(diameter))

    def _plastic_shear(self, columns: Keys) -> float:
        """In the stronger direction."""
        diameter, ratio = columns["width_m"], self.known.get("columns.steel_ratio") or columns["steel_ratio"]
        moment = _LEVER * diameter * (ratio * self._yield_stress * _area(diameter) + self._column_load)
        return float(moment * max(self._hinges) / self.layout.height_m)

    def _column(self) -> Keys:
        rules, kind = self.rules, self.layout.pier_type
        least = _LEAST_SINGLE_COLUMN_M if kind == "single-column" else rules.least_column_m
        for_load = _diameter(self._column_load / (rules.column_stress_mpa * MPA))
        diameter = max(for_load, least, self.layout.height_m / _SLENDEREST[kind])
        while self._steel_needed(diameter) > _MOST_STEEL_RATIO:
            diameter *= 1.05
        diameter = self.known.get("columns.width_m") or self.known.get("columns.depth_m") or diameter
        ratio = min(max(rules.steel_ratio, self._steel_needed(diameter)), _MOST_STEEL_RATIO)
        keys: Keys = {"shape": "circular", "width_m": diameter, "steel_ratio": ratio, "bar_mm": _bar(diameter)}
        if "columns.depth_m" in self.known or self.known.get("columns.shape", "circular") != "circular":
            keys |= {"shape": "rectangular", "depth_m": diameter}
        hoops = self._hoops(diameter, _OVERSTRENGTH * self._plastic_shear(keys), _OLD_HOOPS_MM)
        return keys | hoops | self._splice(keys["bar_mm"])

    def _pile(self) -> Keys:
        """A pile works at twice a column's stress."""
        for_load = _diameter(self._column_load / (2 * self.rules.column_stress_mpa * MPA))
        diameter = self.known.get("columns.width_m", max(_PILE_M, for_load, self.layout.height_m / _SLENDEREST_PILE))
        keys = {"shape": "circular", "width_m": diameter, "steel_ratio": _PILE_STEEL_RATIO, "bar_mm": _bar(diameter)}
        return keys | self._hoops(diameter, 0.0, _OLD_PILE_SPIRAL_MM)

    def _wall(self) -> Keys:
        layout = self.layout
        thickness = max(self.rules.least_column_m / 2 + layout.span_m / 100, layout.height_m / _SLENDEREST["wall"])
        length = self.known.get(
            "columns.width_m", max(_WALL_LENGTH * layout.along_supports(self.width), 2.5 * thickness)
        )
        # Its bars are tied across it at every metre, and more closely where it is detailed to hinge.
        tied_every, spacing = (0.35, _WIDEST_HOOPS_MM) if self.rules.hoop_ratio else (1.0, _OLD_HOOPS_MM[1])
        return {
            "shape": "wall",
            "width_m": length,
            "depth_m": thickness,
            "steel_ratio": _WALL_STEEL * self.rules.steel_ratio,
            "bar_mm": _WALL_BAR_MM,
            "stirrup_mm": _WALL_TIE_MM,
            "stirrup_spacing_mm": spacing,
            "legs_along": min(max(round(length / tied_every), 2), 100),
        } | self._splice(_WALL_BAR_MM)

    def _hoops(self, diameter: float, shear: float, old: tuple[float, float]) -> Keys:
        if (ratio := self.rules.hoop_ratio) is None:
            return {"stirrup_mm": old[0], "stirrup_spacing_mm": old[1]}
        core = max(diameter - 2 * _COVER_M, diameter / 2)
        if self.rules.capacity_design:
            concrete = 0.17 * math.sqrt(self.known["materials.concrete_strength_mpa"]) * MPA * 0.8 * _area(diameter)
            ratio = max(ratio, (shear - concrete) / (self._yield_stress * _area(core) / 2))
        spacings = {size: math.pi * size**2 * MM / (ratio * core) for size in _HOOPS_MM}
        size = next((size for size, spacing in spacings.items() if spacing >= _CLOSEST_HOOPS_MM), _HOOPS_MM[-1])
        return {"stirrup_mm": size, "stirrup_spacing_mm": min(max(spacings[size], _CLOSEST_HOOPS_MM), _WIDEST_HOOPS_MM)}

    def _splice(self, bar: float) -> Keys:
        """The largest bars were never lapped, and a pin has nothing to lap."""
        lapped = self.draws.splice < self.rules.spliced_share and not self._pinned and bar < max(_BARS_MM.values())
        return {"splice_mm": self.rules.splice_bars * self.known.get("columns.bar_mm", bar)} if lapped else {}

    def _foundation(self, columns: Keys, room: float) -> Keys:
        """A group of piles under each column, which is wider than the column and clear of the next."""
        piles, size = _PILE_MARGIN * self._column_load / self.rules.pile_load_kn, columns["width_m"]
        if columns["shape"] == "wall":
            spacing = _WALL_PILE_SPACING_M
            across = max(round(size / spacing), 2)
        else:
            if self.rules.hoop_ratio:
                piles = max(piles, self._plastic_shear(columns) / Pile().strength_kn)
            side = max(math.ceil(math.sqrt(piles)), math.ceil(size / _PILE_SPACING_M) + 2)
            across, piles = max(math.floor(min(side, room / _PILE_SPACING_M)), 2), max(piles, side * min(side, room))
            spacing = min(_PILE_SPACING_M, 0.99 * room / across)
        along = min(max(math.ceil(piles / across), 2), 50)
        return {"type": "piles", "piles_along": along, "piles_across": across, "pile_spacing_m": spacing}


def _area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


def _bar(diameter: float) -> float:
    return max(bar for least, bar in _BARS_MM.items() if diameter >= least)
