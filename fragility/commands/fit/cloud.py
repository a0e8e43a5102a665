"""`fragility fit cloud` and `fragility fit measures`."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from demand_models.regression import diagnostics, psdm
from demand_models.regression.psdm import CloudFit, Lognormal
from fragility.commands.fit.confidence_limits import Estimates, by_record
from fragility.commands.fit.fit_result import CloudResult
from fragility.commands.fit.user_table import (
    Data,
    Where,
    check_positive,
    checked_fit,
    collapses,
    in_unit_of,
    load,
    peaks,
    positive,
    records_of,
)
from fragility.curves.curve import FragilityCurve
from fragility.curves.maximum_likelihood import CollapseCurve, fit_collapse
from fragility.curves.system import LimitState
from sampling.errors import Effect, InputError, counted, note, warn
from sampling.files.tables.table import Table
from sampling.units import Flags, Floats, Integers


def fit_cloud(
    data: Data,
    *,
    im: str,
    demand: str,
    drop_below: float | None = None,
    censor_above: float | None = None,
    collapsed: str | None = None,
    collapse_above: float | None = None,
    bilinear: bool = False,
    capacities: Sequence[float | str] = (),
    capacity_dispersion: float = 0.0,
    record: str | None = None,
    where: Where = None,
    bootstraps: int = 1000,
    seed: int = 1,
) -> CloudResult:
    """The regression of ln(`demand`) on ln(`im`), with a fragility curve for each of the `capacities`."""
    check_positive(drop_below=drop_below, censor_above=censor_above, collapse_above=collapse_above)
    check_positive(capacity_dispersion=capacity_dispersion or None)
    with checked_fit(data, bootstraps, seed) as warnings:
        table = load(data, [im, demand, collapsed, record], where)
        medians = [in_unit_of(table, demand, capacity, "--capacity") for capacity in capacities]
        limits = {f"capacity {median:g}": Lognormal(median, capacity_dispersion) for median in medians}
        table, values, is_collapse = _demands(table, demand, collapsed, collapse_above)
        used = ~is_collapse & (values >= (drop_below or -np.inf))
        table.refuse(used & (values <= 0), demand, "is not above 0, and has no logarithm. Give --drop-below")
        intensity, records = positive(table, im), records_of(table, record)
        censored, values = values >= (censor_above or np.inf), np.minimum(values, censor_above or np.inf)
        values[np.isinf(values)] = np.nan

        has_collapses = bool(collapsed or collapse_above or is_collapse.any())

        def regress(rows: Integers) -> CloudFit:
            rows = rows[used[rows]]
            return psdm.fit_cloud(intensity[rows], values[rows], censored[rows], bilinear=bilinear)

        def fit(rows: Integers) -> Estimates:
            collapse = fit_collapse(intensity[rows], is_collapse[rows]) if has_collapses else None
            return _estimates(regress(rows), collapse, limits, float(intensity.min()))

        everything = np.arange(len(values))
        estimates, regression = fit(everything), regress(everything)
        checks = diagnostics.diagnose(regression.model, intensity[used], values[used], censored[used], records[used])
        _warn_about(regression, checks)
        tables = by_record(fit, records, bootstraps, seed).tables(estimates, intensity)
    role = np.select([is_collapse, ~used, censored], ["collapsed", "dropped", "censored"], "fitted")
    median = np.exp(regression.model.log_median(intensity))
    points = pd.DataFrame({"intensity": intensity, "demand": values, "median": median, "role": role})
    notes = {"r2": regression.r2, **asdict(checks)}
    return CloudResult(
        "cloud", im, regression.n, points=points, warnings=warnings, demand=demand, diagnostics=notes, **tables
    )


def rank_measures(
    data: Data,
    *,
    ims: Sequence[str],
    demand: str,
    against: Sequence[str] = (),
    record: str | None = None,
    where: Where = None,
) -> pd.DataFrame:
    """A row for each of the `ims`, with its efficiency, proficiency and sufficiency, the most proficient first.

    Sufficiency is tested `against` columns such as the magnitude.
    """
    if not ims:
        raise InputError("give the columns of one or more intensity measures.")
    with checked_fit(data):
        table, values, is_collapse = _demands(load(data, [*ims, demand, *against, record], where), demand, None, None)
        table, values = table.where(~is_collapse), values[~is_collapse]
        table.refuse(values == 0, demand, "is not above 0, and has no logarithm. Correct it, or remove the row")
        facts = {column: table.numbers(column, required=False) for column in against}
        measures = {column: positive(table, column) for column in ims}
        compared = diagnostics.compare_measures(measures, values, facts, records_of(table, record))
    details = compared.drop(columns=["beta", "proficiency", "sufficiency"])
    return diagnostics.rank_measures(compared).merge(details, on="im")


def _demands(table: Table, demand: str, collapsed: str | None, above: float | None) -> tuple[Table, Floats, Flags]:
    """The analyses that ended, their demands, and which of them collapsed."""
    values = peaks(table, demand)
    marked = collapses(table, collapsed) if collapsed else np.zeros(len(values), dtype=bool)
    is_collapse = marked | (values >= (above or np.inf))
    if not above and (infinite := int((is_collapse & ~marked).sum())):
        note(f"An endless {demand} counts as a collapse, in {counted(infinite, 'row')}.")
    ended = is_collapse | np.isfinite(values)
    if not ended.all():
        warn(
            f"Left out {counted((~ended).sum(), 'row')} without a demand. Write inf for a collapse, or the fit is "
            "too favourable.",
            Effect.MISLEADS,
        )
    return table.where(ended.tolist()), values[ended], is_collapse[ended]


def _estimates(
    fit: CloudFit, collapse: CollapseCurve | None, capacities: dict[str, Lognormal], lowest: float
) -> Estimates:
    model = fit.model
    values = {"ln_a": model.ln_a, "b": model.b, "beta": model.beta}
    values |= {"knee": model.knee.intensity, "b_above_knee": model.knee.b} if model.knee else {}
    curves = {name: LimitState(model.rising(lowest), capacity).curve() for name, capacity in capacities.items()}
    if collapse:
        values |= {"collapse_intercept": collapse.intercept, "collapse_slope": collapse.slope}
        curves = {name: collapse.added_to(curve) for name, curve in curves.items()}
        curves["collapse"] = FragilityCurve(collapse.probability)
    return Estimates(values, curves)


def _warn_about(fit: CloudFit, checks: diagnostics.Diagnosis) -> None:
    if fit.weak:
        warn(
            f"The slope of {fit.model.b:.2f} is weak, so curves from it are uncertain. Try another intensity "
            "measure, or a wider range of it."
        )
    if checks.finding:
        warn(f"Residuals: {checks.finding}." + (" Try --bilinear." if "one line" in checks.finding else ""))
