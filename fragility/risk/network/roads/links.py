"""A network from a table of links, or from a map's lines."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fragility.risk.network.roads import link_rules, link_values
from fragility.risk.network.roads.road_network import USUAL_B, USUAL_POWER, Network, node_name
from fragility.risk.places import in_space
from sampling.errors import InputError, counted, note, warn
from sampling.files.maps.features import Shape
from sampling.files.tables.table import Table
from sampling.units import Floats


class _Piece(NamedTuple):
    """All or part of a row's line, between two nodes."""

    row: int
    tail: str
    head: str
    shape: Floats | None


def network_of(table: Table, shapes: list[Shape], is_map: bool, node_places: Mapping[str, Floats]) -> Network:
    """A table's links are usually one-way, and a map's lines two-way. A two-way link becomes two."""
    if not table.rows:
        raise InputError(f"{table.label}: has no link that cars may use. Give the roads' lines.")
    pieces = _pieces(table, shapes, is_map)
    rows, lengths = np.array([piece.row for piece in pieces]), np.array([_km(piece, node_places) for piece in pieces])
    measured = np.bincount(rows, lengths, len(table.rows)).astype(float)
    share, table = np.nan_to_num(lengths / measured[rows], nan=1.0), link_values.with_units(table, measured)
    direction = link_rules.directions(table, 0 if is_map else 1)
    given = [
        link_values.numbers(table.assuming(length="km"), column)[rows] for column in ("length_km", "free_flow_time")
    ]
    drawn = np.nansum([lengths, *given], axis=0)
    twins = link_rules.drawn_twice([piece[1:3] for piece in pieces], drawn.tolist(), direction[rows] == 0)
    if twins.any() and "reversed" not in table.header:
        note(
            f"{table.label}: {counted(twins.sum() // 2, 'two-way road is|two-way roads are')} there in both "
            "directions. Such a road counts once."
        )
    if (table.numbers_or_faults("toll")[0] > 0).any() or "yes" in table.texts("toll"):
        warn(
            f"{table.label}: its tolls are not read, so drivers choose their routes by time alone. Add a toll's "
            "worth in time to its link if it matters."
        )
    ways = {"ab": np.flatnonzero(direction[rows] >= 0), "ba": np.flatnonzero((direction[rows] <= 0) & ~twins)}
    times, capacities = [], []
    for way, links in ways.items():
        used = np.isin(np.arange(len(table.rows)), rows[links])
        times.append(link_values.minutes(table, way, measured, used)[rows[links]] * share[links])
        capacities.append(link_values.capacities(table, way, used, direction == 0)[rows[links]])
    turned = (pieces[link] for link in ways["ba"])
    one_way_links = [pieces[link] for link in ways["ab"]]
    one_way_links += [
        _Piece(row, head, tail, None if shape is None else shape[::-1]) for row, tail, head, shape in turned
    ]
    return _network(table, one_way_links, np.concatenate(times), np.concatenate(capacities))


def _network(table: Table, links: list[_Piece], minutes: Floats, capacity: Floats) -> Network:
    rows, tails, heads, _ = map(list, zip(*links, strict=True))
    nodes = {name: number for number, name in enumerate(dict.fromkeys([*tails, *heads]))}
    tail, head = (np.array([nodes[name] for name in names], dtype=np.intp) for names in (tails, heads))
    shapes = {number: link.shape for number, link in enumerate(links) if link.shape is not None}
    places = np.full((len(nodes), 2), np.nan)
    for link, shape in shapes.items():
        places[[tail[link], head[link]]] = shape[[0, -1]]
    power, names = link_values.numbers(table, "power", USUAL_POWER), table.texts("link_id")
    table.refuse(power < 1, "power", "is below 1. Correct it")
    return Network(
        label=table.label,
        nodes=list(nodes),
        through=np.ones(len(nodes), dtype=bool),
        zones=nodes,
        places=places,
        names=[node_name(names[row]) for row in rows],
        tail=tail,
        head=head,
        free_time=minutes,
        capacity=capacity,
        b=link_values.numbers(table, "b", USUAL_B)[rows],
        power=power[rows],
        shapes=shapes,
    )


def _pieces(table: Table, shapes: list[Shape], is_map: bool) -> list[_Piece]:
    merged = "from" in table and "to" in table and ("key" in table.header or not (is_map or "from_node_id" in table))
    columns = ("from", "to") if merged else ("from_node_id", "to_node_id")
    tails, heads = (list(map(node_name, table.texts(column))) for column in columns)
    if not (all(tails) and all(heads)):
        if is_map or (columns[0] not in table and all(shape.is_line for shape in shapes)):
            return _between_junctions(table, shapes)
        table.refuse([not text for text in tails], columns[0], "is empty. Name the node")
        table.refuse([not text for text in heads], columns[1], "is empty. Name the node")
    pieces = []
    for row, (tail, head, shape, flag) in enumerate(zip(tails, heads, shapes, table.texts("dir_flag"), strict=True)):
        line = np.vstack(shape.parts) if shape.is_line else None
        pieces.append(_Piece(row, tail, head, line[::-1] if line is not None and flag == "-1" else line))
    return pieces


def _between_junctions(table: Table, shapes: list[Shape]) -> list[_Piece]:
    """Lines that do not name their nodes meet wherever they share a point."""
    all_parts = [(row, part) for row, shape in enumerate(shapes) for part in shape.parts]
    parts: dict[tuple[str, ...], tuple[int, Floats]] = {}
    for row, part in all_parts:
        parts.setdefault(tuple(f"{x:.6f} {y:.6f}" for x, y in part), (row, part))
    if len(parts) < len(all_parts):
        note(
            f"{table.label}: left out "
            f"{counted(len(all_parts) - len(parts), 'line that repeats another|lines that repeat others')}."
        )
    uses, pieces = Counter(point for points in parts for point in points), []
    for points, (row, part) in parts.items():
        for first, last in pairwise(i for i, p in enumerate(points) if uses[p] > 1 or i in (0, len(points) - 1)):
            pieces.append(_Piece(row, points[first], points[last], part[first : last + 1]))
    return pieces


def _km(piece: _Piece, node_places: Mapping[str, Floats]) -> float:
    line = piece.shape
    if line is None:
        line = np.array([node_places.get(name, (np.nan, np.nan)) for name in (piece.tail, piece.head)])
    return float(np.linalg.norm(np.diff(in_space(line), axis=0), axis=1).sum()) + 1e-9
