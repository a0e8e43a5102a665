"""A road network and its trips, whatever file they came from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sampling.units import Flags, Floats, Integers

USUAL_B, USUAL_POWER = 0.15, 4.0


@dataclass(frozen=True, eq=False)
class Network:
    """One-way links between nodes, which are numbered by their place in `nodes`.

    Traffic passes only `through` some nodes. `zones` gives the node of each name that a table of trips may use.
    `places` are NaN where unknown, and `shapes` hold the links that are not straight.
    """

    label: str
    nodes: list[str]
    through: Flags
    zones: dict[str, int]
    places: Floats
    names: list[str]
    tail: Integers
    head: Integers
    free_time: Floats
    capacity: Floats
    b: Floats
    power: Floats
    in_minutes: bool = True
    shapes: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def between(self) -> dict[tuple[int, int], list[int]]:
        links: dict[tuple[int, int], list[int]] = {}
        for link, ends in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True)):
            links.setdefault(ends, []).append(link)
        return links

    def shape(self, link: int) -> Floats:
        return self.shapes[link] if link in self.shapes else self.places[[self.tail[link], self.head[link]]]

    def describe(self, link: int) -> str:
        return self.names[link] or f"{self.nodes[self.tail[link]]}-{self.nodes[self.head[link]]}"


@dataclass(frozen=True, eq=False)
class Trips:
    """Between distinct nodes, in the order of their origins, with each pair once."""

    origin: Integers
    destination: Integers
    count: Floats

    @classmethod
    def gathered(cls, origin: Integers, destination: Integers, count: Floats) -> "Trips":
        used = (count > 0) & (origin != destination)
        pairs, owner = np.unique(np.column_stack([origin, destination])[used], axis=0, return_inverse=True)
        origin, destination = np.ascontiguousarray(pairs.T, dtype=np.intp)
        return cls(origin, destination, np.bincount(owner, count[used], len(pairs)).astype(float))

    def where(self, kept: Flags) -> "Trips":
        return Trips(self.origin[kept], self.destination[kept], self.count[kept])


def node_name(text: str) -> str:
    """A spreadsheet may have turned 12 into 12.0."""
    return text.removesuffix(".0") if text.removesuffix(".0").isdigit() else text
