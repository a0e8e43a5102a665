"""Hazard curves by site: those of OpenQuake and the USGS, or a plain table of return periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from fragility.risk.hazard.hazard_tables import COLUMNS, HOW_OFTEN, HazardTableLayout, measure_named
from fragility.risk.hazard.site_hazard import LOG_EDGES, REFERENCE_YEARS, SiteHazard, extended, intensity_at
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.places import in_space, nearest
from fragility.risk.settings import Sites
from sampling.errors import Effect, InputError, in_a_row, warn
from sampling.files.account import Account
from sampling.files.maps.layers import PlacedTable, read_placed
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import measure_in
from sampling.motions.measures import IntensityMeasure
from sampling.units import Floats, Integers

_STRONGEST = 1.0


@dataclass(frozen=True)
class HazardCurves:
    """Each bridge takes the curve of its nearest site."""

    description: str
    site_hazards: dict[str, SiteHazard]

    @property
    def measures(self) -> str:
        return in_a_row([*self.site_hazards])

    def site_hazard(self, measure: str) -> SiteHazard | None:
        return self.site_hazards.get(measure)


def read_hazard(
    paths: Sequence[Path], stated: str | None, inventory: Inventory, settings: Sites, account: Account | None = None
) -> HazardCurves:
    """Each measure comes from one file. A `stated` one is for a file that does not name its own."""
    site_hazards, names = {}, []
    for path in paths:
        placed = read_placed(
            path, COLUMNS, [], in_tables=[f"lon|easting|geometry|id|{HOW_OFTEN}"], sort="Point", account=account
        )
        layout = HazardTableLayout(
            placed.table,
            cache(partial(_measure, path, placed.table.comment, stated)),
            settings.shortest_return_period_years,
        )
        sites, site, distance, absence = _sites(placed, layout.is_long, inventory, settings.farthest_site_km)
        used = np.unique(site[site >= 0])
        rows = [sites[number] for number in used]
        by_measure = layout.by_level(rows) if layout.is_long else layout.by_site(used)
        site = np.where(site >= 0, np.searchsorted(used, site), -1)
        if stated and measure_named(stated, "--hazard-measure") not in by_measure:
            warn(
                f"{path}: says that it is in {in_a_row([*by_measure])}, so --hazard-measure does not apply to it. "
                "Leave the option out.",
                Effect.NONE,
            )
        for measure, points in by_measure.items():
            if measure in site_hazards:
                raise InputError(f"{path}: is a second hazard file in {measure}. Give one for each intensity measure.")
            curves = [
                _curve(placed.table, placed.table.rows[site_points.row].line, site_points.levels, site_points.rates)
                for site_points in points
            ]
            exceedance = np.array([curve for curve, _ in curves]).reshape(len(used), len(LOG_EDGES))
            given = np.array([span for _, span in curves]).reshape(len(used), 2)
            lowest_given = np.log([max(site_points.given_from, 1e-300) for site_points in points])
            given[:, 0] = np.maximum(given[:, 0], lowest_given)
            reference = intensity_at(exceedance, 1 / REFERENCE_YEARS)
            check_strength(path, measure, reference, f"{REFERENCE_YEARS}-year")
            site_hazards[measure] = SiteHazard(exceedance, site, given, reference, distance, absence)
        names.append(f"{path.name} ({', '.join(by_measure)})")
    description = (
        f"The nearest curve of {in_a_row(names)}, taken as the shaking at the ground's surface. Its last slope on "
        "logarithmic axes runs on above its levels, and nothing is added below them, unless they are return periods "
        "that start above 100 years."
    )
    return HazardCurves(description, site_hazards)


def _sites(
    placed: PlacedTable, is_long: bool, inventory: Inventory, farthest_km: float
) -> tuple[list[Integers], Integers, Floats, str]:
    """The rows of each site, each bridge's site and its distance, and why a bridge may have none."""
    table, name, ids = placed.table, Path(placed.table.label).name, inventory.texts("id")
    places = placed.places() if placed.has_places else None
    key = "id" if "id" in table else "site"
    labels = table.texts(key) if places is None else list(map(bytes, places))
    site_of_row = pd.factorize(pd.Index(labels))[0] if is_long else np.arange(len(labels))
    sites = np.split(np.argsort(site_of_row, kind="stable"), np.cumsum(np.bincount(site_of_row))[:-1])
    firsts = [rows[0] for rows in sites]
    if places is not None:
        return sites, *sites_near(places[firsts], inventory.places, farthest_km), too_far(name, farthest_km)
    numbers = {labels[row]: number for number, row in enumerate(firsts)}
    if len(numbers) < len(sites) or (len(sites) > 1 and numbers.keys().isdisjoint(ids)):
        raise InputError(f"{table.label}: has several sites, and no lon and lat. Add those, or each bridge's id.")
    if len(sites) > 1 or (key == "id" and not numbers.keys().isdisjoint(ids)):
        return (
            sites,
            np.array([numbers.get(bridge_id, -1) for bridge_id in ids]),
            np.zeros(len(ids)),
            f"{name} does not list its id",
        )
    extent = np.ptp(in_space(inventory.places[inventory.rated]), axis=0).max()
    if extent > 2 * farthest_km:
        warn(
            f"{table.label}: has one site, which serves bridges up to {extent:,.0f} km apart. Give more, with lon "
            "and lat.",
            Effect.MISLEADS,
        )
    return sites, np.zeros(len(ids), dtype=np.intp), np.zeros(len(ids)), ""


def check_strength(path: Path, measure: str, intensities: Floats, what: str, harshest: float = 1.0) -> None:
    """`harshest` multiplies the limits, which are for the 475-year shaking of the world's most active sites."""
    named, strongest = IntensityMeasure.named(measure), float(np.max(intensities, initial=0.0))
    short = named.kind.name != "PGA" and named.unit == "g" and max(named.periods) < 0.75
    limit = harshest * _STRONGEST * (2.5 if short else 1.0 if measure == "PGA" else 1.5)
    if named.unit in ("g", "m/s") and strongest > limit:
        finding = f"{path}: gives a {what} {measure} of {strongest:.3g} {named.unit}"
        cause = "Are its intensities in another unit, or its probabilities read as annual rates?"
        if strongest > 2.5 * limit:
            raise InputError(f"{finding}, which is not possible. {cause} State the unit, as 'PGA (gal)'.")
        warn(f"{finding}, more than almost any site on Earth. {cause}", Effect.MISLEADS)


def sites_near(sites: Floats, places: Floats, farthest_km: float) -> tuple[Integers, Floats]:
    site, distance = nearest(sites, places)
    return np.where(distance <= farthest_km, site, -1), distance


def too_far(name: str, farthest_km: float) -> str:
    return f"no site of {name} lies within {farthest_km:g} km. Add one, or raise hazard.farthest_site_km"


def _measure(path: Path, comment: str, stated: str | None) -> str:
    stated = stated and measure_named(stated, "--hazard-measure")
    if imt := re.search(r"\bimt=\W*([\w(.)]+)", comment):
        return measure_named(imt[1], path)
    if stated:
        return stated
    # The USGS puts the measure in the name of the file or its folder.
    for name in (path.stem, path.resolve().parent.name):
        if named := measure_in(name):
            measure = measure_named(named[0], path)
            warn(
                f"{path}: does not state its intensity measure. Its name says {measure}, and it is read so. If that "
                "is wrong, give --hazard-measure.",
                Effect.MISLEADS,
            )
            return measure
    raise InputError(f"{path}: does not state its intensity measure. Give --hazard-measure, such as PGA or 'Sa(1.0)'.")


def _curve(table: Table, line: int, levels: Floats, rates: Floats) -> tuple[Floats, Floats]:
    known = (rates > 0) & np.isfinite(rates)
    if not len(levels):
        return np.zeros(len(LOG_EDGES)), LOG_EDGES[[0, -1]]
    if np.isnan(levels).any():
        raise InputError(f"{table.label}, line {line}: its site has no intensities. Fill them in, or remove it.")
    if not np.diff(levels).all():
        raise InputError(f"{table.label}, line {line}: its site has one intensity twice. Keep one curve for each site.")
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
        raise InputError(
            f"{table.label}, line {line}: has under two levels that are neither certain nor impossible. Add some."
        )
    span = levels[known][0], ceiling if np.isfinite(ceiling) else levels[-1]
    return extended(levels[known], np.minimum.accumulate(rates[known]), ceiling), np.log(span)
