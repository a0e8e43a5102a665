"""Which links each bridge carries, and where facilities stand."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, used
from fragility.risk.network.roads.road_network import Network, node_name
from fragility.risk.places import in_space, nearest
from sampling.errors import InputError
from sampling.files.account import Account
from sampling.files.maps.layers import read_placed
from sampling.files.tables.headers import TableColumn
from sampling.units import Floats

_FACILITY = {"name": TableColumn("facility facility_name id", minor=True), "node": TableColumn("node_id")}
_FACILITY_KM = 5.0
# The other carriageway runs within 30 degrees of straight back.
_OPPOSITE = -0.866


@dataclass(frozen=True)
class Attachment:
    """By rows of the inventory: the links of those attached, and the reason of those that are not."""

    links: dict[int, tuple[int, ...]]
    reasons: dict[int, str]
    notes: Notes


def attach(inventory: Inventory, network: Network, within_m: float) -> Attachment:
    links, reasons, named = {}, {}, dict[str, list[int]]()
    for link, name in enumerate(network.names):
        named.setdefault(name, []).append(link)
    segments, places, by_position = _Segments(network), inventory.places, np.zeros(len(inventory), dtype=bool)
    columns = zip(*map(inventory.texts, ("links", "from_node", "to_node")), strict=True)
    for row, (listed, start, end) in enumerate(columns):
        if row in inventory.notes.reasons:
            continue
        words = [word.strip() for word in re.split("[;,|]", listed) if word.strip()]
        if start or end:
            words.append(f"{start}>{end}")
        links_by_word = [named.get(node_name(word)) or _between(network, word) for word in words]
        named_links = [link for word_links in links_by_word for link in word_links]
        if not all(links_by_word):
            reasons[row] = f"the network has no link {words[links_by_word.index([])]}"
        elif carried := named_links or segments.near(places[row], within_m / 1000):
            links[row] = _both_ways(network, carried)
            by_position[row] = not words
        else:
            reasons[row] = (
                f"no link passes within {within_m:g} m"
                if len(segments.link)
                else "no node has a position: give --nodes"
            )
    notes = assumed(by_position, "its links by its position") + used(inventory.rated, "links", "from_node", "to_node")
    return Attachment(links, reasons, notes)


def read_facilities(path: Path, network: Network, account: Account | None = None) -> dict[str, int]:
    """The node of each facility, by its name."""
    listed = read_placed(
        path, _FACILITY, ["name"], in_tables=["node|lon|easting|geometry"], sort="Point", account=account
    )
    table = listed.table
    names, texts = table.texts("name"), list(map(node_name, table.texts("node")))
    table.refuse(
        [not name or name in names[:i] for i, name in enumerate(names)], "name", "is empty or twice there. Correct it"
    )
    nodes = np.array([network.node_numbers.get(text, network.zones.get(text, -1)) for text in texts])
    placed = np.array(texts) == ""
    table.refuse((nodes < 0) & ~placed, "node", f"is no node of {network.label}. Correct it")
    if placed.any():
        known, by_position = np.flatnonzero(~np.isnan(network.places).any(axis=1)), listed.where(placed)
        if not len(known):
            raise InputError(f"{path}: places facilities by position, which no node has. Give --nodes.")
        closest, distance = nearest(network.places[known], by_position.places())
        by_position.table.refuse(
            distance > _FACILITY_KM, "name", f"is over {_FACILITY_KM:g} km from the network. Check its position"
        )
        nodes[placed] = known[closest]
    return dict(zip(names, nodes.tolist(), strict=True))


def _between(network: Network, word: str) -> list[int]:
    ends = [network.node_numbers.get(node_name(name.strip()), -1) for name in word.split(">" if ">" in word else "-")]
    if len(ends) != 2:
        return []
    return network.between.get((ends[0], ends[1])) or network.between.get((ends[1], ends[0]), [])


def _both_ways(network: Network, links: list[int]) -> tuple[int, ...]:
    """Of several links back between the same nodes, one is this road's: that of the same name, or the most alike."""
    both_ways = set(links)
    for link in links:
        back = network.between.get((network.head[link], network.tail[link]), [])
        if back and both_ways.isdisjoint(back):
            both_ways.add(
                min(
                    back,
                    key=lambda b: (
                        network.names[b] != network.names[link],
                        abs(network.free_time[b] - network.free_time[link]),
                    ),
                )
            )
    return tuple(sorted(both_ways))


class _Segments:
    """The straight pieces of the roads. A zone's connectors are no roads."""

    def __init__(self, network: Network) -> None:
        self._network = network
        roads = np.flatnonzero(network.through[network.tail] & network.through[network.head]).tolist()
        shapes = {link: in_space(shape) for link in roads if not np.isnan(shape := network.shape(link)).any()}
        self.link = np.array([link for link, shape in shapes.items() for _ in shape[1:]], dtype=np.intp)
        self._start = np.vstack([np.empty((0, 3)), *(shape[:-1] for shape in shapes.values())])
        self._run = np.vstack([np.empty((0, 3)), *(np.diff(shape, axis=0) for shape in shapes.values())])
        self._length = np.maximum(np.linalg.norm(self._run, axis=1), 1e-9)
        self._tree = KDTree(self._start + self._run / 2)

    def near(self, place: Floats, within_km: float) -> list[int]:
        """The nearest link, and if that is one-way, the nearest that runs against it."""
        point = in_space(place[None])[0]
        close = np.sort(self._tree.query_ball_point(point, within_km + self._length.max(initial=0) / 2)).astype(np.intp)
        offset, run, length = point - self._start[close], self._run[close], self._length[close]
        along = np.clip((offset * run).sum(axis=1) / length**2, 0, 1)
        distance = np.linalg.norm(offset - along[:, None] * run, axis=1)
        order = np.argsort(distance, kind="stable")[: (distance <= within_km).sum()]
        if not len(order):
            return []
        links, headings = self.link[close[order]], (run / length[:, None])[order]
        two_way = (self._network.head[links[0]], self._network.tail[links[0]]) in self._network.between
        against = [] if two_way else links[headings @ headings[0] < _OPPOSITE][:1]
        return [int(link) for link in (links[0], *against)]
