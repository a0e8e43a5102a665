"""Curves from a few analyses of each bridge, at levels chosen near its own damage states.

Each bridge's demands are interpolated between its levels, and a curve is the share of the bridges whose demand has
passed an uncertain capacity. No form is fitted, so curved demands, uneven scatter and collapse need no model.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from demand_models.regression.psdm import FEWEST_POINTS
from fragility.curves import system
from fragility.curves.curve import FragilityCurve, interpolate
from fragility.curves.family import DAMAGE_STATES, FamilyFit, Key, Part, counts_toward
from fragility.curves.fitting.observations import Observations
from sampling.classes import Capacity
from sampling.units import Flags, Floats, Integers

# In logarithms of intensity: the grid's step, and how far it runs past the levels analysed.
_STEP, _MARGIN = 0.1, 3.5
# A collapse came somewhere below its level, and no further than this.
_BEFORE_COLLAPSE = 0.45
_LEAST_GROWTH, _MOST_GROWTH = 0.3, 1.5
_SUDDENNESS = 0.35
# A level's aim spreads this far, since capacities are uncertain.
_SPREAD = np.array([-0.3, 0.0, 0.3])
# What an error costs outside the levels analysed, beside one between two of them.
_OUTSIDE = 1.5
# How fast a part loses its claim on the levels, the later it fails than the bridge.
_FADING = 3.0


class Adaptive:
    """Fits any choice of rows. Intensity grows as the record's scale to the `power`."""

    def __init__(
        self, seen: Observations, capacities: Mapping[str, Capacity], series_system: bool = True, power: int = 1
    ) -> None:
        self.seen, self._power = seen, power
        low, high = np.log([np.nanmin(seen.intensity), np.nanmax(seen.intensity)]) / power
        self.grid = _STEP * np.arange(round((low - _MARGIN) / _STEP), round((high + _MARGIN) / _STEP))
        found = [[part.capacity(capacities, state) for part in seen.parts] for state in DAMAGE_STATES]
        self._dispersions = np.array([max(capacity.dispersion, 1e-12) for capacity in found[0]])
        self._counted = np.array(
            [[counts_toward(part.component, state, series_system) for part in seen.parts] for state in DAMAGE_STATES]
        )
        self._log_capacities = np.log([[capacity.median for capacity in row] for row in found])
        self._levels = np.log(seen.intensity) / power
        # By part, sample and point of the grid.
        self._demands = np.array([self._demand(place) for place in range(len(seen.parts))])
        self._ended: Flags = np.asarray(np.isfinite(seen.demand).any(axis=1))

    @cached_property
    def chances(self) -> dict[Key, Floats]:
        """By sample and point of the grid, for each part and for the whole bridge."""
        found: dict[Key, Floats] = {}
        for state, log_capacities, counted in zip(DAMAGE_STATES, self._log_capacities, self._counted, strict=True):
            alone = ndtr((self._demands - log_capacities[:, None, None]) / self._dispersions[:, None, None])
            found |= {(part, state): own for part, own in zip(self.seen.parts, alone, strict=True)}
            found["correlated", state] = system.any_of(alone[counted])
        return found

    @property
    def whole(self) -> Flags:
        """The samples of which every part has a demand."""
        return np.asarray((self._ended == self.seen.present).all(axis=1))

    def log_thresholds(self, key: Key) -> Floats:
        """For each sample, the mean logarithm of the intensity at which it reaches the state."""
        return np.asarray(self._power * (self.grid[-1] + _STEP * (0.5 - self.chances[key].sum(axis=1))))

    def fit(self, rows: Integers, *, with_system: bool = True, quick: bool = False) -> FamilyFit:
        uses, parts = np.bincount(rows, minlength=len(self._ended)).astype(float), self.seen.parts_of(rows)
        weights: dict[Part | system.Rule, Floats] = {part: uses * self._ended[:, at] for part, at in parts.items()}
        weights |= {"correlated": uses * self.whole} if with_system else {}
        if min(own.sum() for own in weights.values()) < FEWEST_POINTS:
            return FamilyFit(notes=[f"it has no system curves, which need {FEWEST_POINTS} samples or more"])
        intensities, curves = np.exp(self._power * self.grid), dict[Key, FragilityCurve]()
        for state, counted in zip(DAMAGE_STATES, self._counted, strict=True):
            for whose, own in weights.items():
                shares = own @ self.chances[whose, state] / own.sum()
                curves[whose, state] = FragilityCurve(partial(interpolate, known=intensities, probabilities=shares))
            if with_system:
                alone = [curves[part, state].probability for part, place in parts.items() if counted[place]]
                curves["envelope", state] = FragilityCurve(system.envelope(alone))
                curves["independent", state] = FragilityCurve(system.independent(alone))
        return FamilyFit(curves)

    def next_levels(self, places: Sequence[int]) -> tuple[Floats, Floats]:
        """For each sample, the intensity at which one more analysis of these parts would tell most, and how much.

        The error of a threshold is taken to grow with its distance from the levels on either side, as a random
        walk's does. The level is the one that leaves the least of it.
        """
        passed = (self._demands < self._log_capacities[:, :, None, None]).sum(axis=3)
        thresholds = self.grid[np.minimum(passed, len(self.grid) - 1)]
        first = np.where(self._counted[..., None], thresholds, np.inf).min(axis=1, keepdims=True)
        claims = np.exp(-_FADING * np.maximum(thresholds - first, 0.0)) * self.seen.present.T
        aims, claims = (each[:, places].reshape(-1, each.shape[2]).T for each in (thresholds, claims))
        known = np.where(np.isfinite(self.seen.demand[:, :, places]).any(axis=2), self._levels, np.nan)
        spread = (aims[..., None] + _SPREAD).reshape(len(aims), -1)
        claims = np.repeat(claims, len(_SPREAD), axis=1)
        errors = [(claims * _error(spread, np.column_stack([known, level]))).sum(axis=1) for level in spread.T]
        gains = (claims * _error(spread, known)).sum(axis=1) - np.min(errors, axis=0)
        return np.exp(self._power * spread[np.arange(len(spread)), np.argmin(errors, axis=0)]), gains

    def _demand(self, place: int) -> Floats:
        """In logarithms, by sample and point of the grid: the greatest so far, and infinite after a collapse."""
        found = np.full((len(self._levels), len(self.grid)), -np.inf)
        for row, (levels, demands, collapsed) in enumerate(
            zip(self._levels, self.seen.demand[:, :, place], self.seen.collapsed[:, :, place], strict=True)
        ):
            if (ended := np.isfinite(demands)).any():
                found[row] = _between(self.grid, levels[ended], demands[ended], collapsed[ended])
        return found


def _between(grid: Floats, levels: Floats, demands: Floats, collapsed: Flags) -> Floats:
    """From each level, demand sets out in proportion to the scale and then bends to meet the next.

    It is proportional below the lowest level, and above the highest it keeps its last growth, within bounds.
    """
    count = int(collapsed.argmax()) + 1 if collapsed.any() else len(levels)
    x, y = levels[:count].copy(), np.maximum.accumulate(np.log(np.maximum(demands[:count], 1e-12)))
    if collapsed.any():
        x[-1] -= min(_BEFORE_COLLAPSE, (x[-1] - x[-2]) / 2 if count > 1 else np.inf)
    growth = min(max((y[-1] - y[-2]) / (x[-1] - x[-2]), _LEAST_GROWTH), _MOST_GROWTH) if count > 1 else 1.0
    beyond = np.where(grid > x[-1], np.inf if collapsed.any() else growth * (grid - x[-1]), 0.0)
    within = np.full(len(grid), y[0])
    if count > 1:
        piece = np.clip(np.searchsorted(x, grid) - 1, 0, count - 2)
        width, excess = np.diff(x)[piece], (np.diff(y) - np.diff(x))[piece]
        share = np.clip((grid - x[piece]) / width, 0.0, 1.0)
        # A demand far above proportion has jumped, as when a bearing breaks, and the greater the jump the later.
        bend = np.where(excess > 0, 1 + _SUDDENNESS * np.abs(excess), 2.0)
        within = np.minimum(y[piece] + share * width + excess * share**bend, y[piece + 1])
    return np.asarray(within + np.minimum(grid - x[0], 0.0) + beyond)


def _error(aims: Floats, levels: Floats) -> Floats:
    """By sample and aim. Some `levels` are NaN."""
    offsets = aims[:, :, None] - levels[:, None]
    above, below = (np.where(side >= 0, side, 1e9).min(axis=2) + 1e-9 for side in (offsets, -offsets))
    outside = np.maximum(above, below) > 1e8
    return np.asarray(np.where(outside, _OUTSIDE, 1.0) * above * below / (above + below))
