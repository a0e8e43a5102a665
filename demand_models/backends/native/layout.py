"""Where the terms of the rows and the tiles of the matrix lie, and the order in which panels are eliminated."""

from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from demand_models.backends.native.codegen import WIDTH
from demand_models.backends.native.equations import TERMS_AT_ONCE
from demand_models.backends.native.problem import Problem
from demand_models.linear import Entries, sums_at
from sampling.units import Floats, Integers


class Elimination(NamedTuple):
    """Each panel's `rank` in the order of elimination, by which the other fields go. They are as in Memory."""

    rank: Integers
    first_tiles: Integers
    parents: Integers
    panel_of: Integers
    tile_at: NDArray[Any]
    first_updates: Integers
    updates: Integers


class Product(NamedTuple):
    """A sparse matrix by four of its lines at a time. `starts` count the terms in pairs."""

    terms: Floats
    sources: Integers
    starts: Integers


def eliminate(problem: Problem) -> Elimination:
    count = -(-len(problem.mass) // WIDTH)
    coupled = np.zeros((count + 1, count + 1), dtype=bool)
    coupled[problem.stiffness.rows // WIDTH, problem.stiffness.columns // WIDTH] = True
    for rows in (problem.column_rows, problem.spring_rows):
        panels = np.where(rows.coefficients.any(axis=1), rows.freedoms // WIDTH, count)
        coupled[panels[:, :, None], panels[:, None]] = True
    return _eliminate(np.packbits(coupled[:count, :count]).tobytes(), count)


@lru_cache(maxsize=256)
def _eliminate(pattern: bytes, count: int) -> Elimination:
    coupled = np.unpackbits(np.frombuffer(pattern, np.uint8), count=count * count).reshape(count, count)
    below, heights = _minimum_degree(coupled | coupled.T)
    # Panels of one height do not wait for each other, so that the processor can overlap them.
    order = sorted(below, key=heights.__getitem__)
    rank = np.argsort(order)
    tiles = [[place, *sorted(rank[list(below[panel])].tolist())] for place, panel in enumerate(order)]
    first_tiles, panel_of = _starts(list(map(len, tiles))), np.concatenate(tiles)
    tile_at = np.zeros((count, count), dtype=np.uint32)
    tile_at[np.repeat(np.arange(count), np.diff(first_tiles)), panel_of] = np.arange(len(panel_of))
    pairs = [
        pair
        for first, stop in zip(first_tiles.tolist(), first_tiles[1:].tolist(), strict=False)
        for pair in combinations_with_replacement(range(first + 1, stop), 2)
    ]
    right, left = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    targets = tile_at[panel_of[right], panel_of[left]]
    updates = np.column_stack([left, right])[np.argsort(targets, kind="stable")]
    parents = np.array([panels[min(len(panels), 2) - 1] for panels in tiles])
    first_updates = _starts(np.bincount(targets, minlength=len(panel_of)))
    return Elimination(rank, first_tiles, parents, panel_of, tile_at, first_updates, updates)


def _minimum_degree(coupled: NDArray[Any]) -> tuple[dict[int, set[int]], list[int]]:
    """In the order of elimination, the later panels that each is coupled to. Also the longest chain below each."""
    left = {panel: set(np.flatnonzero(line).tolist()) - {panel} for panel, line in enumerate(coupled)}
    below, heights = {}, [0] * len(left)
    while left:
        pivot = min(left, key=lambda panel: (len(left[panel]), heights[panel]))
        below[pivot] = neighbours = left.pop(pivot)
        for panel in neighbours:
            left[panel] = (left[panel] | neighbours) - {panel, pivot}
            heights[panel] = max(heights[panel], heights[pivot] + 1)
    return below, heights


def row_entries(problem: Problem) -> Entries:
    """The coefficients of all rows, by row and freedom."""
    parts, first = [], 0
    for freedoms, coefficients in (problem.column_rows, problem.spring_rows):
        (elements, rows, _), (element, row, end) = coefficients.shape, np.nonzero(coefficients)
        parts.append(Entries(first + rows * element + row, freedoms[element, end], coefficients[element, row, end]))
        first += elements * rows
    return Entries.joined(*parts)


def as_product(lines: Integers, sources: Integers, values: Floats, count: int) -> Product:
    """Of a matrix with `count` times four lines. Its terms are made up to whole pairs with zeros."""
    width = int(sources.max(initial=0)) + 1
    keys, term_of = np.unique(lines // WIDTH * width + sources, return_inverse=True)
    owners, sizes = keys // width, np.bincount(keys // width, minlength=count)
    starts = _starts(-(-sizes // TERMS_AT_ONCE))
    places = np.arange(len(keys)) + (TERMS_AT_ONCE * starts - _starts(sizes))[owners]
    padded = np.zeros(TERMS_AT_ONCE * starts[-1], dtype=np.intp)
    padded[places] = keys % width
    terms = sums_at(WIDTH * places[term_of] + lines % WIDTH, values, WIDTH * len(padded))
    return Product(terms.reshape(-1, WIDTH), padded, starts)


def _starts(counts: list[int] | Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(counts)])
