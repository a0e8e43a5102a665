"""Bayes's rule for ordered damage states, with a normal distribution in place of the exact posterior.

That normal is the closest in the sense of Opper and Archambeau (2009). Unlike one at the posterior's mode, it is not
biased where damage is rare.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sampling.errors import RunError
from sampling.units import Floats, Integers

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_WEIGHTS /= _WEIGHTS.sum()
_TOLERANCE, _FREE_ROUNDS, _ROUNDS = 5e-3, 6, 400
# Two states that the curves put together stay this far apart in probits, so that either may be observed.
_LEAST_GAP = 0.02
_GREATEST_SHARE = 0.99


class Normal(NamedTuple):
    mean: Floats
    covariance: Floats

    def of(self, places: Integers | slice) -> "Normal":
        return Normal(self.mean[places], self.covariance[places][:, places])


@dataclass(frozen=True, eq=False)
class Evidence:
    """A bridge reaches a state where `margins` + `shared` @ x - `by_state` @ x exceeds a normal error of `scatter`.

    All but `shared` are by bridge and state. `by_state` takes only the first few of x.
    """

    margins: Floats
    scatter: Floats
    shared: Floats
    by_state: Floats

    def means(self, point: Floats) -> Floats:
        return np.asarray(
            self.margins + (self.shared @ point)[:, None] - self.by_state @ point[: self.by_state.shape[2]]
        )

    def variances(self, covariance: Floats) -> Floats:
        spread, first = self.shared @ covariance, slice(self.by_state.shape[2])
        state_terms = (self.by_state @ covariance[first, first] - 2 * spread[:, None, first]) * self.by_state
        return np.asarray(np.maximum((spread * self.shared).sum(axis=1)[:, None] + state_terms.sum(axis=2), 0.0))

    def probits(self, distribution: Normal) -> Floats:
        """Of reaching each state, over all that is still uncertain."""
        probits = self.means(distribution.mean) / np.sqrt(self.scatter**2 + self.variances(distribution.covariance))
        return np.maximum.accumulate(probits[:, ::-1], axis=1)[:, ::-1]


def update(prior: Normal, evidence: Evidence, states: Integers, start: Normal | None = None) -> tuple[Normal, float]:
    """The posterior, and a bound on the logarithm of the chance of the observed `states`, which are 0 for none."""
    precision, (mean, covariance) = np.linalg.inv(prior.covariance), start or prior

    def log_posterior(point: Floats, deviations: Floats) -> float:
        chances = _Chances(evidence, point, deviations)
        return chances.log_of(states) - float((point - prior.mean) @ precision @ (point - prior.mean)) / 2

    mean_information = np.zeros_like(precision)
    for count in range(_ROUNDS):
        deviations = np.sqrt(evidence.variances(covariance))
        gradient, information = _Chances(evidence, mean, deviations).slopes(states)
        # A mean over the later rounds, because a state that was never seen makes the information swing to and fro.
        mean_information += (information - mean_information) / max(count - _FREE_ROUNDS, 1)
        before, covariance = np.sqrt(np.diag(covariance)), np.linalg.inv(precision + mean_information)
        step, best = covariance @ (gradient - precision @ (mean - prior.mean)), log_posterior(mean, deviations)
        # The gain that the slope promises, which a step that overshoots falls short of.
        promised = step @ (precision + mean_information) @ step
        while log_posterior(mean + step, deviations) < best + promised / 4 and promised > 1e-9:
            step, promised = step / 2, promised / 2
        mean, after = mean + step, np.sqrt(np.diag(covariance))
        if max(np.abs(step / after).max(), np.abs(before / after - 1).max()) < _TOLERANCE:
            ratio = precision @ covariance
            return Normal(mean, covariance), best + (np.linalg.slogdet(ratio)[1] - np.trace(ratio) + len(mean)) / 2
    raise RunError("the calibration did not settle. Check that the damage and the ShakeMap are of one earthquake.")


def withdraw(posterior: Normal, evidence: Evidence, states: Integers) -> Normal:
    """The posterior as it would be without these observed `states`, which it has counted."""
    deviations = np.sqrt(evidence.variances(posterior.covariance))
    gradient, information = _Chances(evidence, posterior.mean, deviations).slopes(states)
    factor = np.linalg.cholesky(posterior.covariance)
    shares, axes = np.linalg.eigh(factor.T @ information @ factor)
    # A bridge that has since been described otherwise could seem to have taught more than all that is known.
    covariance = (factor @ axes / (1 - np.minimum(shares, _GREATEST_SHARE))) @ (factor @ axes).T
    return Normal(posterior.mean - covariance @ gradient, covariance)


class _Chances:
    """Of being in each state, with none first. Arrays are by state, bridge and node of what is uncertain."""

    def __init__(self, evidence: Evidence, point: Floats, deviations: Floats) -> None:
        self._evidence = evidence
        probits = (evidence.means(point).T[..., None] + deviations.T[..., None] * _NODES) / evidence.scatter.T[
            ..., None
        ]
        # A worse state implies the lighter ones. `_kept` is how far each probit still follows its own curve.
        self._kept = np.ones_like(probits)
        for state in reversed(range(len(probits) - 1)):
            gap = probits[state] - probits[state + 1]
            root = np.hypot(gap, 2 * _LEAST_GAP)
            probits[state], self._kept[state] = probits[state + 1] + (gap + root) / 2, (1 + gap / root) / 2
        self._probits = probits

    def log_of(self, states: Integers) -> float:
        return float((self._logs(states) @ _WEIGHTS).sum())

    def slopes(self, states: Integers) -> tuple[Floats, Floats]:
        """The gradient of that logarithm, and Fisher's information, which stands in for its curvature."""
        evidence, count = self._evidence, len(self._probits)
        log_densities, first = -(self._probits**2 + np.log(2 * np.pi)) / 2, slice(evidence.by_state.shape[2])
        state_scores, between = np.zeros(evidence.margins.shape), np.zeros((*evidence.margins.shape, count))
        for state in range(count + 1):
            logs, passed, scores = self._logs(np.full(len(states), state)), 0.0, np.zeros_like(self._probits)
            for edge in range(max(state - 1, 0), count):
                if edge <= state:
                    passed = passed + np.exp(log_densities[edge] - logs) * (1 if edge < state else -1)
                scores[edge], passed = passed * self._kept[edge], passed * (1 - self._kept[edge])
            scores = scores.transpose(1, 0, 2) / evidence.scatter[..., None]
            state_scores[states == state] = scores[states == state] @ _WEIGHTS
            between += (scores * (np.exp(logs) * _WEIGHTS)[:, None]) @ scores.transpose(0, 2, 1)
        gradient = state_scores.sum(axis=1) @ evidence.shared
        gradient[first] -= np.einsum("bs,bsx->x", state_scores, evidence.by_state)
        information = (evidence.shared.T * between.sum(axis=(1, 2))) @ evidence.shared
        weighted = between @ evidence.by_state
        cross = weighted.sum(axis=1).T @ evidence.shared
        information[first] -= cross
        information[:, first] -= cross.T
        information[first, first] += np.tensordot(evidence.by_state, weighted, axes=((0, 1), (0, 1)))
        return gradient, information

    def _logs(self, states: Integers) -> Floats:
        infinite = np.full_like(self._probits[:1], np.inf)
        edges, bridges = np.concatenate([infinite, self._probits, -infinite]), np.arange(len(states))
        reached, following = edges[states, bridges], edges[states + 1, bridges]
        # In the lower tail, where a difference keeps its digits.
        upper, lower = log_ndtr(np.minimum(reached, -following)), log_ndtr(np.minimum(following, -reached))
        return np.asarray(upper + np.log(np.maximum(-np.expm1(lower - upper), 1e-12)))
