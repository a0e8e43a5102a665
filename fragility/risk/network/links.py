"""Links from a GMNS table, or from GeoJSON lines."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from fragility.risk.network.roads import USUAL_B, USUAL_POWER, Network, node_name
from fragility.risk.places import in_space
from sampling.errors import InputError, warn
from sampling.files.geojson import read_features
from sampling.files.tables import Table, read_table
from sampling.files.text import Source
from sampling.units import Flags, Floats, Integers

_COLUMNS = {
    "link_id": (),
    "id": (),
    "from_node_id": ("from_node", "init_node", "a_node"),
    "to_node_id": ("to_node", "term_node", "b_node"),
    "directed": ("oneway",),
    "length": (),
    "length_km": (),
    "length_m": (),
    "free_speed": (),
    "free_speed_kmh": ("speed_kmh",),
    "free_flow_time": ("free_flow_time_min", "vdf_fftt"),
    "capacity": (),
    "lanes": (),
    "b": ("vdf_alpha",),
    "power": ("vdf_beta",),
    "geometry": ("wkt",),
}
_KM = {
    "km": 1.0,
    "kilometer": 1.0,
    "m": 1e-3,
    "meter": 1e-3,
    "mi": 1.609344,
    "mile": 1.609344,
    "ft": 3.048e-4,
    "foot": 3.048e-4,
}
_KMH = {"kph": 1.0, "km/h": 1.0, "kmh": 1.0, "kmph": 1.0, "mph": 1.609344}
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")
_USUAL_KMH, _USUAL_LANE = 50.0, 1800.0
_LONGEST_USUAL_MINUTES = 120


def read_gmns(path: Path, source: Source) -> Network:
    table = read_table(source, _COLUMNS, ["from_node_id", "to_node_id"])
    tails, heads = (list(map(node_name, table.texts(column))) for column in ("from_node_id", "to_node_id"))
    table.refuse([not text for text in tails], "from_node_id", "is empty. Name the node")
    table.refuse([not text for text in heads], "to_node_id", "is empty. Name the node")
    shapes = {
        link: shape for link, text in enumerate(table.texts("geometry")) if (shape := _line_string(text)) is not None
    }
    minutes = _minutes(table, *_units(path, table), np.full(len(tails), np.nan))
    return _network(table, np.arange(len(tails)), tails, heads, minutes, shapes, usually_directed=True)


def read_lines(source: Source) -> Network:
    """Lines that do not name their nodes meet wherever they share a point."""
    table, shapes = read_features(source, _COLUMNS)
    for row, shape in zip(table.rows, shapes, strict=True):
        if "LineString" not in shape.kind or not shape.parts or (np.abs(np.vstack(shape.parts)) > (180, 90)).any():
            raise InputError(
                f"{table.label}, feature {row.line}: is not a line in degrees. Give the roads' lines alone."
            )
    tails, heads = (list(map(node_name, table.texts(column))) for column in ("from_node_id", "to_node_id"))
    if all(tails) and all(heads):
        pieces = [(feature, np.vstack(shape.parts)) for feature, shape in enumerate(shapes)]
    else:
        parts = [
            (feature, part, [f"{x:.6f} {y:.6f}" for x, y in part])
            for feature, s in enumerate(shapes)
            for part in s.parts
        ]
        uses = Counter(point for *_, points in parts for point in points)
        pieces, tails, heads = [], [], []
        for feature, part, points in parts:
            for first, last in pairwise(i for i, p in enumerate(points) if uses[p] > 1 or i in (0, len(points) - 1)):
                pieces.append((feature, part[first : last + 1]))
                tails.append(points[first])
                heads.append(points[last])
    owner = np.array([feature for feature, _ in pieces], dtype=np.intp)
    lengths = np.array([np.linalg.norm(np.diff(in_space(piece), axis=0), axis=1).sum() for _, piece in pieces]) + 1e-9
    whole = np.bincount(owner, lengths, len(shapes)).astype(float)
    if "free_speed" in table:
        warn(f"{table.label}: free_speed is read in km/h.")
    minutes = _minutes(table, np.nan, 1.0, whole)[owner] * lengths / whole[owner]
    return _network(table, owner, tails, heads, minutes, dict(enumerate(p for _, p in pieces)), usually_directed=False)


def _network(
    table: Table,
    rows: Integers,
    tails: list[str],
    heads: list[str],
    minutes: Floats,
    shapes: dict[int, Floats],
    usually_directed: bool,
) -> Network:
    """`rows` gives each link's row of the table. A two-way link becomes two."""
    nodes = {name: number for number, name in enumerate(dict.fromkeys([*tails, *heads]))}
    tail, head = (np.array([nodes[name] for name in names], dtype=np.intp) for names in (tails, heads))
    places = np.full((len(nodes), 2), np.nan)
    for link, shape in shapes.items():
        places[[tail[link], head[link]]] = shape[[0, -1]]
    back = np.flatnonzero(~_directed(table, usually_directed)[rows])
    shapes = shapes | {len(rows) + i: shapes[link][::-1] for i, link in enumerate(back.tolist()) if link in shapes}
    rows, names = np.append(rows, rows[back]), table.texts("link_id" if "link_id" in table else "id")
    power = _numbers(table, "power", USUAL_POWER)
    table.refuse(power < 1, "power", "is below 1. Correct it")
    return Network(
        label=table.label,
        nodes=list(nodes),
        through=np.ones(len(nodes), dtype=bool),
        zones=nodes,
        places=places,
        names=[node_name(names[row]) for row in rows],
        tail=np.append(tail, head[back]),
        head=np.append(head, tail[back]),
        free_time=np.append(minutes, minutes[back]),
        capacity=(_positive(table, "capacity", _USUAL_LANE, "a lane") * _positive(table, "lanes", 1.0))[rows],
        b=_numbers(table, "b", USUAL_B)[rows],
        power=power[rows],
        shapes=shapes,
    )


def _directed(table: Table, usually: bool) -> Flags:
    words = [text.casefold() for text in table.texts("directed")]
    table.refuse([word not in ("", *_YES, *_NO) for word in words], "directed", "is neither true nor false. Correct it")
    return np.array([word in _YES if word else usually for word in words])


def _numbers(table: Table, column: str, usual: float = np.nan) -> Floats:
    values = table.numbers(column, required=False)
    table.refuse(values < 0, column, "is negative. Correct it")
    return np.where(np.isnan(values), usual, values)


def _positive(table: Table, column: str, usual: float, unit: str = "") -> Floats:
    values = _numbers(table, column)
    table.refuse(values == 0, column, "is zero. Correct it, or remove the link")
    if unit and np.isnan(values).any():
        warn(f"{table.label}: {np.isnan(values).sum()} link(s) have no {column}, and get {usual:g} {unit}.")
    return np.where(np.isnan(values), usual, values)


def _minutes(table: Table, km: float, kmh: float, measured_km: Floats) -> Floats:
    """A free-flow time, or else length over speed. `km` and `kmh` are the units of the columns that name none."""
    given, length = _numbers(table, "free_flow_time"), measured_km
    for column, unit in (("length", km), ("length_m", 1e-3), ("length_km", 1.0)):
        length = np.where(np.isnan(own := unit * _numbers(table, column)), length, own)
    open_rows = np.isnan(given)
    table.refuse(open_rows & np.isnan(length), "length", "is empty. Give a length and free_speed, or a free_flow_time")
    if open_rows.any():
        column, unit = ("free_speed_kmh", 1.0) if "free_speed_kmh" in table else ("free_speed", kmh)
        speed = unit * _positive(table.where(open_rows.tolist()), column, _USUAL_KMH / unit, "an hour")
        given[open_rows] = 60 * length[open_rows] / speed
    if np.median(given) > _LONGEST_USUAL_MINUTES:
        raise InputError(f"{table.label}: its links take hours. Name the unit of length, as length_m or length_km.")
    return given


def _units(path: Path, table: Table) -> tuple[float, float]:
    config = path.with_name("config.csv")
    if not config.is_file():
        if "length" in table and "free_flow_time" not in table:
            warn(f"{table.label}: no config.csv gives its units, so length is read in the unit of speed times an hour.")
        return 1.0, 1.0
    units = read_table(Source.at(config), {"long_length": (), "speed": ()}, ["long_length", "speed"])
    length, speed = (units.texts(column)[0].casefold() for column in ("long_length", "speed"))
    length = length.replace("metre", "meter").replace("feet", "foot").removesuffix("s")
    units.refuse([length not in _KM], "long_length", "is not km, m, mi or ft. Correct it")
    units.refuse([speed not in _KMH], "speed", "is not kph or mph. Correct it")
    return _KM[length], _KMH[speed]


def _line_string(text: str) -> Floats | None:
    points = re.findall(r"[(,]\s*(-?\d+\.?\d*) +(-?\d+\.?\d*)", text) if "LINESTRING" in text.upper() else []
    shape = np.array(points, dtype=float)
    return shape if len(points) > 1 and (np.abs(shape) <= (180, 90)).all() else None
