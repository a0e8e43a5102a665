"""Reads a network, its nodes and its trips, in whichever format each has."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fragility.risk.network import links, tntp
from fragility.risk.network.roads import Network, Trips, node_name
from fragility.risk.places import LON_LAT, nearest
from sampling.errors import InputError, warn
from sampling.files.geojson import is_json, read_features
from sampling.files.tables import Table, read_table
from sampling.files.text import Source
from sampling.units import Floats

_NODES = {
    "node_id": ("node",),
    "id": (),
    "lon": (*LON_LAT["lon"], "x", "x_coord"),
    "lat": (*LON_LAT["lat"], "y", "y_coord"),
    "zone_id": (),
    "node_type": (),
}
_TRIPS = {"origin": ("o_zone_id", "from"), "destination": ("d_zone_id", "to"), "trips": ("volume", "demand")}
_SAME_NODE_KM = 0.5


def read_network(path: Path, nodes: Path | None = None) -> Network:
    """A GMNS folder stands for its link.csv, which takes the node.csv beside it."""
    path = path / "link.csv" if path.is_dir() else path
    source = Source.at(path)
    if tntp.is_tntp(source):
        network = tntp.read_network(source)
    elif is_json(source):
        network = links.read_lines(source)
    else:
        network = links.read_gmns(path, source)
        nodes = nodes or next(filter(Path.is_file, [path.with_name("node.csv")]), None)
    return _with_nodes(network, Source.at(nodes)) if nodes else network


def read_trips(path: Path, network: Network) -> Trips:
    source = Source.at(path)
    if tntp.is_tntp(source):
        trips = tntp.read_trips(source, network)
    else:
        table, ends = read_table(source, _TRIPS, list(_TRIPS)), []
        for column in ("origin", "destination"):
            ends.append(
                np.array([network.zones.get(node_name(text), -1) for text in table.texts(column)], dtype=np.intp)
            )
            table.refuse(ends[-1] < 0, column, f"is no zone of {network.label}. Correct it, or list it in --nodes")
        table.refuse((count := table.numbers("trips")) < 0, "trips", "is negative. Correct it")
        trips = Trips.gathered(ends[0], ends[1], count)
    if not len(trips.count):
        raise InputError(f"{path}: has no trips between different zones. Add some.")
    return trips


def _with_nodes(network: Network, source: Source) -> Network:
    table, places = _node_table(source)
    column = "node_id" if "node_id" in table else "id"
    names = list(map(node_name, table.texts(column)))
    firsts = {name: i for i, name in reversed(list(enumerate(names)))}
    table.refuse(
        [not name or firsts[name] < i for i, name in enumerate(names)], column, "is empty or twice there. Correct it"
    )
    numbers = np.array([network.node_numbers.get(name, -1) for name in names], dtype=np.intp)
    known, through = network.places.copy(), network.through.copy()
    if (numbers < 0).all():
        if np.isnan(known).any():
            raise InputError(f"{table.label}: names no node of {network.label}. Check that they belong together.")
        # Lines that name no nodes take the names of the points at their ends.
        numbers, distance = nearest(known, places)
        table.refuse(
            distance > _SAME_NODE_KM, column, f"is over {_SAME_NODE_KM:g} km from any junction or end. Move it"
        )
        network = replace(network, zones=dict(zip(names, numbers.tolist(), strict=True)))
    elif (np.abs(places) <= (180, 90)).all():
        known[numbers[numbers >= 0]] = places[numbers >= 0]
    else:
        warn(f"{table.label}: its coordinates are not degrees, so they place nothing.")
    centroid = np.array([kind.casefold() == "centroid" for kind in table.texts("node_type")]) & (numbers >= 0)
    through[numbers[centroid]] = False
    return replace(network, places=known, through=through, zones=_zones(table, numbers, centroid) or network.zones)


def _node_table(source: Source) -> tuple[Table, Floats]:
    if is_json(source):
        table, shapes = read_features(source, _NODES)
        places = np.array([shape.middle for shape in shapes])
        table.refuse(np.isnan(places).any(axis=1), "id", "has no point. Give it one")
        return table, places
    if not source.is_zip:
        # TNTP ends each line with a semicolon, and pads with tabs.
        text = re.sub(r"(?m)\s+;[ \t]*$", "", source.text(names_matter=False))
        source = Source(source.label, text.encode())
    table = read_table(source, _NODES, ["node_id|id", "lon", "lat"])
    return table, np.column_stack([table.numbers("lon"), table.numbers("lat")])


def _zones(table: Table, numbers: np.ndarray, centroid: np.ndarray) -> dict[str, int]:
    """A zone's trips start at its centroid, or else at its first node."""
    members: dict[str, list[int]] = {}
    for row, zone in enumerate(map(node_name, table.texts("zone_id"))):
        if zone and numbers[row] >= 0:
            members.setdefault(zone, []).append(row)
    if unclear := sum(len(rows) > 1 and not centroid[rows].any() for rows in members.values()):
        warn(f"{table.label}: {unclear} zone(s) have several nodes and no centroid. Their trips use the first node.")
    return {zone: int(numbers[rows[centroid[rows].argmax()]]) for zone, rows in members.items()}
