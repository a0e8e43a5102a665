"""Bridges that draw on the same curves, and their probabilities of damage."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from fragility.curves.curve import probits
from fragility.curves.curve_set import Curve, CurveSet, evaluate
from fragility.curves.family import DAMAGE_STATES, Part
from fragility.curves.surrogate import Kind, Prediction, predict
from fragility.curves.system import any_of, joint_draws
from fragility.risk.curve_library import Library, Variant
from fragility.risk.hazard.site_hazard import LOG_MIDDLES
from sampling.units import Flags, Floats, Integers

_CHUNK = 128
_SOBOL_POWER = 10
# Below this probability the draws are too few, and a curve keeps its place between its bounds.
_TAIL = 0.08
_FLAT = 1e-6
# A surrogate's curves are worked out at these intensities only. Their probits are all but straight between.
_KNOTS = np.linspace(LOG_MIDDLES[0], LOG_MIDDLES[-1], 49)
_BETWEEN_KNOTS = np.array([np.interp(LOG_MIDDLES, _KNOTS, row) for row in np.eye(len(_KNOTS))])


@dataclass(frozen=True, eq=False)
class BridgeCurves:
    """`rows` of an inventory, with `factors` on their medians by state. Known `parameters` call on the surrogate."""

    rows: Integers
    name: str
    library: Library
    variant: Variant
    factors: Floats
    parameters: dict[str, Floats] = field(default_factory=dict)

    @property
    def curves(self) -> list[Curve]:
        return self.variant.classes[self.name]

    @property
    def measure(self) -> str:
        return self.curves[0].intensity_measure or self.variant.curves.intensity_measure

    @property
    def label(self) -> str:
        return f"{self.library.label}{' surrogate' if self.parameters else ''}: {self.name}"

    @property
    def median_error(self) -> float | None:
        """In logarithms, from the curves' 90% bands."""
        widths = [np.log(c.median_band.upper / c.median_band.lower) for c in self.curves if c.median_band]
        return float(np.mean(widths) / (2 * ndtri(0.95))) if widths else None

    def take(self, chosen: Flags | slice) -> "BridgeCurves":
        parameters = {key: values[chosen] for key, values in self.parameters.items()}
        return replace(self, rows=self.rows[chosen], factors=self.factors[chosen], parameters=parameters)

    def chunks(self) -> Iterator["BridgeCurves"]:
        return (self.take(slice(first, first + _CHUNK)) for first in range(0, len(self.rows), _CHUNK))

    def probabilities(self) -> Floats:
        """By bridge, state and cell of the grid. Where curves cross, the worse state implies the lighter one."""
        if self.parameters:
            kinds = self.variant.kinds(self.name)
            shares = np.array([kind.samples for kind in kinds]) / sum(kind.samples for kind in kinds)
            coarse = sum(share * self._learned(kind) for share, kind in zip(shares, kinds, strict=True))
            return ndtr(probits(_ordered(np.asarray(coarse))) @ _BETWEEN_KNOTS)
        distinct, owner = np.unique(self.factors, axis=0, return_inverse=True)
        intensity = np.exp(LOG_MIDDLES) / distinct.T[:, :, None]
        tables = [evaluate(self.variant.curves, curve, own) for curve, own in zip(self.curves, intensity, strict=True)]
        return _ordered(np.stack(tables, axis=1))[owner]

    def components(self, intensity: Floats) -> dict[Part, Floats]:
        """Each one's probabilities by bridge and state, at an intensity for each bridge."""
        if not self.parameters:
            return _components(self.variant.curves, self.curves[0], intensity)
        found: dict[Part, Floats] = {}
        for kind in self.variant.kinds(self.name):
            prediction = self.prediction(kind)
            alone = _alone(kind, prediction.ln_a, prediction.covariance, np.log(intensity)[:, None, None])[..., 0]
            found |= {part: np.maximum(own, found.get(part, 0.0)) for part, own in zip(kind.parts, alone, strict=True)}
        return found

    def prediction(self, kind: Kind) -> Prediction:
        known = {i: f for i, f in enumerate(kind.features) if f.parameter in self.parameters and not f.equals}
        values = [np.clip(self.parameters[f.parameter], f.lower, f.upper) for f in known.values()]
        return predict(kind, list(known), np.reshape(values, (len(known), len(self.rows))).T)

    def _learned(self, kind: Kind) -> Floats:
        """The correlated rule as in a study, for all the bridges at once and on fewer points."""
        found, shifts = self.prediction(kind), np.log(self.factors)
        alone = _alone(kind, found.ln_a, found.covariance, _KNOTS - shifts[:, :, None])
        least, most, sampled = alone.max(axis=0), any_of(alone), _sampled(kind, found, shifts)
        places = np.clip((sampled - least) / np.maximum(most - least, 1e-300), 0, 1)
        trusted = sampled >= _TAIL
        in_tail = np.take_along_axis(places, trusted.argmax(axis=2)[..., None], axis=2)
        return np.asarray(least + np.where(trusted, places, in_tail) * (most - least))


def _sampled(kind: Kind, found: Prediction, shifts: Floats) -> Floats:
    """By bridge, state and knot: the share of the draws in which some part has failed."""
    capacities = [kind.capacities[part.component] for part in kind.parts]
    scatter = joint_draws(found.covariance + np.diag([capacity.dispersion**2 for capacity in capacities]), _SOBOL_POWER)
    first = np.full((*shifts.shape, scatter.shape[1]), len(_KNOTS), dtype=np.float32)
    for part, response, capacity, ln_a, own in zip(
        kind.parts, kind.responses, capacities, found.ln_a.T, scatter, strict=True
    ):
        slope, step = max(response.b, _FLAT), _KNOTS[1] - _KNOTS[0]
        margin = (
            np.log(getattr(capacity, part.direction))
            - ln_a[:, None]
            - min(response.b, 0.0) * np.log(kind.valid_range.lower)
        )
        knot = (margin / slope + shifts - _KNOTS[0]) / step + 1
        np.minimum(first, knot.astype(np.float32)[..., None] - (own / slope / step).astype(np.float32), out=first)
    cells = np.maximum(first, 0).astype(np.int32) + (len(_KNOTS) + 1) * np.arange(shifts.size, dtype=np.int32).reshape(
        *shifts.shape, 1
    )
    counts = np.bincount(cells.ravel(), minlength=shifts.size * (len(_KNOTS) + 1)).reshape(*shifts.shape, -1)
    return np.asarray(counts[..., :-1].cumsum(axis=2) / scatter.shape[1])


def _alone(kind: Kind, ln_a: Floats, covariance: Floats, log_intensity: Floats) -> Floats:
    """By part, bridge, state and intensity. A falling demand is held at its worst."""
    found = []
    for part, response, own, variance in zip(kind.parts, kind.responses, ln_a.T, np.diag(covariance), strict=True):
        capacity = kind.capacities[part.component]
        growth = max(response.b, 0.0) * log_intensity + min(response.b, 0.0) * np.log(kind.valid_range.lower)
        margin = own[:, None, None] - np.log(getattr(capacity, part.direction))[:, None] + growth
        found.append(ndtr(margin / np.sqrt(variance + capacity.dispersion**2)))
    return np.array(found)


def _components(curves: CurveSet, system: Curve, intensity: Floats) -> dict[Part, Floats]:
    found: dict[Part, Floats] = {}
    for curve in curves.curves:
        if curve.component and curve.name == system.name:
            own = found.setdefault(
                Part(curve.component, curve.direction or ""), np.zeros((len(intensity), len(DAMAGE_STATES)))
            )
            own[:, DAMAGE_STATES.index(curve.damage_state)] = evaluate(curves, curve, intensity)
    return found


def _ordered(tables: Floats) -> Floats:
    return np.maximum.accumulate(tables[:, ::-1], axis=1)[:, ::-1]
