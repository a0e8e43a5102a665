"""Kernels: force-based fibre columns with bar slip, shear and P-delta.

The sections are brought into balance by the structure's own Newton iterations, not by iterations within each
element (Neuenhofer and Filippou 1997). The converged state is the same.
"""

from typing import NamedTuple

from demand_models.backends.native.arrays import UNCRACKED, Arrays, Members, Rows
from demand_models.backends.native.fibres import Span, commit_concrete, commit_steel, section_response
from demand_models.backends.native.lanes import (
    Indices,
    Lanes,
    Mask,
    Vec,
    anywhere,
    kernel,
    larger,
    select,
    splat,
    store_where,
)
from demand_models.backends.native.layout import GEOMETRIC, MEMBER_TERMS, Layout
from demand_models.backends.native.problem import COLUMN_ROWS, FIRST_SWAY, SECTIONS
from demand_models.backends.native.shears import commit_shears, revert_shears, shear_unbalance, try_shear
from demand_models.backends.native.springs import row_rate
from demand_models.backends.native.triples import (
    Symmetric,
    Triple,
    inverse,
    minus,
    plus,
    store_symmetric,
    store_triple,
    symmetric_at,
    times,
    triple_at,
)
from demand_models.linear import BENDING

_JUST_SHORT = 1 - 1e-6


class Basic(NamedTuple):
    """A column's axial force and end moments, or the deformations that go with them."""

    axial: Vec
    base_along: Vec
    top_along: Vec
    base_across: Vec
    top_across: Vec


@kernel
def try_columns(arrays: Arrays, layout: Layout) -> Vec:
    """Set the columns' forces and stiffnesses, and return the squared unbalance of the worst section."""
    members, rows = arrays.members, arrays.rows
    count = len(members.height)
    # Each stage runs over all columns, so that the processor can overlap their long chains of divisions.
    for member in range(count):
        _try_sections(arrays, layout, member)
    for member in range(count):
        _integrate(members, member)
    # Written out, so that every index is known when compiling.
    _sweep(members.stiffness, 0)
    _sweep(members.stiffness, 1)
    _sweep(members.stiffness, 2)
    _sweep(members.stiffness, 3)
    _sweep(members.stiffness, 4)
    worst = splat(0.0)
    for member in range(count):
        worst = larger(worst, _resist(members, rows, member))
    return larger(worst, shear_unbalance(arrays.shears, members, rows))


@kernel
def commit_columns(arrays: Arrays, layout: Layout, accepted: Mask) -> None:
    members, first = arrays.members, len(arrays.rows.force)
    commit_shears(arrays.shears, arrays.rows, accepted)
    for section in range(len(members.place)):
        strains = triple_at(arrays.rows.deformation, first + 3 * section)
        for i in range(3 * section, 3 * section + 3):
            store_where(accepted, members.last_strain, i, arrays.rows.deformation[first + i])
        if anywhere(accepted & (members.crushing[section] > 0.0)):
            commit_concrete(arrays.concrete, _span(layout.concrete_start, section), strains, accepted)
        if anywhere(accepted & (members.yielding[section] > 0.0)):
            commit_steel(arrays.steel, _span(layout.steel_start, section), strains, accepted)


@kernel
def read_forces(members: Members, rows: Rows, accepted: Mask) -> None:
    """Put each column's shear, and the work of its end moments so far, where the gauges look."""
    first = len(rows.force) + 3 * len(members.place)
    for plane in range(len(members.work)):
        base = COLUMN_ROWS * (plane // 2) + 1 + 2 * (plane % 2)
        for end in range(2):
            moment, last = rows.force[base + end], members.last_moment[2 * plane + end]
            turn = rows.deformation[base + end] - rows.last_deformation[base + end]
            members.work[plane] += select(accepted, 0.5 * (moment + last) * turn, 0.0)
            members.last_moment[2 * plane + end] = select(accepted, moment, last)
        rows.deformation[first + 2 * plane] = (rows.force[base] + rows.force[base + 1]) / members.height[plane // 2]
        rows.deformation[first + 2 * plane + 1] = members.work[plane]


@kernel
def revert_columns(arrays: Arrays, rejected: Mask) -> None:
    """With no flexibility, the next trial finds each section just short of its last converged strain.

    It then has the stiffness of unloading, which a softening section needs once its column has lost strength in shear.
    """
    members = arrays.members
    revert_shears(arrays.shears, members, rejected)
    for i in range(len(members.offset)):
        store_where(rejected, members.offset, i, _JUST_SHORT * members.last_strain[i])
    for array in (members.flexibility, members.stiffness, members.free_deformation):
        for i in range(len(array)):
            store_where(rejected, array, i, 0.0)


@kernel
def damp_columns(members: Members, rows: Rows, rate_factor: Vec, damping: Vec) -> None:
    """Set the viscous forces, which follow the uncracked stiffness."""
    k = members.uncracked
    for member in range(len(members.height)):
        row, first = COLUMN_ROWS * member, UNCRACKED * member
        rows.viscous[row] = damping * k[first] * row_rate(rows, row, rate_factor)
        for plane in range(2):
            end, at = row + 1 + 2 * plane, first + 1 + 3 * plane
            base, top = damping * row_rate(rows, end, rate_factor), damping * row_rate(rows, end + 1, rate_factor)
            rows.viscous[end] = k[at] * base + k[at + 1] * top
            rows.viscous[end + 1] = k[at + 1] * base + k[at + 2] * top


@kernel
def set_column_tangents(members: Members, rows: Rows, viscous_factor: Vec) -> None:
    for member in range(len(members.height)):
        first, uncracked = MEMBER_TERMS * member, UNCRACKED * member
        for i in range(GEOMETRIC):
            members.tangent[first + i] = -members.stiffness[GEOMETRIC * member + i]
        members.tangent[first + GEOMETRIC] = rows.force[COLUMN_ROWS * member] / members.height[member]
        members.tangent[first] += viscous_factor * members.uncracked[uncracked]
        for plane in range(2):
            base, at = 1 + 2 * plane, uncracked + 1 + 3 * plane
            members.tangent[first + _at(base, base)] += viscous_factor * members.uncracked[at]
            members.tangent[first + _at(base + 1, base)] += viscous_factor * members.uncracked[at + 1]
            members.tangent[first + _at(base + 1, base + 1)] += viscous_factor * members.uncracked[at + 2]


@kernel
def _try_sections(arrays: Arrays, layout: Layout, member: int) -> None:
    members, rows = arrays.members, arrays.rows
    forces, height = _forces(members, rows, member), members.height[member]
    if len(arrays.shears.force):
        try_shear(arrays.shears, members, 2 * member, (forces.base_along + forces.top_along) / height)
        try_shear(arrays.shears, members, 2 * member + 1, (forces.base_across + forces.top_across) / height)
    for section in range(SECTIONS * member, SECTIONS * (member + 1)):
        bent = times(symmetric_at(members.flexibility, 6 * section), _at_section(forces, members.place[section]))
        strains = plus(triple_at(members.offset, 3 * section), bent)
        spans = _span(layout.concrete_start, section), _span(layout.steel_start, section)
        (force, k), crushing, yielding = section_response(arrays.concrete, arrays.steel, spans, strains)
        flexibility = inverse(Symmetric(k.nn, k.nx, k.ny, k.xx, k.xy, k.yy + members.brace[member]))
        members.crushing[section], members.yielding[section] = select(crushing, 1.0, 0.0), select(yielding, 1.0, 0.0)
        store_triple(rows.deformation, len(rows.force) + 3 * section, strains)
        store_triple(members.section_force, 3 * section, force)
        store_symmetric(members.flexibility, 6 * section, flexibility)
        store_triple(members.offset, 3 * section, minus(strains, times(flexibility, force)))


@kernel
def _integrate(members: Members, member: int) -> None:
    """Set the column's flexibility, where its stiffness is kept, and its deformation under no force."""
    matrix, first, free, f = members.stiffness, GEOMETRIC * member, BENDING * member, members.flexibility
    members.free_deformation[free] = _moments(members, member, members.offset, 3, 0)[0]
    matrix[first] = _moments(members, member, f, 6, 0)[0]
    for plane in range(2):
        base = 1 + 2 * plane
        _, at_base, at_top, _, _, _ = _moments(members, member, members.offset, 3, 1 + plane)
        members.free_deformation[free + base], members.free_deformation[free + base + 1] = at_base, at_top
        _, at_base, at_top, _, _, _ = _moments(members, member, f, 6, 1 + plane)
        matrix[first + _at(base, 0)], matrix[first + _at(base + 1, 0)] = at_base, at_top
    # The blocks of end moments, with the entry of a section's flexibility that feeds each.
    _set_block(members, member, 1, 1, 3)
    _set_block(members, member, 3, 1, 4)
    _set_block(members, member, 3, 3, 5)
    for plane in range(2):
        base, shear_index = 1 + 2 * plane, 2 * member + plane
        shear = members.shear_flexibility[shear_index] / members.height[member]
        matrix[first + _at(base + 1, base)] += shear
        for end in range(base, base + 2):
            matrix[first + _at(end, end)] += shear + members.slip[4 * member + end - 1]
            members.free_deformation[free + end] += members.shear_offset[shear_index]


@kernel
def _set_block(members: Members, member: int, row: int, column: int, entry: int) -> None:
    _, _, _, at_base, between, at_top = _moments(members, member, members.flexibility, 6, entry)
    matrix, first = members.stiffness, GEOMETRIC * member
    matrix[first + _at(row, column)], matrix[first + _at(row + 1, column + 1)] = at_base, at_top
    matrix[first + _at(row + 1, column)] = matrix[first + _at(row, column + 1)] = between


@kernel
def _moments(members: Members, member: int, values: Lanes, stride: int, entry: int) -> tuple[Vec, ...]:
    """Integrals of a section value times 1, b, t, bb, bt and tt, where b and t are the end moments' diagrams."""
    whole = first = second = splat(0.0)
    for i in range(SECTIONS):
        section = SECTIONS * member + i
        weighted, place = members.length[section] * values[stride * section + entry], members.place[section]
        whole, first, second = whole + weighted, first + weighted * place, second + weighted * place * place
    return whole, first - whole, first, second - 2.0 * first + whole, second - first, second


@kernel
def _sweep(matrices: Lanes, pivot: int) -> None:
    """Sweeping a symmetric matrix on each of its pivots leaves the negative of its inverse."""
    for first in range(0, len(matrices), GEOMETRIC):
        reciprocal = 1.0 / matrices[first + _at(pivot, pivot)]
        for i in range(BENDING - 1, -1, -1):
            if i != pivot:
                multiplier = matrices[first + _at(i, pivot)] * reciprocal
                for j in range(BENDING):
                    if j <= i and j != pivot:
                        matrices[first + _at(i, j)] -= multiplier * matrices[first + _at(j, pivot)]
                matrices[first + _at(i, pivot)] = multiplier
        matrices[first + _at(pivot, pivot)] = -reciprocal


@kernel
def _resist(members: Members, rows: Rows, member: int) -> Vec:
    forces, row = _forces(members, rows, member), COLUMN_ROWS * member
    rows.force[row], rows.force[row + 1], rows.force[row + 2], rows.force[row + 3], rows.force[row + 4] = forces
    for sway in range(row + FIRST_SWAY, row + COLUMN_ROWS):
        rows.force[sway] = forces.axial / members.height[member] * rows.deformation[sway]
    worst = splat(0.0)
    for section in range(SECTIONS * member, SECTIONS * (member + 1)):
        n, x, y = minus(_at_section(forces, members.place[section]), triple_at(members.section_force, 3 * section))
        worst = larger(worst, n * n + x * x + y * y)
    return worst


@kernel
def _forces(members: Members, rows: Rows, member: int) -> Basic:
    return Basic(
        _force(members, rows, member, 0),
        _force(members, rows, member, 1),
        _force(members, rows, member, 2),
        _force(members, rows, member, 3),
        _force(members, rows, member, 4),
    )


@kernel
def _force(members: Members, rows: Rows, member: int, i: int) -> Vec:
    force = splat(0.0)
    for j in range(BENDING):
        strained = rows.deformation[COLUMN_ROWS * member + j] - members.free_deformation[BENDING * member + j]
        force -= members.stiffness[GEOMETRIC * member + _at(i, j)] * strained
    return force


@kernel
def _at_section(forces: Basic, place: Vec) -> Triple:
    return Triple(
        forces.axial,
        (place - 1.0) * forces.base_along + place * forces.top_along,
        (place - 1.0) * forces.base_across + place * forces.top_across,
    )


@kernel
def _span(starts: Indices, section: int) -> Span:
    member = section // SECTIONS
    start, stop = starts[member], starts[member + 1]
    return Span(section, member, start, stop, (SECTIONS - 1) * start + section % SECTIONS * (stop - start))


@kernel
def _at(i: int, j: int) -> int:
    """Where entry (i, j) of a symmetric matrix lies in its packed lower triangle."""
    return i * (i + 1) // 2 + j if i >= j else j * (j + 1) // 2 + i
