"""Hazard curves by site, as OpenQuake and the USGS write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fragility.risk.hazard.site_hazard import LOG_EDGES, REFERENCE_YEARS, SiteHazard, extended, intensity_at
from fragility.risk.places import LON_LAT, nearest, places_of
from sampling.errors import InputError, warn
from sampling.files.numerals import readings
from sampling.files.tables import Table, number, read_table
from sampling.files.text import Source
from sampling.motions.measures import Measure
from sampling.units import VELOCITY_UNITS, Floats, Integers

# Probabilities printed to seven figures say nothing of the rate this near to 1.
_CERTAIN = 1 - 1e-6


@dataclass(frozen=True)
class HazardCurves:
    """Each bridge takes the curve of its nearest site."""

    description: str
    site_hazards: dict[str, SiteHazard]

    @property
    def measures(self) -> str:
        return " and ".join(self.site_hazards)

    def site_hazard(self, measure: str) -> SiteHazard | None:
        return self.site_hazards.get(measure)


def read_hazard(paths: Sequence[Path], stated: str | None, places: Floats, farthest_km: float) -> HazardCurves:
    """One file for each intensity measure. A `stated` one is for a file that does not name its own."""
    site_hazards, names = {}, []
    for path in paths:
        table = read_table(Source.at(path), LON_LAT, list(LON_LAT))
        comment = " ".join(cell for row in table.above for cell in row.cells)
        measure = _measure(path, comment, stated)
        if measure in site_hazards:
            raise InputError(f"{path}: is a second hazard file in {measure}. Give one for each intensity measure.")
        site, distance = sites_near(places_of(table), places, farthest_km)
        used = np.unique(site[site >= 0])
        levels, rates = _rates(table.where(np.isin(np.arange(len(table.rows)), used).tolist()), comment)
        curves = [
            _curve(table, table.rows[i].line, levels * unit_of(measure), row)
            for i, row in zip(used, rates, strict=True)
        ]
        exceedance = np.array([curve for curve, _ in curves]).reshape(len(used), len(LOG_EDGES))
        given = np.array([span for _, span in curves]).reshape(len(used), 2)
        site = np.where(site >= 0, np.searchsorted(used, site), -1)
        reference = intensity_at(exceedance, 1 / REFERENCE_YEARS)
        site_hazards[measure] = SiteHazard(exceedance, site, given, reference, distance, too_far(path, farthest_km))
        names.append(f"{path.name} ({measure})")
    description = (
        f"The nearest curve of {' and '.join(names)}, taken as the shaking at the ground's surface. Its last slope on "
        "logarithmic axes runs on above its levels, and nothing is added below them."
    )
    return HazardCurves(description, site_hazards)


def sites_near(sites: Floats, places: Floats, farthest_km: float) -> tuple[Integers, Floats]:
    site, distance = nearest(sites, places)
    return np.where(distance <= farthest_km, site, -1), distance


def too_far(path: Path, farthest_km: float) -> str:
    return f"no site of {path.name} lies within {farthest_km:g} km. Add one, or raise hazard.farthest_site_km"


def unit_of(measure: str) -> float:
    """Both programs give velocities in cm/s."""
    return VELOCITY_UNITS["cm/s"] if measure == "PGV" else 1.0


def measure_named(name: str, place: object) -> str:
    try:
        return Measure.named(name).name
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None


def _measure(path: Path, comment: str, stated: str | None) -> str:
    stated = stated and measure_named(stated, "--hazard-measure")
    if own := re.search(r"\bimt=\W*([\w(.)]+)", comment):
        if stated and stated != measure_named(own[1], path):
            warn(f"{path}: says that it is in {own[1]}, so --hazard-measure does not apply to it.")
        return measure_named(own[1], path)
    if stated:
        return stated
    # The USGS puts the measure in the name of the file or its folder.
    for name in (path.stem, path.resolve().parent.name):
        words = re.findall(r"(?<![A-Z])(PGA|PGV|SA\d+P\d+)(?![A-Z\d])", name.upper())
        if len(set(words)) == 1:
            measure = measure_named(re.sub(r"SA(\d+)P(\d+)", r"Sa(\1.\2)", words[0]), path)
            warn(f"{path}: does not state its intensity measure. Its name says {measure}, and it is read so.")
            return measure
    raise InputError(f"{path}: does not state its intensity measure. Give --hazard-measure, such as PGA or 'Sa(1.0)'.")


def _rates(table: Table, comment: str) -> tuple[Floats, Floats]:
    """The rising levels, and the annual rates by site and level."""
    names = {place: re.sub(r"(?i)^poe-", "", cell) for place, cell in enumerate(table.header)}
    names = {place: name for place, name in names.items() if readings(name)}
    marks = {mark for name in names.values() if len(readings(name)) == 1 for mark in readings(name)}
    levels = np.array([number(name, marks, f"{table.label}, header") for name in names.values()])
    if len(levels) < 2 or levels.min() <= 0 or len(set(levels)) < len(levels):
        raise InputError(
            f"{table.label}: needs two or more columns that are named by distinct intensities, as 0.1 for annual rates "
            "or poe-0.1 for probabilities. Give hazard curves, not a hazard map."
        )
    table = replace(table, places={table.header[place]: place for place in names})
    probable = any(column.lower().startswith("poe") for column in table.places)
    values = np.column_stack([table.numbers(column) for column in table.places])
    for column, own in zip(table.places, values.T, strict=True):
        table.refuse((own < 0) | (probable & (own > 1)), column, f"is not a {'probability' if probable else 'rate'}")
    if probable:
        years = re.search(r"investigation_time=\W*(\d+\.?\d*)", comment)
        if not (years and float(years[1])):
            raise InputError(f"{table.label}: lacks its first line, with investigation_time. Export it again.")
        values = np.where(values < _CERTAIN, -np.log1p(-np.minimum(values, _CERTAIN)) / float(years[1]), np.inf)
    order = np.argsort(levels)
    return levels[order], values[:, order]


def _curve(table: Table, line: int, levels: Floats, rates: Floats) -> tuple[Floats, Floats]:
    known = (rates > 0) & np.isfinite(rates)
    if (rates[1:] > rates[:-1] * (1 + 1e-6)).any():
        raise InputError(f"{table.label}, line {line}: its rates rise with intensity. Give rates of exceedance.")
    if not rates.any():
        return np.zeros(len(LOG_EDGES)), np.log(levels[[0, -1]])
    ceiling = levels[rates == 0].min(initial=np.inf)
    if known.sum() == 1 and np.isfinite(ceiling):
        return rates[known] * np.interp(LOG_EDGES, np.log([levels[known][0], ceiling]), (1, 0)), np.log(
            [levels[known][0], ceiling]
        )
    if known.sum() < 2:
        raise InputError(f"{table.label}, line {line}: has under two levels that are neither certain nor impossible.")
    span = levels[known][0], ceiling if np.isfinite(ceiling) else levels[-1]
    return extended(levels[known], np.minimum.accumulate(rates[known]), ceiling), np.log(span)
