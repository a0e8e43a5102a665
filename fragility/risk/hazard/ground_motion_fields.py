"""OpenQuake's ground-motion fields, with their sites."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from fragility.risk.hazard.hazard_curves import measure_named, sites_near, too_far, unit_of
from fragility.risk.hazard.site_hazard import LOG_EDGES, REFERENCE_YEARS, SiteHazard, intensity_at
from fragility.risk.places import LON_LAT, places_of
from sampling.errors import InputError
from sampling.files.tables import read_table
from sampling.files.text import Source
from sampling.units import Floats

_SITE = {"site_id": ("sid",), "custom_site_id": ()}
_EITHER = "site_id|custom_site_id"


class Fields:
    """The events of so many `years`, or without those, equally likely shakings of one earthquake."""

    def __init__(self, path: Path, sites: Path, years: float | None, places: Floats, farthest_km: float) -> None:
        table = read_table(Source.at(path), {**_SITE, "event_id": ("eid",)}, ["event_id", _EITHER])
        mesh = read_table(Source.at(sites), {**_SITE, **LON_LAT}, [_EITHER, *LON_LAT])
        key = next((key for key in _SITE if key in table and key in mesh), None)
        if key is None:
            raise InputError(f"{path}: names its sites otherwise than {sites} does. Export both from one calculation.")
        names = pd.Index(mesh.texts(key))
        mesh.refuse(names.duplicated(), key, "is listed twice. Remove one")
        owner, (event, events) = (
            names.get_indexer(pd.Index(table.texts(key))),
            pd.factorize(pd.Index(table.texts("event_id"))),
        )
        table.refuse(owner < 0, key, f"is not a site of {sites}. Export both from one calculation")
        table.refuse(
            pd.Index(event * len(names) + owner).duplicated(), key, "is listed twice for its event. Remove one"
        )
        site, self._distance = sites_near(places_of(mesh), places, farthest_km)
        used = np.unique(site[site >= 0])
        self._site, kept = np.where(site >= 0, np.searchsorted(used, site), -1), np.isin(owner, used)
        columns = {cell: place for place, cell in enumerate(table.header) if re.match("(?i)gmv_", cell)}
        if not columns:
            raise InputError(f"{path}: has no column such as gmv_PGA. Give OpenQuake's gmf-data CSV.")
        table = replace(table.where(kept.tolist()), places=columns)
        # By event and site. OpenQuake leaves out the sites that an event hardly shakes.
        self.log_intensities: dict[str, Floats] = {}
        for column in columns:
            measure, values, field = (
                measure_named(column[4:], path),
                table.numbers(column),
                np.zeros((len(events), len(used))),
            )
            table.refuse(values < 0, column, "is negative. Give the intensity itself, not its logarithm")
            field[event[kept], np.searchsorted(used, owner[kept])] = values * unit_of(measure)
            self.log_intensities[measure] = np.log(np.maximum(field, 1e-9))
        self.annual, self.events, self.rate = years is not None, len(events), 1 / (years or len(events))
        self._absence, self.measures = too_far(sites, farthest_km), " and ".join(self.log_intensities)
        span = f"in {years:,.0f} years" if years else "as equally likely shakings of one earthquake"
        self.description = f"The {len(events):,} fields of {path.name}, {span}, at each bridge's nearest site."
        self.site_hazard = cache(self._site_hazard)

    def _site_hazard(self, measure: str) -> SiteHazard | None:
        if measure not in self.log_intensities:
            return None
        ordered = np.sort(self.log_intensities[measure], axis=0)
        counts = [self.events - np.searchsorted(own, LOG_EDGES) for own in ordered.T]
        exceedance = self.rate * np.array(counts, dtype=float).reshape(-1, len(LOG_EDGES))
        reference = intensity_at(exceedance, 1 / REFERENCE_YEARS) if self.annual else np.exp(np.median(ordered, axis=0))
        given = np.tile([-np.inf, np.inf], (len(exceedance), 1))
        return SiteHazard(exceedance, self._site, given, reference, self._distance, self._absence)
