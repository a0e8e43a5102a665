"""Rates of damage, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fragility.curves.family import DAMAGE_STATES
from fragility.risk.bridge_curves import BridgeCurves
from fragility.risk.hazard.site_hazard import Hazard, SiteHazard
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed
from fragility.risk.settings import Settings
from sampling.errors import warn
from sampling.units import Floats, Integers


@dataclass(frozen=True, eq=False)
class Prices:
    """What reaching each state adds to the one before, so that a loss is a sum over rates of reaching them.

    All are by bridge and state. `known` says whether the replacement costs are money.
    """

    replacement_cost: Floats
    ratio: Floats
    days: Floats
    closure: Floats
    known: bool

    @property
    def repair(self) -> Floats:
        return self.replacement_cost[:, None] * self.ratio

    @property
    def total(self) -> Floats:
        return self.repair + self.closure


def price(inventory: Inventory, settings: Settings) -> tuple[Prices, Notes]:
    damage, spans = settings.damage, inventory.numbers("spans")
    notes = assumed(np.isnan(spans), "complete damage costs the whole bridge, for want of spans")
    ratio = np.tile(damage.repair_ratio, (len(inventory), 1))
    # Hazus loses two spans of a long bridge. That is never cheaper than extensive damage.
    ratio[:, -1] = np.maximum(ratio[:, -1] * np.fmin(1.0, 2 / spans), ratio[:, -2])
    days = np.diff(np.multiply(damage.restoration_days, damage.closes), prepend=0.0)
    per_day = inventory.numbers("closure_cost_per_day")
    if not np.isnan(per_day).all():
        notes += assumed(np.isnan(per_day), "closure_cost_per_day = 0")
    cost, known, of_costs = _replacement_costs(inventory, settings)
    prices = Prices(
        cost, np.diff(ratio, prepend=0.0), np.tile(days, (len(cost), 1)), np.outer(np.nan_to_num(per_day), days), known
    )
    return prices, notes + of_costs


def each_chunk(
    bridge_curves: Sequence[BridgeCurves], hazard: Hazard
) -> Iterator[tuple[BridgeCurves, Floats, SiteHazard, Integers]]:
    """Some bridges at a time, with their probabilities, their hazard and their sites in it."""
    for bridges in bridge_curves:
        site_hazard = hazard.site_hazard(bridges.measure)
        assert site_hazard is not None
        for chunk in bridges.chunks():
            yield chunk, chunk.probabilities(), site_hazard, site_hazard.site[chunk.rows]


def damage_rates(bridge_curves: Sequence[BridgeCurves], hazard: Hazard, count: int) -> Floats:
    """By row and state, and NaN for a row without curves."""
    rates = np.full((count, len(DAMAGE_STATES)), np.nan)
    for chunk, tables, site_hazard, sites in each_chunk(bridge_curves, hazard):
        rates[chunk.rows] = convolve(tables, site_hazard.weights[sites])
    return rates


def convolve(tables: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("bsc,bc->bs", tables, weights))


def _replacement_costs(inventory: Inventory, settings: Settings) -> tuple[Floats, bool, Notes]:
    cost, defaults, notes = inventory.numbers("replacement_cost"), settings.defaults, list[Notes]()

    def fill(values: Floats | float, what: str) -> None:
        gaps = np.isnan(cost) & ~np.isnan(values)
        notes.append(assumed(gaps, f"replacement_cost = {what}"))
        np.copyto(cost, values, where=gaps)

    if defaults.cost_per_m2:
        fill(
            defaults.cost_per_m2 * inventory.numbers("deck_area_m2"), f"{defaults.cost_per_m2:g} a square metre of deck"
        )
    if defaults.replacement_cost:
        fill(defaults.replacement_cost, f"{defaults.replacement_cost:,.10g}")
    others = cost[~np.isnan(cost) & inventory.rated]
    if not len(others):
        warn("No bridge has a replacement_cost, so each counts as 1 and its losses are fractions of its value.")
    usual = float(np.median(others)) if len(others) else 1.0
    fill(usual, f"{usual:,.10g}" + (", the median of the others" if len(others) else ""))
    return cost, bool(len(others)), sum(notes, Notes())
