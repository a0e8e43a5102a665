"""Kernel: force-based fibre columns with bar slip, shear and P-delta.

The sections are brought into balance by the structure's own iterations, not by iterations within each element
(Neuenhofer and Filippou 1997). The converged state is the same. A column is linearised only when a fibre has left its
line.
"""

from collections.abc import Sequence
from typing import NamedTuple

from demand_models.backends.native.codegen import (
    WIDTH,
    Value,
    Variable,
    dot,
    in_lane,
    larger,
    loop,
    over_lanes,
    select,
    shuffled,
    spread,
    total,
    totals,
    vector,
    when,
)
from demand_models.backends.native.equations import assemble, diagonal, inverse
from demand_models.backends.native.fibres import commit_fibres, forget_lines, section_lines, try_fibres
from demand_models.backends.native.memory import COLUMN_ROWS, STRETCH, Column, Memory, Rows, Stiffness
from demand_models.backends.native.peaks import Events
from demand_models.backends.native.records import number_at
from demand_models.backends.native.shears import commit_shear, resisted_shear, revert_shear, try_shear

_JUST_SHORT = 1 - 1e-6
# Where a symmetric matrix of three by three keeps each entry: axial, along and across.
_ENTRIES = (0, 1, 2), (1, 3, 4), (2, 4, 5)


class Basic(NamedTuple):
    """A column's end moments and axial force, or the turns and the stretch that go with them."""

    ends: Value
    axial: Value


def rows_of(memory: Memory, index: Value) -> tuple[Rows, Rows]:
    """Those of the turns of a column's ends, and those of its stretch and its sways."""
    return memory.rows[2 * index], memory.rows[2 * index + 1]


def try_column(memory: Memory, index: Value, cautious: Value, with_fibres: Value) -> Value:
    """Set a column's forces, and return the squared unbalance of its worst section.

    Without its fibres, the sections stay on their lines.
    """
    column, (ends, chord) = memory.columns[index], rows_of(memory, index)
    deformation = Basic(ends.deformation.value + ends.change, (chord.deformation.value + chord.change)[0])
    forces = _set_forces(column, deformation)
    column.strains = _symmetric_times(column.flexibility, _at_sections(column, forces), column.offset)
    changed, unbalance = Variable(False), Variable(0.0)
    with when(with_fibres):
        changed.set(try_fibres(memory, column, cautious))
    with when(column.shear.weakens > 0):
        changed.set(changed.value | try_shear(column.shear, _shear_force(column)))
    with when(changed.value):
        memory.effort.linearised_columns += 1
        resisted = _linearise(memory, column)
        demanded = _at_sections(column, _set_forces(column, deformation))
        errors = [a - b for a, b in zip(demanded, resisted, strict=True)]
        unbalance.set(over_lanes(larger, dot(errors, errors)))
        with when(column.shear.weakens > 0):
            error = _shear_force(column) - resisted_shear(column.shear)
            unbalance.set(larger(over_lanes(larger, error * error), unbalance.value))
    return unbalance.value


def row_forces(column: Column, ends: Rows, chord: Rows) -> tuple[list[Value], list[Value]]:
    """For both records of rows, the forces beyond the uncracked ones, and the part of them that `assembled` holds."""
    moved = chord.deformation.value + chord.change
    elastic = _times(column.uncracked, Basic(ends.deformation.value + ends.change, moved[0]))
    held = _times(column.assembled, Basic(ends.change, chord.change[0]))
    on_chord = select(in_lane(0), column.axial - elastic.axial, sway_tangent(column) * moved)
    return [column.moments - elastic.ends, on_chord], [held.ends, select(in_lane(0), held.axial, 0.0)]


def sway_tangent(column: Column) -> Value:
    return vector(0.0, 1.0, 1.0, 0.0) * (column.axial / column.height)


def mismatch(column: Column, ends: Rows, chord: Rows) -> Value:
    """The share of an error in the column's forces that an iteration leaves, with the stiffness that is assembled."""
    bending, _, axial = _unassembled(column)
    return total(abs(diagonal(bending)) * ends.flexibility) + abs(axial) * chord.flexibility[0]


def assemble_column(memory: Memory, index: Value) -> None:
    """Bring the matrix up to the column's stiffness."""
    column, (ends, chord), first = memory.columns[index], rows_of(memory, index), COLUMN_ROWS * index
    assembled, before = column.assembled, _unassembled(column)
    after = [a + b for a, b in zip(assembled.bending, before[0], strict=True)], assembled.coupling + before[1]
    axial = assembled.axial + before[2]
    # For a moment it holds the difference alone, whose entries can then be loaded by their number.
    assembled.bending, assembled.coupling, assembled.axial = before
    held = _times(assembled, Basic(ends.change, chord.change[0]))
    ends.remainder -= held.ends
    chord.remainder -= select(in_lane(0), held.axial, 0.0)
    for row in loop(0, STRETCH + 1):
        for crossed in loop(0, STRETCH + 1):
            place = select(crossed.equals(STRETCH), WIDTH * crossed + row, WIDTH * row + crossed)
            with when(~(stiffness := number_at(assembled.address, place)).equals(0.0)):
                assemble(memory, first + row, first + crossed, stiffness)
    (assembled.bending, assembled.coupling), assembled.axial = after, axial


def commit_column(memory: Memory, index: Value, events: Events) -> None:
    """Before its rows are committed."""
    column, (ends, chord) = memory.columns[index], rows_of(memory, index)
    commit_fibres(memory, column)
    with when(column.shear.weakens > 0):
        commit_shear(column.shear, shuffled(chord.deformation.value + chord.change, (1, 1, 2, 2)))
    work = column.work.value + _by_plane(0.5 * (column.moments + column.last_moments) * ends.change)
    column.last_strains, column.last_moments = (strains := column.strains), column.moments
    events.note_yielding(column.steel.margin < 0.0)
    events.read(column.curvature_along, strains[1])
    events.read(column.curvature_across, strains[2])
    events.read(column.shear_force, _shear_force(column))
    column.work.value, column.work.greatest = work, larger(column.work.greatest, abs(work))


def revert_column(memory: Memory, index: Value) -> None:
    """With no flexibility, the next trial finds each section just short of its last converged strain.

    It then has the stiffness of unloading, which a softening section needs once its column has lost strength in shear.
    """
    column = memory.columns[index]
    forget_lines(memory, column)
    with when(column.shear.weakens > 0):
        revert_shear(column.shear)
    column.offset, column.flexibility = [_JUST_SHORT * strain for strain in column.last_strains], [0.0] * 6
    column.free_turns = column.free_stretch = 0.0
    clear(column.stiffness)


def clear(stiffness: Stiffness) -> None:
    stiffness.bending, stiffness.coupling, stiffness.axial = [0.0] * WIDTH, 0.0, 0.0


def _unassembled(column: Column) -> tuple[list[Value], Value, Value]:
    now, first, more = column.stiffness, column.uncracked, column.assembled
    bending = [a - b - c for a, b, c in zip(now.bending, first.bending, more.bending, strict=True)]
    return bending, now.coupling - first.coupling - more.coupling, now.axial - first.axial - more.axial


def _times(stiffness: Stiffness, deformation: Basic) -> Basic:
    turns, stretch = deformation
    moments = dot(stiffness.bending, [turns[end] for end in range(WIDTH)], stiffness.coupling * stretch)
    return Basic(moments, total(stiffness.coupling * turns) + stiffness.axial * stretch)


def _set_forces(column: Column, deformation: Basic) -> Basic:
    strained = Basic(deformation.ends - column.free_turns, deformation.axial - column.free_stretch)
    column.moments, column.axial = forces = _times(column.stiffness, strained)
    return forces


def _by_plane(by_end: Value) -> Value:
    return by_end + shuffled(by_end, (1, 0, 3, 2))


def _shear_force(column: Column) -> Value:
    return _by_plane(column.moments) * (1.0 / column.height)


def _diagrams(column: Column) -> list[Value]:
    """The moment at each section, under a unit moment at the base and under one at the top."""
    return [column.place - 1.0, column.place]


def _at_sections(column: Column, forces: Basic) -> list[Value]:
    moments = [dot(_diagrams(column), [forces.ends[base], forces.ends[base + 1]]) for base in (0, 2)]
    return [spread(forces.axial), *moments]


def _symmetric_times(matrix: Sequence[Value], numbers: Sequence[Value], start: Sequence[Value]) -> list[Value]:
    return [dot([matrix[entry] for entry in row], numbers, first) for row, first in zip(_ENTRIES, start, strict=True)]


def _symmetric_inverse(matrix: Sequence[Value]) -> list[Value]:
    nn, nx, ny, xx, xy, yy = matrix
    first = [xx * yy - xy * xy, ny * xy - nx * yy, nx * xy - ny * xx]
    scale = 1.0 / dot([nn, nx, ny], first)
    return [scale * cofactor for cofactor in (*first, nn * yy - ny * ny, nx * ny - nn * xy, nn * xx - nx * nx)]


def _linearise(memory: Memory, column: Column) -> list[Value]:
    """Set the column's stiffness and its deformation under no force. Returns the forces that its sections resist."""
    sums, shear = section_lines(memory, column), column.shear
    tangent, intercept = [*sums[:5], sums[5] + column.brace], sums[6:]
    column.flexibility = flexibility = _symmetric_inverse(tangent)
    column.offset = offset = [-dot([flexibility[entry] for entry in row], intercept) for row in _ENTRIES]
    weights = [column.length * diagram for diagram in _diagrams(column)]

    def turns(along: Value, across: Value) -> Value:
        """Of the ends, from the curvatures of the sections."""
        return totals([weight * curvature for curvature in (along, across) for weight in weights])

    column.free_turns, column.free_stretch = turns(*offset[1:]) + shear.offset, total(column.length * offset[0])
    # The stretch is condensed out of the flexibility, which leaves four by four to invert.
    axial, coupling = 1.0 / total(column.length * flexibility[0]), turns(*flexibility[1:3])
    sliding, bending = shear.flexibility * (1.0 / column.height), []
    for end in range(WIDTH):
        plane, diagram = end // 2, _diagrams(column)[end % 2]
        flexure = turns(*(diagram * flexibility[entry] for entry in _ENTRIES[1 + plane][1:]))
        added = select(_by_plane(select(in_lane(end), 1.0, 0.0)) > 0.0, sliding, 0.0)
        bending.append(flexure + added + select(in_lane(end), column.slip, 0.0) - coupling * (axial * coupling[end]))
    stiffness = column.stiffness
    stiffness.bending = bending = inverse(bending)
    stiffness.coupling = -axial * dot(bending, [coupling[end] for end in range(WIDTH)])
    stiffness.axial = axial * (1.0 - total(stiffness.coupling * coupling))
    return _symmetric_times(tangent, column.strains, intercept)
