"""`fragility fit stripes` and `fragility fit ida`."""

import numpy as np
import pandas as pd

from demand_models.regression.psdm import Lognormal
from fragility.commands.fit.confidence_limits import Found, Refitting, by_record
from fragility.commands.fit.fit_result import CurveResult
from fragility.commands.fit.user_table import Data, Where, check_positive, checked_fit, load, positive, records_of
from fragility.curves import maximum_likelihood
from fragility.curves.curve import FragilityCurve
from sampling.errors import warn
from sampling.files.tables import Table
from sampling.units import Floats, Integers


def fit_stripes(
    data: Data, *, im: str, total: str, failures: str, where: Where = None, bootstraps: int = 1000, seed: int = 1
) -> CurveResult:
    """Do what `fragility fit stripes` does. Resamples are drawn from the fitted curve, with stripes independent."""
    with checked_fit(data, bootstraps, seed) as warnings:
        table = load(data, [im, total, failures], where)
        intensity, analysed, failed = positive(table, im), table.numbers(total), table.numbers(failures)
        for column, counts in ((total, analysed), (failures, failed)):
            table.refuse(
                (counts < 0) | (counts % 1 != 0) | (counts > 1e9), column, "is not a count. Give a whole number"
            )
        table.refuse(failed > analysed, failures, f"is more than {total}. Check whether the two are swapped")

        def fit(counts: Floats) -> Found:
            return _found(maximum_likelihood.fit_stripes(intensity, analysed, counts))

        found, rng = fit(failed), np.random.default_rng(seed)
        chances = found.curves["failure"].probability(intensity)
        drawn = rng.binomial(analysed.astype(int), chances, (bootstraps, len(chances))).astype(float)
        tables = Refitting(fit, drawn, bootstraps).tables(found, intensity)
    points = pd.DataFrame({"intensity": intensity, "fraction": failed / np.where(analysed > 0, analysed, np.nan)})
    return CurveResult("stripes", im, int(analysed.sum()), points=points, warnings=warnings, **tables)


def fit_ida(
    data: Data,
    *,
    im: str,
    im_max: float | None = None,
    record: str | None = None,
    where: Where = None,
    bootstraps: int = 1000,
    seed: int = 1,
) -> CurveResult:
    """Do what `fragility fit ida` does. Each row holds the intensity at which one analysis failed."""
    check_positive(im_max=im_max)
    with checked_fit(data, bootstraps, seed) as warnings:
        table = load(data, [im, record], where)
        reached = _intensities(table, im, im_max)
        survived = reached >= (im_max or np.inf)
        reached = np.minimum(reached, im_max or np.inf)

        def fit(rows: Integers) -> Found:
            return _found(maximum_likelihood.fit_thresholds(reached[rows], survived[rows]))

        found = fit(np.arange(len(reached)))
        tables = by_record(fit, records_of(table, record), bootstraps, seed).tables(found, reached)
    failed = np.sort(reached[~survived])
    points = pd.DataFrame({"intensity": failed, "fraction": np.arange(1, len(failed) + 1) / len(reached)})
    return CurveResult("ida", im, len(reached), points=points, warnings=warnings, **tables)


def _intensities(table: Table, im: str, im_max: float | None) -> Floats:
    """Infinite for an analysis that never failed."""
    known = np.array([text.casefold().lstrip("+") not in ("inf", "infinity") for text in table.texts(im)])
    values = np.full(len(known), np.inf)
    values[known] = positive(table.where(known.tolist()), im, required=False)
    if im_max is None:
        table.refuse(
            ~np.isfinite(values), im, "is no intensity. If it never failed, give --im-max the highest analysed"
        )
        if (values == values.max()).sum() > max(2, len(values) / 10):
            warn(f"Many analyses fail at the highest intensity. If they stopped there, give --im-max {values.max():g}.")
    elif doubtful := int((np.isnan(values) | (values == im_max)).sum()):
        warn(f"{doubtful} row(s) with no value, or with {im_max:g} itself, count as not having failed by {im_max:g}.")
    if table.has_gaps:
        warn(f"{table.label}: empty rows are passed over. For an analysis that never failed, write inf.")
    return np.where(np.isnan(values), np.inf, values)


def _found(curve: Lognormal) -> Found:
    return Found({"median": curve.median, "dispersion": curve.dispersion}, {"failure": FragilityCurve.of(curve)})
