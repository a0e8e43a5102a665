"""Users' GeoJSON, as a table of properties and a shape for each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sampling.errors import InputError
from sampling.files.schemas import read_json
from sampling.files.tables import Columns, Row, Table, cell_text, column_names, heading
from sampling.files.text import Source
from sampling.units import Floats

# WGS 84, and the North American and European datums that lie within metres of it.
_DEGREES = r"CRS:?84|CRS:?83|\b(4326|4269|4258)$"
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}


@dataclass(frozen=True, eq=False)
class Shape:
    """Each part has rows of longitude and latitude. A feature without a usable geometry has none."""

    kind: str
    parts: list[Floats]

    @property
    def middle(self) -> Floats:
        return np.vstack(self.parts).mean(axis=0) if self.parts else np.full(2, np.nan)


def is_json(source: Source) -> bool:
    return not source.is_zip and b"{" in source.data[:2000] and source.text(names_matter=False).lstrip()[:1] == "{"


def read_features(source: Source, columns: Columns) -> tuple[Table, list[Shape]]:
    content = read_json(source)
    features = [content] if content.get("type") == "Feature" else content.get("features")
    if not (isinstance(features, list) and features and all(isinstance(feature, dict) for feature in features)):
        raise InputError(f"{source.label}: holds no GeoJSON features. Export it as a FeatureCollection.")
    system = _member(_member(content, "crs"), "properties").get("name", "CRS84")
    if not re.search(_DEGREES, str(system)):
        raise InputError(f"{source.label}: its coordinates are in {system}. Export it in degrees of WGS 84.")
    names = column_names(columns)
    properties = [_properties(feature) for feature in features]
    header = list(dict.fromkeys(key for each in properties for key in each))
    places: dict[str, int] = {}
    for place, key in enumerate(header):
        if (column := names.get(heading(key))) and places.setdefault(column, place) != place:
            raise InputError(f"{source.label}: two properties give '{column}'. Remove or rename one.")
    rows = [Row(number, [cell_text(each.get(key)) for key in header]) for number, each in enumerate(properties, 1)]
    table = Table(source.label, places, rows, {"."}, header=header, row_word="feature")
    return table, [_shape(_member(feature, "geometry")) for feature in features]


def _member(holder: dict[str, Any], key: str) -> dict[str, Any]:
    return member if isinstance(member := holder.get(key), dict) else {}


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    own = _member(feature, "properties")
    return own if "id" not in feature or "id" in map(str.casefold, own) else {"id": feature["id"]} | own


def _shape(geometry: dict[str, Any]) -> Shape:
    kind = str(geometry.get("type"))
    try:
        parts = [np.array(part, dtype=float)[:, :2] for part in _parts(geometry["coordinates"], _DEPTHS[kind])]
    except (KeyError, IndexError, TypeError, ValueError):
        parts = []
    return Shape(kind, parts if all(part.shape[1:] == (2,) and np.isfinite(part).all() for part in parts) else [])


def _parts(coordinates: Any, depth: int) -> Iterator[Any]:
    if depth < 2:
        yield coordinates if depth else [coordinates]
    else:
        for inner in coordinates:
            yield from _parts(inner, depth - 1)
