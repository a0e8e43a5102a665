"""A USGS ShakeMap's grid.xml: the shaking of one earthquake."""

import re
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.special import ndtr

from fragility.risk.hazard.site_hazard import LOG_EDGES, SiteHazard
from sampling.errors import InputError, warn
from sampling.files.text import Source
from sampling.files.xml import read_xml
from sampling.motions.measures import Measure
from sampling.units import Floats

_UNITS = {"pctg": 0.01, "%g": 0.01, "g": 1.0, "cms": 0.01, "cm/s": 0.01}


class ShakeMap:
    """Medians and their dispersions at the bridges, interpolated between the grid's points."""

    def __init__(self, path: Path, places: Floats) -> None:
        root = read_xml(Source.at(path))
        fields = sorted(root.iter("grid_field"), key=lambda field: field.get("index", "").zfill(9))
        names = [field.get("name", "").upper() for field in fields]
        if not {"LON", "LAT"} <= set(names):
            raise InputError(f"{path}: has no grid_field LON and LAT. Give a ShakeMap's grid.xml.")
        size = root.find("grid_specification")
        values = _at_places(path, root.findtext("grid_data", ""), names, {} if size is None else size.attrib, places)
        self._medians, self._dispersions = {}, {}
        for name, field in zip(names, fields, strict=True):
            if period := re.fullmatch(r"PG[AV]|PSA(\d\d)", name):
                if (unit := field.get("units", "")) not in _UNITS:
                    raise InputError(f"{path}: its {name} is in '{unit}'. Give a grid.xml in pctg and cms.")
                measure = Measure.named(f"Sa({int(period[1]) / 10})" if period[1] else name).name
                self._medians[measure] = np.maximum(values[name] * _UNITS[unit], 1e-9)
                self._dispersions[measure] = values.get(f"STD{name}")
        self._fallback, self._name, self.measures = values.get("STDPGA"), path.name, ", ".join(self._medians)
        event = next((element.attrib for element in root.iter("event")), {})
        what = f"{event.get('event_description', 'an earthquake')}, magnitude {event.get('magnitude', 'unknown')}"
        self.description = f"The ShakeMap {path.name} of {what}, interpolated to each bridge."
        self.site_hazard = cache(self._site_hazard)

    def dispersion(self, measure: str) -> Floats:
        for known in (self._dispersions[measure], self._fallback):
            if known is not None:
                return np.maximum(np.nan_to_num(known), 0.0)
        return np.zeros(len(self._medians[measure]))

    def warn_of_gaps(self, measure: str) -> None:
        if self._dispersions[measure] is None:
            instead = "It is taken as exact" if self._fallback is None else "That of PGA is used"
            warn(f"{self._name}: gives no uncertainty for {measure}. {instead}.")

    def _site_hazard(self, measure: str) -> SiteHazard | None:
        if measure not in self._medians:
            return None
        median = self._medians[measure]
        site, median = np.where(np.isnan(median), -1, np.arange(len(median))), np.nan_to_num(median, nan=1e-9)
        chance = ndtr((np.log(median)[:, None] - LOG_EDGES) / np.maximum(self.dispersion(measure), 1e-9)[:, None])
        given, distance = np.tile([-np.inf, np.inf], (len(site), 1)), np.full(len(site), np.nan)
        return SiteHazard(chance, site, given, median, distance, f"it lies outside the ShakeMap {self._name}")


def _at_places(path: Path, text: str, names: list[str], size: dict[str, str], places: Floats) -> dict[str, Floats]:
    try:
        rows = np.array(text.split(), dtype=float).reshape(-1, len(names))
        lon, lat = rows[:, names.index("LON")], rows[:, names.index("LAT")]
        # A map may run across the date line.
        lon = lon[0] + (lon - lon[0]) % 360
        axes = np.unique(lon), np.unique(lat)
        counts = [int(size.get(key, len(axis))) for key, axis in zip(("nlon", "nlat"), axes, strict=True)]
        grid = rows[np.lexsort((lat, lon))].reshape(*counts, len(names))
        at = np.column_stack([lon[0] + (places[:, 0] - lon[0]) % 360, places[:, 1]])
        values = RegularGridInterpolator(axes, grid, bounds_error=False)(at)
    except (ValueError, IndexError):
        raise InputError(f"{path}: its grid_data is cut short, or is no grid of numbers. Fetch it again.") from None
    return dict(zip(names, values.T, strict=True))
