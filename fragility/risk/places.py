"""Distances between places, which are rows of longitude and latitude."""

import numpy as np
from scipy.spatial import KDTree

from sampling.files.tables import Table
from sampling.units import Floats, Integers

LON_LAT = {"lon": ("longitude", "long", "lng", "lon_deg"), "lat": ("latitude", "lat_deg")}
_EARTH_KM = 6371.0


def in_space(places: Floats) -> Floats:
    """In km from the Earth's centre. Within a region, a chord is as long as its arc."""
    lon, lat = np.radians(places).T
    return np.asarray(_EARTH_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]))


def nearest(sites: Floats, places: Floats) -> tuple[Integers, Floats]:
    """Each place's nearest site, and the distance to it in km."""
    chord, site = KDTree(in_space(sites)).query(in_space(np.nan_to_num(places)))
    return np.asarray(site), 2 * _EARTH_KM * np.arcsin(np.minimum(np.asarray(chord) / (2 * _EARTH_KM), 1.0))


def places_of(table: Table) -> Floats:
    lon, lat = table.numbers("lon"), table.numbers("lat")
    table.refuse(np.abs(lon) > 180, "lon", "is not a longitude. Give degrees from -180 to 180")
    table.refuse(np.abs(lat) > 90, "lat", "is not a latitude. Give degrees from -90 to 90")
    return np.column_stack([lon, lat])
