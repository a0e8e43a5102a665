"""What the report's map shows besides the rated bridges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragility.risk.rating import Rating
from sampling.errors import Effect, warn
from sampling.files.maps.features import Shape
from sampling.units import Floats

# A line is drawn to within this share of the bridges' extent, which keeps a detailed coast from swelling the page.
_FINENESS = 2e-4
_LEAST_EXTENT_DEG = 0.05


def near_bridges(label: str, shapes: Sequence[Shape], places: Floats) -> list[Shape]:
    """Those parts of an outline that a reader could come to see, with no more points than can be told apart."""
    import shapely

    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    extent, nearby = max(float((high - low).max()), _LEAST_EXTENT_DEG), []
    for shape in shapes:
        parts = [
            shapely.get_coordinates(shapely.simplify(shapely.linestrings(part), _FINENESS * extent))
            for part in shape.parts
            if len(part) > 1
            and (part.min(axis=0) < high + 2 * extent).all()
            and (part.max(axis=0) > low - 2 * extent).all()
        ]
        nearby += [Shape(shape.kind, parts)] * bool(parts)
    if not nearby:
        warn(f"{label}: lies far from the bridges, so the map does not show it. Check its coordinates.", Effect.NONE)
    return nearby


def map_data(rating: Rating, unrated: pd.DataFrame, outline: Sequence[Shape]) -> dict[str, Any]:
    unknown = unrated[~unrated["id"].isin(rating.ranking["id"])]
    return {
        "areas": [[part.round(5).tolist() for part in shape.parts] for shape in outline if not shape.is_line],
        "lines": [part.round(5).tolist() for shape in outline if shape.is_line for part in shape.parts],
        "roads": _roads(rating),
        "unrated": unknown[["lon", "lat"]].dropna().to_numpy(dtype=float).round(5).tolist(),
        **rating.portfolio.settings.map.model_dump(),
    }


def _roads(rating: Rating) -> list[Any]:
    if rating.network is None:
        return []
    network = rating.network.roads.network
    roads = np.flatnonzero(network.through[network.tail] & network.through[network.head]).tolist()
    return [shape.round(5).tolist() for link in roads if not np.isnan(shape := network.shape(link)).any()]
