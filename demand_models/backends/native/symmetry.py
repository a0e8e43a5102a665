"""A structure that mirrors about y = 0 stays mirrored when shaken along x, so half of its freedoms suffice."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demand_models.model import Law, Model, Spring, Y
from demand_models.sections.materials import Contact
from demand_models.sections.shapes import FibreSection
from sampling.units import Floats, Integers

# How three translations and three rotations appear in the mirror.
_SIGNS = (1.0, -1.0, 1.0, -1.0, 1.0, -1.0)


class Mirror(NamedTuple):
    """Each free displacement is its `sign` times the `distinct` one that it follows. Without a sign, it is at rest."""

    distinct: Integers
    sign: Floats


def mirror_of(model: Model, free_nodes: list[int]) -> Mirror | None:
    """None if the model is not its own image."""
    if any(part.angle for parts in (model.springs, model.columns) for part in parts):
        return None
    image = _images(model)
    if image is None or _parts(model, list(range(len(image))), 1.0) != _parts(model, image, -1.0):
        return None
    if not all(_is_mirrored(column.section) for column in model.columns):
        return None
    sides = np.array([model.nodes[node].position[Y] for node in free_nodes])[:, None]
    sign = np.where(sides > 0, 1.0, np.where(sides < 0, _SIGNS, np.maximum(_SIGNS, 0.0)))
    numbers = np.maximum(np.cumsum((sides >= 0) & (sign != 0)) - 1, 0).reshape(-1, 6)
    twins = np.searchsorted(free_nodes, np.take(image, free_nodes))
    return Mirror(np.where(sides < 0, numbers[twins], numbers).ravel(), sign.ravel())


def law_numbers(model: Model) -> tuple[list[int], list[Law]]:
    """The number of each spring's law among the distinct ones, and those. Numbers are far quicker to compare."""
    by_identity = {id(spring.law): spring.law for spring in model.springs}
    distinct = {law: number for number, law in enumerate(dict.fromkeys(by_identity.values()))}
    numbers = {identity: distinct[law] for identity, law in by_identity.items()}
    return [numbers[id(spring.law)] for spring in model.springs], list(distinct)


def _images(model: Model) -> list[int] | None:
    """Each node's twin. Nodes on rigid arms are known by their master instead, and map to themselves."""
    image = list(range(len(model.nodes)))
    aside = [i for i, node in enumerate(model.nodes) if node.master is None and node.position[Y] != 0]
    index_of = {model.nodes[i]: i for i in aside}
    for i in aside:
        x, y, z = model.nodes[i].position
        twin = index_of.get(model.nodes[i]._replace(position=(x, -y, z)))
        if twin is None or len(index_of) < len(aside):
            return None
        image[i] = twin
    return image


def _parts(model: Model, image: list[int], side: float) -> Counter[object]:
    """The elements as seen directly (side 1) or in the mirror (side -1)."""
    ends = [
        (image[i if node.master is None else node.master], node.position[0], side * node.position[1], node.position[2])
        for i, node in enumerate(model.nodes)
    ]

    numbers = law_numbers(model)[0]

    def seen(spring: Spring, law: int) -> object:
        pair = ends[spring.start], ends[spring.end]
        if not isinstance(spring.law, Contact):
            return min(pair), max(pair), spring.axis, law
        return *(pair[::-1] if spring.axis == Y and side < 0 else pair), spring.axis, law

    beams = [(frozenset((ends[beam.start], ends[beam.end])), *beam[2:]) for beam in model.beams]
    columns = [(ends[column.base], ends[column.top], *column[2:]) for column in model.columns]
    return Counter([*beams, *columns, *map(seen, model.springs, numbers)])


@lru_cache(maxsize=16)
def _is_mirrored(section: FibreSection) -> bool:
    return all(
        sorted(fibres.tolist()) == sorted((fibres * (1, -1, 1)).tolist())
        for fibres in (section.concrete_fibres, section.steel_fibres)
    )
