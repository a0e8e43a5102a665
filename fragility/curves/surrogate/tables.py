"""A surrogate's curves for many bridges at once. Tables are by bridge, state and point of a logarithmic grid."""

import numpy as np
from scipy.special import ndtr

from fragility.curves.family import DAMAGE_STATES, Part
from fragility.curves.surrogate.model import KindSurrogate, Prediction, moved
from fragility.curves.system import any_of, joint_draws
from sampling.units import Floats

_SOBOL_POWER = 11
# Below this probability the draws are too few, and a curve keeps its place between its bounds.
_TAIL = 0.08
_FLAT = 1e-6


def surrogate_tables(
    kind: KindSurrogate, found: Prediction, grid: Floats, shifts: Floats
) -> tuple[Floats, dict[Part, Floats]]:
    """The system's and the parts'. `shifts` move the logarithms of the medians, by bridge and state."""
    at = grid - shifts[:, :, None]
    if kind.moving_curves:
        tables = {whose: np.zeros(at.shape) for whose in ("correlated", *kind.parts)}
        for curve in kind.moving_curves:
            state = DAMAGE_STATES.index(curve.damage_state)
            tables[curve.key[0]][:, state] = moved(kind, curve, found, at[:, state])
        return tables["correlated"], {part: tables[part] for part in kind.parts}
    # The correlated rule as in a study, on fewer points.
    alone = _alone(kind, found.ln_a, found.covariance, at)
    least, most, sampled = alone.max(axis=0), any_of(alone), _sampled(kind, found, grid, shifts)
    places = np.clip((sampled - least) / np.maximum(most - least, 1e-300), 0, 1)
    trusted = sampled >= _TAIL
    in_tail = np.take_along_axis(places, trusted.argmax(axis=2)[..., None], axis=2)
    return least + np.where(trusted, places, in_tail) * (most - least), dict(zip(kind.parts, alone, strict=True))


def _sampled(kind: KindSurrogate, found: Prediction, grid: Floats, shifts: Floats) -> Floats:
    """By bridge, state and point: the share of the draws in which some part has failed."""
    capacities = [kind.capacities[part.component] for part in kind.parts]
    scatter = joint_draws(found.covariance + np.diag([capacity.dispersion**2 for capacity in capacities]), _SOBOL_POWER)
    first = np.full((*shifts.shape, scatter.shape[1]), len(grid), dtype=np.float32)
    for part, response, capacity, ln_a, own in zip(
        kind.parts, kind.responses, capacities, found.ln_a.T, scatter, strict=True
    ):
        slope, step = max(response.b, _FLAT), grid[1] - grid[0]
        margin = (
            np.log(getattr(capacity, part.direction))
            - ln_a[:, None]
            - min(response.b, 0.0) * np.log(kind.valid_range.lower)
        )
        knot = (margin / slope + shifts - grid[0]) / step + 1
        np.minimum(first, knot.astype(np.float32)[..., None] - (own / slope / step).astype(np.float32), out=first)
    cells = np.maximum(first, 0).astype(np.int32) + (len(grid) + 1) * np.arange(shifts.size, dtype=np.int32).reshape(
        *shifts.shape, 1
    )
    counts = np.bincount(cells.ravel(), minlength=shifts.size * (len(grid) + 1)).reshape(*shifts.shape, -1)
    return np.asarray(counts[..., :-1].cumsum(axis=2) / scatter.shape[1])


def _alone(kind: KindSurrogate, ln_a: Floats, covariance: Floats, log_intensity: Floats) -> Floats:
    """By part, bridge, state and intensity. A falling demand is held at its worst."""
    found = []
    for part, response, own, variance in zip(kind.parts, kind.responses, ln_a.T, np.diag(covariance), strict=True):
        capacity = kind.capacities[part.component]
        growth = max(response.b, 0.0) * log_intensity + min(response.b, 0.0) * np.log(kind.valid_range.lower)
        margin = own[:, None, None] - np.log(getattr(capacity, part.direction))[:, None] + growth
        found.append(ndtr(margin / np.sqrt(variance + capacity.dispersion**2)))
    return np.array(found)
