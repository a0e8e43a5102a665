"""Families of curves as the tables that users get."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from fragility.curves.curve_set import rounded, tabulated_intensities
from fragility.curves.family import DAMAGE_STATES, Family, Key, Part
from fragility.curves.system import RULES
from sampling.motions.measures import PGA
from sampling.spectra.hong_kong import reference_pga_g

_CURVE = ["damage_state", "median", "dispersion", "extrapolated"]
_BAND = ["median_lower", "median_upper", "dispersion_lower", "dispersion_upper"]
_MODEL = ["im", "n", "b", "ln_a", "beta", "r2", "knee", "b_above_knee", "collapse_intercept", "collapse_slope"]


def tabulate(families: Sequence[Family]) -> dict[str, pd.DataFrame]:
    """Tables by the names of their files. Connections have tables of their own, so a class has one row a curve."""
    layouts = {
        "psdm": (_demand_models, ["component", "direction", *_MODEL]),
        "components": (_components, ["component", "direction", *_CURVE, *_BAND]),
        "system": (_system, ["rule", *_CURVE, "reference_pga_g", "probability_at_reference", *_BAND]),
    }
    tables = {}
    for name, (rows, columns) in layouts.items():
        table = pd.DataFrame(
            [(family.bridge_class, family.connection, *row) for family in families for row in rows(family)],
            columns=["bridge_class", "connection", *columns],
        )
        whole = table["connection"].isna()
        tables[name] = table[whole].drop(columns="connection").reset_index(drop=True)
        if not whole.all():
            tables[f"{name}_by_connection"] = table[~whole].reset_index(drop=True)
    return tables | ({"bands": _bands(families)} if any(family.bands for family in families) else {})


def _demand_models(family: Family) -> Iterator[tuple[object, ...]]:
    collapse = family.fit.collapse
    odds = (collapse.intercept, collapse.slope) if collapse else (np.nan, np.nan)
    for part, model in family.models.items():
        n, r2 = (fit.n, fit.r2) if (fit := family.fits.get(part)) else (np.nan, np.nan)
        yield *part, family.measure.name, n, model.b, model.ln_a, model.beta, r2, *(model.knee or [np.nan] * 2), *odds


def _components(family: Family) -> Iterator[tuple[object, ...]]:
    for part, state in product(family.parts, DAMAGE_STATES):
        yield *part, *_curve(family, (part, state)), *_band(family, (part, state))


def _system(family: Family) -> Iterator[tuple[object, ...]]:
    reference = reference_pga_g() if family.measure == PGA else np.nan
    for key in product(filter(family.has, RULES), DAMAGE_STATES):
        known = family.measure == PGA and key in family.curves
        probability = float(family.curves[key].probability(np.array(reference))) if known else np.nan
        yield key[0], *_curve(family, key), reference, probability, *_band(family, key)


def _curve(family: Family, key: Key) -> tuple[str, float, float, bool]:
    curve = family.lognormal(*key)
    return (
        (key[1], curve.median, curve.dispersion, family.extrapolated(curve))
        if curve
        else (key[1], np.nan, np.nan, False)
    )


def _band(family: Family, key: Key) -> tuple[float, ...]:
    band = family.bands.get(key) if family.lognormal(*key) else None
    return (*band.median, *band.dispersion) if band else (np.nan,) * 4


def _bands(families: Sequence[Family]) -> pd.DataFrame:
    intensities, rows = tabulated_intensities(families), []
    for family in families:
        for (whose, state), band in family.bands.items():
            names = ("", *whose) if isinstance(whose, Part) else (whose, "", "")
            tables = map(rounded, (family.curves[whose, state].probability(intensities), *band.at(intensities)))
            what = family.bridge_class, family.connection or "", *names, state
            rows += [(*what, *values) for values in zip(intensities, *tables, strict=True)]
    columns = "bridge_class connection rule component direction damage_state intensity probability lower upper"
    return pd.DataFrame(rows, columns=columns.split())
