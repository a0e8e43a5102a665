"""Nested tables, as in TOML, and their dotted keys."""

from collections.abc import Mapping
from typing import Any


def flatten(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat = {}
    for key, value in table.items():
        inner = flatten(value) if isinstance(value, Mapping) else None
        flat.update({key: value} if inner is None else {f"{key}.{part}": v for part, v in inner.items()})
    return flat


def overlay(*tables: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables from dotted or nested ones, of which the later win."""
    nested: dict[str, Any] = {}
    for key, value in (item for table in tables for item in flatten(table).items()):
        *path, last = key.split(".")
        place = nested
        for part in path:
            if not isinstance(place.get(part), dict):
                place[part] = {}
            place = place[part]
        place[last] = value
    return nested
