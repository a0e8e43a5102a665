"""Data whose true curves are known."""

import numpy as np
import pandas as pd
from helpers import quietly
from scipy.special import expit, ndtr

import fragility
from demand_models.bridges.capacities.capacity_model import CapacityModel
from fragility.curves.fitting.class_fit import ClassFit
from fragility.curves.fitting.observations import Observation, Observations
from fragility.curves.fitting.settings import Fitting
from sampling.motions.measures import PGA
from sampling.units import DEMAND_UNITS

LINE = {"ln_a": 2.0, "b": 1.1, "beta": 0.5}
CURVE = {"median": 0.8, "dispersion": 0.4}
CAPACITY, CAPACITY_DISPERSION = 3.0, 0.3


def observations(demands, capacities, series_system=True):
    """From a row for each component of each analysis, with demands in the capacities' units."""
    rows = [
        Observation(
            *(row[key] for key in ("sample", "recording", "connection", "intensity", "direction")),
            units={row["component"]: unit},
            demands={} if np.isnan(row["demand"]) else {row["component"]: row["demand"] * DEMAND_UNITS[unit]},
            collapse="" if row["status"] == "collapsed" else None,
        )
        for row in demands.to_dict("records")
        for unit in [capacities[row["component"]].unit]
    ]
    return Observations.of(rows, CapacityModel(capacities, series_system))


def fit_class(demands, capacities, method="cloud", seed=0, series_system=True, **fitting):
    class_fit = ClassFit.by(
        method, observations(demands, capacities, series_system), Fitting(**{"bootstraps": 0, **fitting})
    )
    return class_fit.families("X", PGA, np.random.default_rng(seed))


def _exceeded(log_median):
    return ndtr((log_median - np.log(CAPACITY)) / np.hypot(LINE["beta"], CAPACITY_DISPERSION))


def _line(im):
    return LINE["ln_a"] + LINE["b"] * np.log(im)


def _cloud(rng, count, median=_line, scatter=None):
    im = np.geomspace(0.05, 2.0, count)
    scatter = rng.standard_normal(count) if scatter is None else scatter
    return pd.DataFrame({"im": im, "d": np.exp(median(im) + LINE["beta"] * scatter)})


def _fit_cloud(data, resampling, **options):
    capacity = {"capacities": [CAPACITY], "capacity_dispersion": CAPACITY_DISPERSION}
    return fragility.fit_cloud(data, im="im", demand="d", **capacity, **options, **resampling)


def plain(rng, count, **resampling):
    return _fit_cloud(_cloud(rng, count), resampling), LINE, lambda im: _exceeded(_line(im))


def censored(rng, count, **resampling):
    return _fit_cloud(_cloud(rng, count), resampling, censor_above=6.0), LINE, lambda im: _exceeded(_line(im))


def reused(rng, count, record="record", **resampling):
    """Each record serves five times, and is most of the scatter."""
    owner = np.tile(np.arange(count // 2), 5)
    scatter = 0.9 * rng.standard_normal(count // 2)[owner] + 0.19**0.5 * rng.standard_normal(len(owner))
    data = _cloud(rng, len(owner), scatter=scatter).assign(record=owner)
    return _fit_cloud(data, resampling, record=record), LINE, lambda im: _exceeded(_line(im))


def logistic(rng, count, **resampling):
    def collapse(im):
        return expit(-1.0 + 2.0 * np.log(im))

    data = _cloud(rng, 2 * count)
    data["fell"] = rng.random(len(data)) < collapse(data["im"])
    data.loc[data["fell"], "d"] = np.nan
    truth = LINE | {"collapse_intercept": -1.0, "collapse_slope": 2.0}
    fit = _fit_cloud(data, resampling, collapsed="fell")
    return fit, truth, lambda im: collapse(im) + (1 - collapse(im)) * _exceeded(_line(im))


def bilinear(rng, count, **resampling):
    def median(im):
        return _line(im) - 0.9 * np.maximum(np.log(im / 0.4), 0)

    truth = LINE | {"knee": 0.4, "b_above_knee": 0.2}
    return (
        _fit_cloud(_cloud(rng, 2 * count, median), resampling, bilinear=True),
        truth,
        lambda im: _exceeded(median(im)),
    )


def _curve(im):
    return ndtr(np.log(im / CURVE["median"]) / CURVE["dispersion"])


def stripes(rng, count, **resampling):
    im = np.array([0.3, 0.45, 0.6, 0.8, 1.0, 1.3])
    data = pd.DataFrame({"im": im, "n": count // 3, "k": rng.binomial(count // 3, _curve(im))})
    return fragility.fit_stripes(data, im="im", total="n", failures="k", **resampling), CURVE, _curve


def ida(rng, count, im_max=None, **resampling):
    data = pd.DataFrame({"im": rng.lognormal(np.log(CURVE["median"]), CURVE["dispersion"], count)})
    return fragility.fit_ida(data, im="im", im_max=im_max, **resampling), CURVE, _curve


def truncated_ida(rng, count, **resampling):
    return ida(rng, count, im_max=0.9, **resampling)


METHODS = plain, censored, reused, logistic, bilinear, stripes, ida, truncated_ida


@quietly()
def coverage(method, trials, resamples, **options):
    """How often in 100 the limits hold the true parameters, and the band the true curve where it is 5% to 95%."""
    rng, parameters, curves = np.random.default_rng(1), [], []
    for seed in range(trials):
        fit, truth, curve = method(rng, 100, bootstraps=resamples, seed=seed, **options)
        band = fit.bands[fit.bands["curve"] == fit.curves["curve"][0]]
        true = curve(band["intensity"])
        parameters.append(pd.Series(truth).between(fit.estimates["lower"], fit.estimates["upper"]).mean())
        curves.append(true.between(band["lower"], band["upper"])[true.between(0.05, 0.95)].mean())
    return 100 * np.mean(parameters), 100 * np.mean(curves)
