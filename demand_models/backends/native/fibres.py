"""Kernel: the fibres of a column's sections.

A fibre's force follows a line until it cracks, closes, yields or is squeezed further than ever. A section keeps the
sum of those lines, and a margin of strain within which none of that can happen. Its fibres are visited only outside
the margin.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from demand_models.backends.native.codegen import (
    Value,
    Variable,
    anywhere,
    dot,
    in_lane,
    lanes_where,
    larger,
    loop,
    over_lanes,
    select,
    smaller,
    spread,
    total,
    totals,
    transposed,
    when,
)
from demand_models.backends.native.memory import (
    SECTIONS,
    Column,
    ConcreteHistory,
    ConcreteLaw,
    Fibres,
    FibreShapes,
    Memory,
    SteelLaw,
)
from demand_models.backends.native.springs import beyond_yield

_TERMS = 9


class Line(NamedTuple):
    """A force of `intercept` + `rigidity` x strain, which holds for a `margin` of strain either way.

    There is no margin where the fibre's history would change.
    """

    rigidity: Value
    intercept: Value
    margin: Value


class LineSums:
    """The terms of a SectionLine, lane by lane."""

    def __init__(self) -> None:
        self._sums = [Variable(spread(0.0)) for _ in range(_TERMS)]

    def add(self, shapes: FibreShapes, rigidity: Value, force: Value) -> None:
        x, y = shapes.along, shapes.across
        along, across = rigidity * x, rigidity * y
        terms = rigidity, along, across, along * x, along * y, across * y, force, force * x, force * y
        for partial_sum, term in zip(self._sums, terms, strict=True):
            partial_sum.add(term)

    def totals(self) -> list[Value]:
        by_lane = [partial_sum.value for partial_sum in self._sums]
        return [totals(by_lane[:4]), totals(by_lane[4:8]), spread(total(by_lane[8]))]


class StrainedFibres(NamedTuple):
    strain: Value
    shapes: FibreShapes
    history: Value


def try_fibres(memory: Memory, column: Column, cautious: Value) -> Value:
    """Bring the lines of a column's sections up to its strains, and tell whether any has changed.

    A `cautious` tangent never softens.
    """
    crushing = partial(_add_crushing, memory, column.concrete_law, cautious)
    concrete = _follow(memory, column, column.concrete, partial(_unloading_line, memory), crushing)
    yielding = partial(_add_yielding, memory, column.steel_law)
    return concrete | _follow(memory, column, column.steel, partial(_elastic_line, memory, column.steel_law), yielding)


def section_lines(memory: Memory, column: Column) -> list[Value]:
    """The terms of a SectionLine for both materials together, each by section."""
    concrete, steel = (
        [memory.lines[fibres.first_line + section].terms for section in range(SECTIONS)]
        for fibres in (column.concrete, column.steel)
    )
    sums = [[a + b for a, b in zip(*pair, strict=True)] for pair in zip(concrete, steel, strict=True)]
    return [term for four in zip(*sums, strict=True) for term in transposed(four)][:_TERMS]


def commit_fibres(memory: Memory, column: Column) -> None:
    for section in lanes_where(column.concrete.margin < 0.0):
        for strain, shapes, history in _strained(memory, column, column.concrete, section):
            _commit_concrete(column.concrete_law, strain, shapes.area, memory.concrete[history])
    for section in lanes_where(column.steel.margin < 0.0):
        for strain, _, history in _strained(memory, column, column.steel, section):
            memory.steel[history].centre += beyond_yield(strain, memory.steel[history].centre, column.steel_law.reach)


def forget_lines(memory: Memory, column: Column) -> None:
    """So that the next trial visits every fibre, and finds a change."""
    column.concrete.margin = column.steel.margin = 0.0
    memory.lines[column.steel.first_line].terms = [-1.0] * 3


def _strained(memory: Memory, column: Column, fibres: Fibres, section: Value) -> Iterator[StrainedFibres]:
    axial, *curvatures = (spread(strain[section]) for strain in column.strains)
    start, stop = fibres.shapes.start, fibres.shapes.stop
    shift = fibres.first_history + section * (stop - start) - start
    for index in loop(start, stop):
        shapes = memory.fibre_shapes[index]
        yield StrainedFibres(dot([shapes.along, shapes.across], curvatures, axial), shapes, index + shift)


def _follow(
    memory: Memory,
    column: Column,
    fibres: Fibres,
    line_of: Callable[[StrainedFibres], Line],
    add_loading: Callable[[StrainedFibres, LineSums], None],
) -> Value:
    """`line_of` gives the lines within the fibres' history, and `add_loading` corrects those that go beyond it."""
    axial, *curvatures = (abs(strain - anchor) for strain, anchor in zip(column.strains, fibres.anchor, strict=True))
    outside, changes = ~(dot(curvatures, fibres.extent, axial) < fibres.margin), Variable(spread(0.0) > 0.0)
    fibres.anchor = [select(outside, *pair) for pair in zip(column.strains, fibres.anchor, strict=True)]
    for section in lanes_where(outside):
        memory.effort.visited_sections += 1
        least, sums = Variable(spread(1.0)), LineSums()
        for strained in _strained(memory, column, fibres, section):
            rigidity, intercept, margin = line_of(strained)
            sums.add(strained.shapes, rigidity, intercept)
            least.set(smaller(least.value, margin))
        fibres.margin = select(in_lane(section), margin := over_lanes(smaller, least.value), fibres.margin)
        with when(margin <= 0.0):
            for strained in _strained(memory, column, fibres, section):
                add_loading(strained, sums)
        line, summed = memory.lines[fibres.first_line + section], sums.totals()
        for before, after in zip(line.terms, summed, strict=True):
            changes.set(changes.value | ~before.equals(after))
        line.terms = summed
    return anywhere(changes.value)


def _backbone(law: ConcreteLaw, strain: Value) -> tuple[Value, Value]:
    """The stress, and its slope."""
    rising, ratio = strain > law.peak_strain, strain * law.per_peak_strain
    fallen = law.strength + law.softening * (larger(strain, law.residual_strain) - law.peak_strain)
    falling = select(strain > law.residual_strain, law.softening, 0.0)
    return (
        select(rising, law.strength * ratio * (2.0 - ratio), fallen),
        select(rising, 2.0 * law.strength * law.per_peak_strain * (1.0 - ratio), falling),
    )


def _unloading_line(memory: Memory, fibres: StrainedFibres) -> Line:
    strain, history = fibres.strain, memory.concrete[fibres.history]
    to_closing = history.closing_strain - strain
    rigidity = select(to_closing >= 0.0, history.unloading_rigidity, 0.0)
    return Line(rigidity, -(rigidity * history.closing_strain), smaller(abs(to_closing), strain - history.least_strain))


def _add_crushing(memory: Memory, law: ConcreteLaw, cautious: Value, fibres: StrainedFibres, sums: LineSums) -> None:
    strain, history, area = fibres.strain, memory.concrete[fibres.history], fibres.shapes.area
    with when(anywhere(fresh := strain <= history.least_strain)):
        stress, modulus = _backbone(law, strain)
        modulus, unloading = larger(modulus, select(cautious, 0.0, -math.inf)), history.unloading_rigidity
        intercept = area * (stress - modulus * strain) + unloading * history.closing_strain
        sums.add(fibres.shapes, select(fresh, area * modulus - unloading, 0.0), select(fresh, intercept, 0.0))


def _commit_concrete(law: ConcreteLaw, strain: Value, area: Value, history: ConcreteHistory) -> None:
    with when(anywhere(fresh := strain < history.least_strain)):
        stress, ratio = _backbone(law, strain)[0], larger(strain, law.residual_strain) * law.per_peak_strain
        # Karsan and Jirsa's lasting strain, but never so much that unloading is stiffer than new concrete.
        lasting = law.peak_strain * select(ratio < 2.0, ratio * (0.145 * ratio + 0.13), 0.707 * (ratio - 2.0) + 0.834)
        recovery = smaller(strain - lasting, stress * (0.5 * law.peak_strain / law.strength))
        history.least_strain = select(fresh, strain, history.least_strain)
        history.closing_strain = select(fresh, strain - recovery, history.closing_strain)
        history.unloading_rigidity = select(fresh, area * stress / recovery, history.unloading_rigidity)


def _elastic_line(memory: Memory, law: SteelLaw, fibres: StrainedFibres) -> Line:
    centre, rigidity = memory.steel[fibres.history].centre, law.modulus * fibres.shapes.area
    return Line(rigidity, rigidity * centre * -law.softening, law.reach - abs(fibres.strain - centre))


def _add_yielding(memory: Memory, law: SteelLaw, fibres: StrainedFibres, sums: LineSums) -> None:
    centre = memory.steel[fibres.history].centre
    relative = fibres.strain - centre
    loss = select(abs(relative) > law.reach, law.modulus * law.softening * fibres.shapes.area, 0.0)
    sums.add(fibres.shapes, -loss, loss * (centre + smaller(larger(relative, -law.reach), law.reach)))
