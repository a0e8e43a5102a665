"""A structure that mirrors about y = 0 stays mirrored when shaken along x, so half of its freedoms suffice."""

from collections import Counter
from functools import lru_cache

import numpy as np

from demand_models.model import Model, Spring, Y
from demand_models.sections.materials import Contact
from demand_models.sections.shapes import FibreSection
from sampling.units import Floats

# How three translations and three rotations appear in the mirror.
_SIGNS = (1.0, -1.0, 1.0, -1.0, 1.0, -1.0)


def mirrored_basis(model: Model, free_nodes: list[int]) -> Floats | None:
    """Displacement patterns that span the mirrored motions, or None if the model is not its own image."""
    if any(part.angle for parts in (model.springs, model.columns) for part in parts):
        return None
    image = _images(model)
    if image is None or _parts(model, list(range(len(image))), 1.0) != _parts(model, image, -1.0):
        return None
    if not all(_is_mirrored(column.section) for column in model.columns):
        return None
    place = {node: 6 * i for i, node in enumerate(free_nodes)}
    patterns = [
        (place[node] + freedom, place[image[node]] + freedom, sign)
        for node in free_nodes
        for freedom, sign in enumerate(_SIGNS)
        if model.nodes[node].position[Y] > 0 or (image[node] == node and sign > 0)
    ]
    basis = np.zeros((6 * len(free_nodes), len(patterns)))
    for index, (freedom, twin, sign) in enumerate(patterns):
        basis[freedom, index], basis[twin, index] = 1.0, sign
    return basis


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

    def seen(spring: Spring) -> object:
        pair = ends[spring.start], ends[spring.end]
        if not isinstance(spring.law, Contact):
            return frozenset(pair), spring.axis, spring.law
        if spring.axis == Y and side < 0:
            pair = pair[1], pair[0]
        return pair, spring.axis, spring.law

    beams = [(frozenset((ends[beam.start], ends[beam.end])), *beam[2:]) for beam in model.beams]
    columns = [(ends[column.base], ends[column.top], *column[2:]) for column in model.columns]
    return Counter([*beams, *columns, *map(seen, model.springs)])


@lru_cache(maxsize=16)
def _is_mirrored(section: FibreSection) -> bool:
    return all(
        sorted(fibres.tolist()) == sorted((fibres * (1, -1, 1)).tolist())
        for fibres in (section.concrete_fibres, section.steel_fibres)
    )
