"""The features of a map's layer, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sampling.files.account import Account
from sampling.files.maps.coordinates import in_degrees
from sampling.files.tables.cells import Row
from sampling.units import Floats


@dataclass(frozen=True, eq=False)
class Shape:
    """Each part has rows of x and y. A feature without a usable geometry has none."""

    kind: str = ""
    parts: list[Floats] = field(default_factory=list)

    @property
    def middle(self) -> Floats:
        return np.vstack(self.parts).mean(axis=0) if self.parts else np.full(2, np.nan)

    @property
    def is_line(self) -> bool:
        return "LineString" in self.kind and bool(self.parts) and all(len(part) > 1 for part in self.parts)


@dataclass(frozen=True, eq=False)
class Features:
    """`crs` and `units` are what the file states."""

    label: str
    header: list[str]
    rows: list[Row]
    shapes: list[Shape]
    crs: str = ""
    units: dict[str, str] = field(default_factory=dict)


def decoded(geometries: Sequence[str | bytes | None]) -> list[Shape]:
    """A shape for each geometry in well-known text or binary."""
    if not any(geometries):
        return [Shape()] * len(geometries)
    import shapely

    shapes = []
    with np.errstate(all="ignore"):
        for encoded in geometries:
            decode = shapely.from_wkb if isinstance(encoded, bytes) else shapely.from_wkt
            try:
                geometry = decode(encoded, on_invalid="ignore") if encoded else None
            except (NotImplementedError, shapely.errors.ShapelyError):
                geometry = None
            parts = (
                []
                if geometry is None
                else [
                    shapely.get_coordinates(line)
                    for part in shapely.get_parts(geometry)
                    for line in list(shapely.get_rings(part)) or [part]
                ]
            )
            usable = parts and all(len(part) and np.isfinite(part).all() for part in parts)
            shapes.append(Shape(geometry.geom_type, parts) if geometry is not None and usable else Shape())
    return shapes


def shapes_in_degrees(shapes: Sequence[Shape], crs: str | None, label: str, account: Account | None) -> list[Shape]:
    if not (parts := [part for shape in shapes for part in shape.parts]):
        return list(shapes)
    places = iter(np.split(in_degrees(np.vstack(parts), crs, label, account), np.cumsum([len(part) for part in parts])))
    converted = ((shape.kind, [next(places) for _ in shape.parts]) for shape in shapes)
    return [Shape(kind, [] if any(np.isnan(part).any() for part in lines) else lines) for kind, lines in converted]
