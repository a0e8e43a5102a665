"""Maximum likelihood for censored and binomial data.

Both likelihoods are concave, so a few Newton steps find the top. A bootstrap needs many thousands of fits, for
which statsmodels' GLM is too slow; it has no censored regression.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit, log_expit, log_ndtr

from sampling.units import Flags, Floats

Link: TypeAlias = Literal["probit", "logit"]
# A value, with its first and second derivatives.
_Expansion: TypeAlias = tuple[float, Floats, Floats]
_MOST_STEPS = 60
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class NoFit(ValueError):
    """The data cannot support a fit, for the reason in the message."""


class Regression(NamedTuple):
    coefficients: Floats
    deviation: float
    log_likelihood: float


def normal_regression(design: Floats, values: Floats, censored: Flags | None = None) -> Regression:
    """Least squares with its unbiased variance, or Tobit's estimate if some values are only lower bounds."""
    count, size = design.shape
    coefficients = np.asarray(np.linalg.lstsq(design, values)[0], dtype=float)
    squares = max(float(np.sum((values - design @ coefficients) ** 2)), 1e-24)
    if censored is None or not censored.any():
        log_likelihood = -count * (_LOG_ROOT_2PI + 0.5 * math.log(squares / count) + 0.5)
        return Regression(coefficients, math.sqrt(squares / (count - size)), log_likelihood)
    # In the coefficients over the deviation, and its inverse (Olsen 1978).
    rows = np.column_stack([design, -values])
    bounded, known = rows[censored], len(values) - int(censored.sum())
    moments = rows[~censored].T @ rows[~censored]

    def expand(at: Floats) -> _Expansion:
        if at[-1] <= 0:
            return -math.inf, at, moments
        value, slope, bend = _log_probability(bounded @ at, "probit")
        gradient, hessian = slope @ bounded - moments @ at, (bounded.T * bend) @ bounded - moments
        gradient[-1] += known / at[-1]
        hessian[-1, -1] -= known / at[-1] ** 2
        return value.sum() - at @ moments @ at / 2 + known * (math.log(at[-1]) - _LOG_ROOT_2PI), gradient, hessian

    top, log_likelihood = _maximise(expand, np.append(coefficients, 1.0) / math.sqrt(squares / count))
    return Regression(top[:-1] / top[-1], float(1 / top[-1]), log_likelihood)


def binomial_regression(x: Floats, total: Floats, failures: Floats, link: Link) -> tuple[float, float]:
    """The intercept and slope of the link of the probability of failure. Counts may be fractions."""
    centre = float(x.mean())
    design = np.column_stack([np.ones(len(x)), x - centre])
    counts = np.concatenate([failures, total - failures])
    rows, counts = np.vstack([design, -design])[counts > 0], counts[counts > 0]

    def expand(at: Floats) -> _Expansion:
        value, slope, bend = _log_probability(rows @ at, link)
        return float(counts @ value), (counts * slope) @ rows, (rows.T * (counts * bend)) @ rows

    (intercept, slope), _ = _maximise(expand, np.zeros(2))
    return float(intercept - slope * centre), float(slope)


def _log_probability(z: Floats, link: Link) -> tuple[Floats, Floats, Floats]:
    """The logarithm of the probability at `z`, and its first two derivatives."""
    if link == "logit":
        rest = expit(-z)
        return log_expit(z), rest, rest * (rest - 1)
    value = log_ndtr(z)
    ratio = np.exp(-z * z / 2 - _LOG_ROOT_2PI - value)
    return value, ratio, -ratio * (z + ratio)


def _maximise(expand: Callable[[Floats], _Expansion], at: Floats) -> tuple[Floats, float]:
    """The point and value of the maximum, by Newton's method from `at`."""
    value, gradient, hessian = expand(at)
    for _ in range(_MOST_STEPS):
        try:
            step = -np.linalg.solve(hessian, gradient)
        except np.linalg.LinAlgError:
            break
        if abs(gradient @ step) < 1e-9:
            return at + step, float(value)
        while (trial := expand(at + step))[0] < value - 1e-9:
            step /= 2
        at, (value, gradient, hessian) = at + step, trial
    raise NoFit("its likelihood has no maximum")
