"""Where everything lies in the kernels' arrays. Problems with one layout can share lanes.

Sparse algebra is written out here as flat lists of multiply-adds, ordered so that neighbours seldom wait for each
other. Nested loops over such short rows would spend more time on their ends than on arithmetic.
"""

import hashlib
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from demand_models.backends.native.lanes import Indices
from demand_models.backends.native.ordering import Pattern, cheapest_order
from demand_models.backends.native.problem import COLUMN_ROWS, FIRST_SWAY, Problem
from demand_models.linear import BENDING

_Ints: TypeAlias = NDArray[np.intp]
# A member's tangent: the lower triangle of its 5 x 5 stiffness, then the P-delta term.
GEOMETRIC = BENDING * (BENDING + 1) // 2
MEMBER_TERMS = GEOMETRIC + 1


class Terms(NamedTuple):
    """Products of an element of one array and an element of another, each to be added at its `target`."""

    left: Indices
    right: Indices
    target: Indices


class Assembly(NamedTuple):
    """Products of two rows' coefficients, each times the tangent at `source`."""

    source: Indices
    terms: Terms


class Factor(NamedTuple):
    """The columns of an LDL factor, each from its diagonal down. The first `settled` touch no fibre column.

    Their part of the factor is kept until a spring or the time step changes.
    """

    diagonal: Indices
    settled: int
    first_update: Indices
    updates: Terms
    forward: Terms
    backward: Terms


class Layout(NamedTuple):
    """Freedoms are in their `order` of elimination. Sparse matrices hold their entries row by row."""

    order: Indices
    elastic_forces: Terms
    deformations: Terms
    row_forces: Terms
    viscous_forces: Terms
    factor: Factor
    elastic_source: Indices
    elastic_target: Indices
    spring_terms: Assembly
    member_terms: Assembly
    spring_row: Indices
    concrete_start: Indices
    steel_start: Indices
    watched: Indices
    partners: Indices


def signature(problem: Problem) -> bytes:
    fibres = [(len(m.section.concrete_fibres), len(m.section.steel_fibres)) for m in problem.members]
    counts = problem.rows.shape, fibres, len(problem.contacts), [row for row, _ in problem.springs], problem.readings
    patterns = b"".join(np.packbits(matrix != 0).tobytes() for matrix in (problem.stiffness, problem.rows))
    return hashlib.sha256(repr((counts, problem.weakens)).encode() + patterns).digest()


def lay_out(problem: Problem) -> Layout:
    members, size = len(problem.members), len(problem.mass)
    rows, elastic, first_spring = problem.rows != 0, problem.stiffness != 0, COLUMN_ROWS * members
    in_member = rows[:first_spring].reshape(members, COLUMN_ROWS, size).any(axis=1)
    elements = np.vstack([in_member, rows[first_spring:]]).astype(float)
    coupled = elastic | np.eye(size, dtype=bool) | (elements.T @ elements > 0)
    order, filled, settled, _ = cheapest_order(coupled, changing=in_member.any(axis=0))
    rows, elastic = rows[:, order], elastic[np.ix_(order, order)]

    # Entry (j, i) of `factor` is row i of column j.
    factor = np.triu(filled[np.ix_(order, order)])
    place, upper = _numbered(factor), np.triu(elastic)
    return Layout(
        order=Indices(order),
        elastic_forces=_product(*np.nonzero(elastic)),
        deformations=_product(*np.nonzero(rows)),
        row_forces=_product(*np.nonzero(rows)[::-1]),
        viscous_forces=_product(*np.nonzero(rows[: first_spring + len(problem.contacts)])[::-1]),
        factor=_factor(factor, settled),
        elastic_source=Indices(np.flatnonzero(upper[elastic])),
        elastic_target=Indices(place[upper]),
        spring_terms=_assembly(rows, place, [(row, row, row) for row in range(first_spring, len(rows))]),
        member_terms=_assembly(rows, place, [term for member in range(members) for term in _member_terms(member)]),
        spring_row=Indices([row for row, _ in problem.springs]),
        concrete_start=_starts([len(member.section.concrete_fibres) for member in problem.members]),
        steel_start=_starts([len(member.section.steel_fibres) for member in problem.members]),
        watched=Indices([reading.place for reading in problem.watched]),
        partners=Indices([reading.partner for reading in problem.watched]),
    )


def _product(target: _Ints, source: _Ints) -> Terms:
    """The terms of a matrix times a vector, from the row and column of each entry."""
    return _terms(np.arange(len(target)), source, target, order=_earlier_with_same_target(target))


def _factor(pattern: Pattern, settled: int) -> Factor:
    place, below = _numbered(pattern), np.triu(pattern, 1)
    # A column's height is the length of the longest chain of columns that it waits for.
    height, updates = np.zeros(len(pattern), dtype=np.intp), []
    for column, line in enumerate(below):
        rows = np.flatnonzero(line)
        height[rows] = np.maximum(height[rows], height[column] + 1)
        first, second = np.triu_indices(len(rows))
        updates.append([place[column, rows[first]], second, place[rows[first], rows[second]]])
    column_of, row_of = np.nonzero(below)
    return Factor(
        diagonal=_starts(pattern.sum(axis=1).tolist()),
        settled=settled,
        first_update=_starts([len(terms[0]) for terms in updates]),
        updates=Terms(*map(Indices, np.hstack(updates))),
        forward=_terms(place[below], column_of, row_of, order=height[column_of]),
        backward=_terms(place[below], row_of, column_of, order=-height[row_of]),
    )


def _member_terms(member: int) -> list[tuple[int, int, int]]:
    row, term = COLUMN_ROWS * member, MEMBER_TERMS * member
    bending = [
        (term + max(i, j) * (max(i, j) + 1) // 2 + min(i, j), row + i, row + j)
        for i, j in product(range(BENDING), repeat=2)
    ]
    return bending + [(term + GEOMETRIC, row + i, row + i) for i in range(FIRST_SWAY, COLUMN_ROWS)]


def _assembly(rows: Pattern, place: _Ints, tangents: list[tuple[int, int, int]]) -> Assembly:
    """The terms that assemble the matrix, from each tangent and the two rows that it couples."""
    entry, freedoms = _numbered(rows), [np.flatnonzero(row).tolist() for row in rows]
    products = [
        (source, entry[first, i], entry[second, j], place[i, j])
        for source, first, second in tangents
        for i, j in product(freedoms[first], freedoms[second])
        if i <= j
    ]
    table = np.array(products, dtype=np.intp).reshape(-1, 4)
    source, *terms = map(Indices, table[np.argsort(_earlier_with_same_target(table[:, 3]), kind="stable")].T)
    return Assembly(source, Terms(*terms))


def _terms(left: _Ints, right: _Ints, target: _Ints, order: _Ints) -> Terms:
    sequence = np.argsort(order, kind="stable")
    return Terms(Indices(left[sequence]), Indices(right[sequence]), Indices(target[sequence]))


def _earlier_with_same_target(target: _Ints) -> _Ints:
    """How many earlier terms have the same target."""
    order = np.argsort(target, kind="stable")
    turns = np.empty_like(order)
    turns[order] = np.arange(len(target)) - np.searchsorted(target[order], target[order])
    return turns


def _numbered(pattern: Pattern) -> _Ints:
    return (np.cumsum(pattern, dtype=np.intp) - 1).reshape(pattern.shape)


def _starts(counts: list[int]) -> Indices:
    return Indices(np.cumsum([0, *counts]))
