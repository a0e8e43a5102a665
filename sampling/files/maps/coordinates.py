"""Coordinates in any system, as degrees of longitude and latitude."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sampling.errors import Effect, InputError, warn
from sampling.files.account import Account
from sampling.units import Flags, Floats

if TYPE_CHECKING:
    from pyproj import CRS

# WGS 84, and the North American and European datums that lie within metres of it.
_DEGREES = "CRS84", "CRS:84", "CRS83", ":4326", ":4269", ":4258"
_HONG_KONG_GRID = (790e3, 790e3), (880e3, 860e3)
_MARGIN_DEG = 3.0


def are_degrees(points: Floats) -> Flags:
    return np.asarray((np.abs(points) <= (180, 90)).all(axis=-1))


def in_degrees(points: Floats, stated: str | None, label: str, account: Account | None) -> Floats:
    """Rows of x and y, in the system that their file states or else in the user's. What is no place becomes NaN."""
    account = account or Account()
    known = points[np.isfinite(points).all(axis=1)]
    look_like_degrees = are_degrees(known).sum() >= len(known) / 2
    if stated and account.crs and _system(stated, label) != _system(account.crs, "--crs"):
        warn(
            f"{label}: states its own coordinate system, so --crs does not apply to it. If the file is wrong, "
            "correct its system in your GIS.",
            Effect.NONE,
        )
    elif account.crs and len(known) and (stated or look_like_degrees == _system(account.crs, "--crs").is_geographic):
        stated, account.crs_used = account.crs, True
    if not stated or stated.upper().endswith(_DEGREES):
        if not look_like_degrees:
            raise no_system(known, label)
        return np.where(are_degrees(points)[:, None], points, np.nan)
    return _converted(points, _system(stated, label), label, account)


class NoSystem(InputError):
    """Coordinates that are not degrees, and whose system nothing names."""


def no_system(points: Floats, label: str) -> NoSystem:
    middle = np.median(points, axis=0)
    if are_degrees(middle[::-1]):
        return NoSystem(f"{label}: its positions are not longitude and then latitude. Are the two swapped?")
    local = ((middle > _HONG_KONG_GRID[0]) & (middle < _HONG_KONG_GRID[1])).all()
    cure = "They suit the Hong Kong 1980 Grid, which is --crs EPSG:2326" if local else "Give --crs, as EPSG:32610"
    return NoSystem(f"{label}: its positions, near {middle[0]:,.0f} and {middle[1]:,.0f}, are not in degrees. {cure}.")


@lru_cache(maxsize=32)
def _system(name: str, place: str) -> "CRS":
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(int(name) if name.isdecimal() else name)
    except (pyproj.exceptions.CRSError, ValueError):
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(f"{place}: '{name[:40]}' is not a known coordinate system of maps. Name one as EPSG:2326.")
    return system


def _converted(points: Floats, system: "CRS", label: str, account: Account) -> Floats:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{label}: {system.name} cannot be converted to WGS 84. Export it in degrees.") from None
    places = np.column_stack(transformer.transform(*points.T.tolist()))
    inside, given = are_degrees(places), np.isfinite(points).all(axis=1)
    if area := system.area_of_use:
        width = (area.east - area.west) % 360 or 360
        inside &= (np.where(inside, places[:, 0], 0) - area.west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
        inside &= (places[:, 1] > area.south - _MARGIN_DEG) & (places[:, 1] < area.north + _MARGIN_DEG)
    if inside.sum() < given.sum() / 2:
        raise InputError(
            f"{label}: its positions lie far outside the area of {system.name}. "
            "Check the system and its unit, and whether easting and northing are swapped."
        )
    account.enter(label, "positions", "lon and lat", f"from {system.name}")
    return np.where(inside[:, None], places, np.nan)
