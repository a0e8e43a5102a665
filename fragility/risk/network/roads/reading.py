"""Reads a network and its nodes, in whichever format each has."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fragility.risk.network.roads import link_rules, tntp
from fragility.risk.network.roads.link_columns import COLUMNS
from fragility.risk.network.roads.links import network_of
from fragility.risk.network.roads.road_network import Network, node_name
from fragility.risk.places import nearest
from sampling.errors import InputError, counted, warn
from sampling.files.account import Account
from sampling.files.maps.coordinates import NoSystem
from sampling.files.maps.features import Shape
from sampling.files.maps.layers import read_placed
from sampling.files.quantities import factor
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import read_table
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import HAS_PLACE
from sampling.files.text import FileContent
from sampling.units import Floats

_NODES = {
    "node_id": TableColumn("node id osmid", minor=True),
    "zone_id": TableColumn("zone taz"),
    "node_type": TableColumn(),
    "is_centroid": TableColumn("centroid"),
}
_CONFIG = {"long_length": TableColumn(), "speed": TableColumn(), "crs": TableColumn()}
_SAME_NODE_KM = 0.5


class _Nodes(NamedTuple):
    """`places` are NaN where the coordinates are in no known system."""

    table: Table
    names: list[str]
    places: Floats


def read_network(
    path: Path, nodes: Path | None = None, weights: tntp.Weights = (None, None), account: Account | None = None
) -> Network:
    """A GMNS folder stands for its link.csv, which takes the node.csv and the config.csv beside it."""
    path = path / "link.csv" if path.is_dir() else path
    source = FileContent.at(path)
    if tntp.is_tntp(source):
        network = tntp.read_network(source, weights, account)
        return _with_nodes(network, _read_nodes(nodes, "", account)) if nodes else network
    if weights != (None, None):
        raise InputError("--toll-weight and --distance-weight are for a TNTP network. Remove them.")
    ends = ["from_node_id|from|geometry", "to_node_id|to|geometry"]
    placed = read_placed(path, COLUMNS, [], in_tables=ends, sort="LineString", source=source, account=account)
    if not placed.map:
        units, crs = _config(path.with_name("config.csv"), account)
        placed = replace(placed, table=placed.table.assuming(**units), crs=crs)
        nodes = nodes or next(filter(Path.is_file, [path.with_name("node.csv")]), None)
    placed = link_rules.roads_alone(placed, path.parent)
    listed = _read_nodes(nodes, "" if placed.map else placed.crs, account) if nodes else None
    try:
        shapes = placed.outlines()
    except NoSystem as error:
        if placed.map or "from_node_id" not in placed.table:
            raise
        warn(f"{error} Until then they place nothing.")
        shapes = [Shape()] * len(placed.shapes)
    if placed.map:
        placed.table.refuse([not shape.parts for shape in shapes], "link_id", "is a line that is nowhere. Correct it")
    network = network_of(placed.table, shapes, placed.map, dict(zip(*listed[1:], strict=True)) if listed else {})
    return _with_nodes(network, listed) if listed else network


def _config(path: Path, account: Account | None) -> tuple[dict[str, str], str]:
    """GMNS's units by their kind, and its coordinate system."""
    if not path.is_file():
        return {}, ""
    table = read_table(FileContent.at(path), _CONFIG, ["long_length", "speed"], account=account)
    length, speed, crs = (table.texts(column)[0] for column in _CONFIG)
    table.refuse([not factor(length, "km")], "long_length", "is not km, m, mi or ft. Correct it")
    table.refuse([not factor(speed, "km/h")], "speed", "is not kph or mph. Correct it")
    return {"length": length, "speed": speed}, node_name(crs)


def _read_nodes(path: Path, crs: str, account: Account | None) -> _Nodes:
    source = FileContent.at(path)
    if path.suffix.lower() == ".tntp" or re.search(rb"\s;\s*$", source.data[-200:]):
        # TNTP ends each line with a semicolon, and pads with tabs.
        text = re.sub(r"(?m)[ \t]*;[ \t]*$|^[ \t~]+", "", source.text(names_matter=False))
        source = source if ";" in text else FileContent(source.label, re.sub(r"[ \t]+", " ", text).encode())
    placed = read_placed(path, _NODES, ["node_id"], in_tables=HAS_PLACE, sort="Point", source=source, account=account)
    table, names = placed.table, list(map(node_name, placed.table.texts("node_id")))
    firsts = {name: i for i, name in reversed(list(enumerate(names)))}
    table.refuse(
        [not name or firsts[name] < i for i, name in enumerate(names)], "node_id", "is empty or twice there. Correct it"
    )
    try:
        return _Nodes(table, names, replace(placed, crs=placed.crs or crs).places())
    except NoSystem as error:
        warn(f"{error} Until then they place nothing.")
        return _Nodes(table, names, np.full((len(names), 2), np.nan))


def _with_nodes(network: Network, nodes: _Nodes) -> Network:
    table, names, places = nodes
    numbers = np.array([network.node_numbers.get(name, -1) for name in names], dtype=np.intp)
    known, through = network.places.copy(), network.through.copy()
    if (numbers < 0).all():
        if np.isnan(known).any() or np.isnan(places).any():
            raise InputError(f"{table.label}: names no node of {network.label}. Check that they belong together.")
        # Lines that name no nodes take the names of the points at their ends.
        numbers, distance = nearest(known, places)
        table.refuse(
            distance > _SAME_NODE_KM, "node_id", f"is over {_SAME_NODE_KM:g} km from any junction or end. Move it"
        )
        network = replace(network, zones=dict(zip(names, numbers.tolist(), strict=True)))
    elif not np.isnan(places).any():
        known[numbers[numbers >= 0]] = places[numbers >= 0]
    centroid = np.array([kind.casefold() == "centroid" for kind in table.texts("node_type")])
    centroid = (centroid | table.flags("is_centroid", no=[""])) & (numbers >= 0)
    through[numbers[centroid]] = False
    return replace(network, places=known, through=through, zones=_zones(table, numbers, centroid) or network.zones)


def _zones(table: Table, numbers: np.ndarray, centroid: np.ndarray) -> dict[str, int]:
    """A zone's trips start at its centroid, or else at its first node."""
    members: dict[str, list[int]] = {}
    for row, zone in enumerate(map(node_name, table.texts("zone_id"))):
        if zone and numbers[row] >= 0:
            members.setdefault(zone, []).append(row)
    if unclear := sum(len(rows) > 1 and not centroid[rows].any() for rows in members.values()):
        warn(
            f"{table.label}: {counted(unclear, 'zone has|zones have')} several nodes and no centroid, so trips use "
            "the first node. Mark one node of each as its centroid."
        )
    return {zone: int(numbers[rows[centroid[rows].argmax()]]) for zone, rows in members.items()}
