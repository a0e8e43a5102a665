"""Tables whose rows have places: in columns, or as the shapes of a map's layer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from sampling.errors import InputError, counted, first_few, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.files.formats import refuse_other
from sampling.files.maps.coordinates import are_degrees, in_degrees
from sampling.files.maps.features import Features, Shape, decoded, shapes_in_degrees
from sampling.files.maps.geojson import is_json, read_geojson
from sampling.files.maps.gis import GisLayer, layers_of
from sampling.files.tables.headers import Columns
from sampling.files.tables.reading import lacking, named_table, no_such_column, read_table, units_by_kind, vocabulary_of
from sampling.files.tables.sheets import unzipped
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import PLACE
from sampling.files.text import FileContent
from sampling.units import Flags, Floats

_MAPS = "GeoJSON, a GeoPackage or a shapefile"


@dataclass(frozen=True, eq=False)
class PlacedTable:
    """A table with the shape of each row, in the system `crs`. Those of a `map` came with it, and not in a column."""

    table: Table
    shapes: list[Shape]
    crs: str
    map: bool

    @property
    def has_places(self) -> bool:
        table = self.table
        return any(shape.parts for shape in self.shapes) or any(name in table for name in PLACE)

    def leaving_out(self, unwanted: Flags, what: str, *, matters: bool = False) -> "PlacedTable":
        return replace(self.where(~unwanted), table=self.table.leaving_out(unwanted, what, matters=matters))

    def where(self, kept: Flags) -> "PlacedTable":
        return replace(self, table=self.table.where(kept), shapes=list(compress(self.shapes, kept)))

    def outlines(self) -> list[Shape]:
        return shapes_in_degrees(self.shapes, self.crs, self.table.label, self.table.account)

    def places_or_faults(self, elsewhere: Flags | None = None) -> tuple[Floats, list[str]]:
        """From a row's shape, else its lon and lat, else its easting and northing, unless it is placed `elsewhere`."""
        table, faults = self.table, np.full(len(self.shapes), "", dtype=object)
        places = np.full((len(faults), 2), np.nan)
        if self.map:
            self._convert(places, faults, np.array([shape.middle for shape in self.shapes]), self.crs)
        if "lon" in table and "lat" in table:
            points = self._pair(("lon", "lat"), np.isnan(places[:, 0]), faults)
            # Models of the Earth count longitude from 0 to 360.
            points[:, 0] -= 360 * ((points[:, 0] > 180) & (points[:, 0] < 360) & (np.abs(points[:, 1]) < 90))
            self._convert(places, faults, points, "" if self.map else self.crs)
        wanted = np.isnan(places[:, 0]) & (True if elsewhere is None else ~elsewhere)
        if wanted.any() and not self.map:
            points = np.array([shape.middle for shape in self.shapes])
            if "easting" in table and "northing" in table:
                points = np.where(np.isnan(points), self._pair(("easting", "northing"), wanted, faults), points)
            # Beside degrees, a few rows' eastings in an unnamed system are no reason to lose the table.
            has_system = self.crs or (table.account and table.account.crs)
            if has_system or wanted.all() or are_degrees(points[wanted]).any():
                self._convert(places, faults, np.where(wanted[:, None], points, np.nan), self.crs)
        return places, np.where(np.isnan(places[:, 0]), faults, "").tolist()

    def places(self) -> Floats:
        places, faults = self.places_or_faults()
        for row, fault in compress(zip(self.table.rows, faults, strict=True), np.isnan(places[:, 0])):
            where = f"{self.table.label}, {self.table.row_word} {row.line}"
            raise InputError(f"{where}: {fault or 'has no position. Give its lon and lat'}".removesuffix(".") + ".")
        return places

    def _pair(self, columns: tuple[str, str], wanted: Flags, faults: np.ndarray) -> Floats:
        points = np.full((len(wanted), 2), np.nan)
        for axis, column in enumerate(columns):
            values, cell_faults = self.table.numbers_or_faults(column)
            points[wanted, axis], texts = values[wanted], self.table.texts(column)
            for row in np.flatnonzero(wanted & (np.array(cell_faults) != "")):
                faults[row] = f"its {column} '{texts[row][:30]}' {cell_faults[row]}"
        return points

    def _convert(self, places: Floats, faults: np.ndarray, points: Floats, crs: str) -> None:
        if (given := np.isfinite(points).all(axis=1)).any():
            places[given] = in_degrees(points[given], crs, self.table.label, self.table.account)
        for row in np.flatnonzero(given & np.isnan(places[:, 0])):
            x, y = points[row]
            faults[row] = f"its position of {x:.10g}, {y:.10g} is not possible. Are the two swapped, or not in degrees?"


def read_placed(
    path: Path,
    columns: Columns,
    required: Sequence[str],
    *,
    in_tables: Sequence[str] = (),
    sort: str = "",
    keep_overlong: bool = False,
    source: FileContent | None = None,
    account: Account | None = None,
) -> PlacedTable:
    """Any table or map. A table needs the columns `in_tables` too. Of several layers, one of this `sort` is chosen."""
    source, columns = source or FileContent.at(path), {**PLACE, **columns}
    with layers_of(path, source) as layers:
        features = _choose_layer(source.label, layers, columns, required, sort, account).read() if layers else None
    if features is None and not is_json(source := unzipped(source)):
        table = read_table(source, columns, [*required, *in_tables], keep_overlong=keep_overlong, account=account)
        return PlacedTable(table, decoded(table.texts("geometry")), "", map=False)
    return placed_features(features or read_geojson(source), columns, required, account)


def placed_features(
    features: Features, columns: Columns, required: Sequence[str], account: Account | None
) -> PlacedTable:
    header = vocabulary_of(columns, account).header(features.header)
    if not features.rows:
        raise InputError(f"{features.label}: has no features. Add some.")
    if lacking(header, required):
        raise no_such_column(features.label, header, columns, required, account)
    units = units_by_kind(features.label, features.units)
    table = Table(
        features.label,
        {},
        features.rows,
        {"."},
        columns,
        header.cells,
        {},
        units,
        row_word="feature",
        account=account,
    )
    return PlacedTable(named_table(table, header), features.shapes, features.crs, map=True)


def _choose_layer(
    label: str, layers: list[GisLayer], columns: Columns, required: Sequence[str], sort: str, account: Account | None
) -> GisLayer:
    """The one layer to read. `sort` is a pattern for a layer's kind of shape or its name."""
    vocabulary = vocabulary_of(columns, account)
    suited = [layer for layer in layers if not lacking(vocabulary.header(layer.header), required)] or layers
    named = [
        layer for layer in suited if re.search(sort, f"{layer.kind} {layer.label.removeprefix(label)}", re.IGNORECASE)
    ]
    first, *others = named or suited
    if others:
        raise InputError(
            f"{label}: has several layers that could serve: {first_few([layer.label for layer in suited])}. Keep one."
        )
    for layer in layers:
        if layer is not first:
            if account:
                account.enter(layer.label, "all of it", LEFT_OUT)
            if layer in suited and layer.kind == first.kind:
                warn(f"{layer.label}: is not read, because {first.label} is. Merge the layers if both should count.")
    return first


def read_outline(path: Path, account: Account | None = None) -> list[Shape]:
    """The lines and areas of all a map's layers, in degrees. Their attributes have no use."""
    source = FileContent.at(path)
    with layers_of(path, source) as layers:
        layer_features = [layer.read() for layer in layers]
    if not layer_features and not is_json(source := unzipped(source)):
        refuse_other(source, _MAPS, "table")
        raise InputError(f"{source.label}: is not a map. Give {_MAPS}.")
    outline = []
    for features in layer_features or [read_geojson(source)]:
        shapes = shapes_in_degrees(features.shapes, features.crs, features.label, account)
        drawn = [shape for shape in shapes if shape.parts and (shape.is_line or "Polygon" in shape.kind)]
        if account:
            account.enter(features.label, counted(len(drawn), "line or area|lines and areas"), "outline")
            if others := len(shapes) - len(drawn):
                account.enter(features.label, counted(others, "other feature"), LEFT_OUT)
        outline += drawn
    if not outline:
        raise InputError(
            f"{source.label}: has no lines or areas to draw. Give an outline, such as a coast or districts."
        )
    return outline
