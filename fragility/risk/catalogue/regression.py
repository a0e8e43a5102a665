"""Gaussian process regression (Rasmussen and Williams 2006, sections 2.2 and 5.4).

scikit-learn's has no prior on its length scales, which a few hundred samples in some forty features need.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from fragility.risk.catalogue.surrogate import Regression
from sampling.units import Floats

# The deviation of the logarithm of a feature's relevance about its usual one.
_PRIOR_DEVIATION = 1.2
_FIRST_VARIANCES, _ITERATIONS = (0.4, 0.06), 30
# The variances of the noise that are tried, over that of the signal.
_NOISE_RATIOS = np.geomspace(0.02, 200, 17)
# A prediction is taken to err as that of a line with so many terms would.
_EFFECTIVE_TERMS = 4


class FittedRegression(NamedTuple):
    """`held_out` has each sample's prediction from the others. `standard_error` is that of a typical prediction."""

    regression: Regression
    held_out: Floats
    standard_error: float


def fit_scales(features: Floats, targets: Floats, usual_relevance: Floats) -> Floats:
    """The likeliest inverse length scales for all the columns of `targets`. A constant feature gets 0."""
    deviations = features.std(axis=0)
    inverse = np.divide(1.0, deviations, out=np.zeros_like(deviations), where=deviations > 1e-9)
    standard, values = (features - features.mean(axis=0)) * inverse, targets - targets.mean(axis=0)
    distances, usual = (standard[:, None] - standard) ** 2, np.log(usual_relevance)

    def cost(logs: Floats) -> tuple[float, Floats]:
        relevance, (signal, noise) = np.exp(logs[:-2]), np.exp(logs[-2:])
        covariance = signal * np.exp(-distances @ relevance / 2)
        factor = cho_factor(covariance + noise * np.eye(len(values)))
        precision, departure = cho_solve(factor, np.eye(len(values))), (logs[:-2] - usual) / _PRIOR_DEVIATION
        weights = precision @ values
        slope = (precision - weights @ weights.T / values.shape[1]) / 2
        of_scales = departure / _PRIOR_DEVIATION - relevance * np.tensordot(slope * covariance, distances) / 2
        value = (values * weights).sum() / values.shape[1] / 2 + np.log(np.diag(factor[0])).sum()
        return value + departure @ departure / 2, np.append(
            of_scales, [(slope * covariance).sum(), noise * np.trace(slope)]
        )

    start, bounds = np.append(usual, np.log(_FIRST_VARIANCES)), [(-10.0, 3.0)] * len(usual) + [(-7.0, 3.0)] * 2
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": _ITERATIONS})
    return np.asarray(np.exp(best.x[:-2] / 2) * inverse)


def fit_regression(alike: Floats, values: Floats) -> FittedRegression:
    """With the noise that best predicts each sample from the others. A sample whose value is NaN gets no weight."""
    known = np.flatnonzero(np.isfinite(values))
    weights, held_out = np.zeros(len(values)), np.full(len(values), np.nan)
    if not len(known):
        return FittedRegression(Regression(mean=0.0, weights=weights.tolist()), held_out, 0.0)
    mean = round(float(values[known].mean()), 4)
    variances, axes = np.linalg.eigh(alike[np.ix_(known, known)])
    inverses = 1 / (variances[:, None] + _NOISE_RATIOS)
    trials, precisions = axes @ (inverses * (axes.T @ (values[known] - mean))[:, None]), axes**2 @ inverses
    best = int(((trials / precisions) ** 2).sum(axis=0).argmin())
    residuals = trials[:, best] / precisions[:, best]
    weights[known], held_out[known] = trials[:, best], values[known] - residuals
    error = float(np.sqrt(_EFFECTIVE_TERMS * np.mean(residuals**2) / len(known)))
    return FittedRegression(Regression(mean=mean, weights=(weights.round(3) + 0.0).tolist()), held_out, error)
