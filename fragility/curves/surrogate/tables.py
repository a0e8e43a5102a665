"""A surrogate's curves for many bridges at once. Tables are by bridge, state and point of a logarithmic grid."""

import numpy as np
from scipy.special import ndtr

from fragility.curves.family import DAMAGE_STATES, Part, counts_toward
from fragility.curves.surrogate.model import KindSurrogate, Prediction, moved
from fragility.curves.system import any_of, joint_draws
from sampling.units import Flags, Floats

_SOBOL_POWER = 11
# Below this probability the draws are too few, and a curve keeps its place between its bounds.
_TAIL = 0.08
_FLAT = 1e-6


def surrogate_tables(
    kind: KindSurrogate, prediction: Prediction, grid: Floats, shifts: Floats, series_system: bool
) -> tuple[Floats, dict[Part, Floats]]:
    """The system's and the parts'. `shifts` move the logarithms of the medians, by bridge and state."""
    at = grid - shifts[:, :, None]
    if kind.moving_curves:
        tables = {whose: np.zeros(at.shape) for whose in ("correlated", *kind.parts)}
        for curve in kind.moving_curves:
            state = DAMAGE_STATES.index(curve.damage_state)
            tables[curve.key[0]][:, state] = moved(kind, curve, prediction, at[:, state])
        return tables["correlated"], {part: tables[part] for part in kind.parts}
    # The correlated rule as in a study, on fewer points.
    alone = _alone(kind, prediction.ln_a, prediction.covariance, at)
    counted = np.array(
        [[counts_toward(p.component, state, series_system) for state in DAMAGE_STATES] for p in kind.parts]
    )
    of_bridge = alone * counted[:, None, :, None]
    least, most, sampled = of_bridge.max(axis=0), any_of(of_bridge), _sampled(kind, prediction, grid, shifts, counted)
    places = np.clip((sampled - least) / np.maximum(most - least, 1e-300), 0, 1)
    trusted = sampled >= _TAIL
    in_tail = np.take_along_axis(places, trusted.argmax(axis=2)[..., None], axis=2)
    return least + np.where(trusted, places, in_tail) * (most - least), dict(zip(kind.parts, alone, strict=True))


def _sampled(kind: KindSurrogate, prediction: Prediction, grid: Floats, shifts: Floats, counted: Flags) -> Floats:
    """By bridge, state and point: the share of the draws in which some part that is `counted` has failed."""
    tables = [kind.capacities[part.component] for part in kind.parts]
    dispersions = np.array([table.dispersions(part.direction) for table, part in zip(tables, kind.parts, strict=True)])
    draws = [joint_draws(prediction.covariance + np.diag(of_state**2), _SOBOL_POWER) for of_state in dispersions.T]
    scatter, step = np.stack(draws, axis=1), grid[1] - grid[0]
    first = np.full((*shifts.shape, scatter.shape[2]), len(grid), dtype=np.float32)
    for place, (part, response) in enumerate(zip(kind.parts, kind.responses, strict=True)):
        slope, medians = max(response.b, _FLAT), np.where(counted[place], tables[place].medians(part.direction), np.inf)
        margin = (
            np.log(medians) - prediction.ln_a[:, place, None] - min(response.b, 0.0) * np.log(kind.valid_range.lower)
        )
        knot = (margin / slope + shifts - grid[0]) / step + 1
        np.minimum(
            first, knot.astype(np.float32)[..., None] - (scatter[place] / slope / step).astype(np.float32), out=first
        )
    cells = np.maximum(first, 0).astype(np.int32) + (len(grid) + 1) * np.arange(shifts.size, dtype=np.int32).reshape(
        *shifts.shape, 1
    )
    counts = np.bincount(cells.ravel(), minlength=shifts.size * (len(grid) + 1)).reshape(*shifts.shape, -1)
    return np.asarray(counts[..., :-1].cumsum(axis=2) / scatter.shape[2])


def _alone(kind: KindSurrogate, ln_a: Floats, covariance: Floats, log_intensity: Floats) -> Floats:
    """By part, bridge, state and intensity. A falling demand is held at its worst."""
    chances = []
    for part, response, of_part, variance in zip(kind.parts, kind.responses, ln_a.T, np.diag(covariance), strict=True):
        table = kind.capacities[part.component]
        growth = max(response.b, 0.0) * log_intensity + min(response.b, 0.0) * np.log(kind.valid_range.lower)
        margin = of_part[:, None, None] - np.log(table.medians(part.direction))[:, None] + growth
        chances.append(ndtr(margin / np.sqrt(variance + table.dispersions(part.direction)[:, None] ** 2)))
    return np.array(chances)
