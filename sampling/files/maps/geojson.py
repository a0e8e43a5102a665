"""GeoJSON, and the JSON of OpenStreetMap's Overpass service, as plain features."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sampling.errors import InputError
from sampling.files.formats import refuse_other
from sampling.files.maps.features import Features, Shape
from sampling.files.schemas import read_json
from sampling.files.tables.cells import Row, cell_text, check_counts
from sampling.files.text import FileContent

_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}


def is_json(source: FileContent) -> bool:
    return source.opening.startswith(b"{")


def read_geojson(source: FileContent) -> Features:
    check_counts(source.label, source.data.count(b'"properties"'), 0)
    content = read_json(source)
    if "coordinates" in content or "geometries" in content:
        shapes = content.get("geometries")
        content["features"] = [
            {"geometry": shape} for shape in (shapes if isinstance(shapes, list) else [dict(content)])
        ]
    features = [content] if content.get("type") == "Feature" else content.get("features") or _ways(content)
    if not (isinstance(features, list) and features and all(isinstance(feature, dict) for feature in features)):
        if "features" not in content:
            refuse_other(source, "a table, or a GeoJSON FeatureCollection")
        raise InputError(f"{source.label}: holds no GeoJSON features. Export it as a FeatureCollection.")
    properties = [_properties(feature) for feature in features]
    header = list(dict.fromkeys(key for attributes in properties for key in attributes))
    check_counts(source.label, len(features), len(features) * len(header))
    rows = [
        Row(number, [cell_text(attributes.get(key)) for key in header])
        for number, attributes in enumerate(properties, 1)
    ]
    system = _member(_member(content, "crs"), "properties")
    units = _member(content, "units") | _member(_member(content, "metadata"), "units")
    return Features(
        source.label,
        header,
        rows,
        [_shape(_member(feature, "geometry")) for feature in features],
        str(system.get("name") or system.get("code") or ""),
        {str(kind).casefold(): str(unit) for kind, unit in units.items() if unit},
    )


def _ways(content: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Overpass gives a way's points with it, or as nodes of their own."""
    try:
        elements = content["elements"]
        nodes = {element["id"]: element for element in elements if element["type"] == "node"}
        return [
            {
                "id": f"way/{way['id']}",
                "properties": way.get("tags"),
                "geometry": {"type": "LineString", "coordinates": [[p["lon"], p["lat"]] for p in points]},
            }
            for way in elements
            if way["type"] == "way"
            for points in [way.get("geometry") or [nodes[node] for node in way["nodes"]]]
        ]
    except (KeyError, TypeError, AttributeError):
        return None


def _member(holder: dict[str, Any], key: str) -> dict[str, Any]:
    return member if isinstance(member := holder.get(key), dict) else {}


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = _member(feature, "properties")
    return (
        properties
        if "id" not in feature or "id" in map(str.casefold, properties)
        else {"id": feature["id"]} | properties
    )


def _shape(geometry: dict[str, Any]) -> Shape:
    kind = str(geometry.get("type"))
    try:
        parts = [np.array(part, dtype=float)[:, :2] for part in _parts(geometry["coordinates"], _DEPTHS[kind])]
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        parts = []
    return Shape(kind, parts if all(part.shape[1:] == (2,) and np.isfinite(part).all() for part in parts) else [])


def _parts(coordinates: Any, depth: int) -> Iterator[Any]:
    if depth < 2:
        yield coordinates if depth else [coordinates]
    else:
        for inner in coordinates:
            yield from _parts(inner, depth - 1)
