"""Kernel: sparse products, and the assembly, LDL factorisation and solution of the equations, tile by tile."""

from collections.abc import Sequence

from demand_models.backends.native.codegen import (
    WIDTH,
    Value,
    Variable,
    dot,
    in_lane,
    loop,
    select,
    spread,
    totals,
    when,
)
from demand_models.backends.native.memory import Memory, Tile
from demand_models.backends.native.records import Span, number_at

# Terms come in pairs, so that each sum is two chains of additions that the processor can overlap.
TERMS_AT_ONCE = 2


def product(memory: Memory, span: Span, numbers: Value, *, squared: bool = False) -> Value:
    """The sum of some terms, or of their squares, each times its source among the numbers at an address."""
    terms, sources, sums = memory.terms, memory.sources, [Variable(spread(0.0)) for _ in range(TERMS_AT_ONCE)]
    for pair in loop(span.start, span.stop):
        for place, partial in enumerate(sums):
            index = TERMS_AT_ONCE * pair + place
            term = terms[index].numbers
            partial.add((term * term if squared else term) * number_at(numbers, sources[index].index))
    return sums[0].value + sums[1].value


def diagonal(columns: Sequence[Value]) -> Value:
    result = columns[0]
    for lane in range(1, WIDTH):
        result = select(in_lane(lane), columns[lane], result)
    return result


def inverse(columns: Sequence[Value]) -> list[Value]:
    """Of a matrix of four by four, by Gauss and Jordan without pivoting."""
    columns = list(columns)
    for pivot in range(WIDTH):
        reciprocal = 1.0 / columns[pivot][pivot]
        scaled = select(in_lane(pivot), 1.0, columns[pivot]) * reciprocal
        columns = [
            scaled if lane == pivot else select(in_lane(pivot), 0.0, column) - scaled * column[pivot]
            for lane, column in enumerate(columns)
        ]
    return columns


def assemble(memory: Memory, first_row: Value, second_row: Value, stiffness: Value) -> None:
    """Add the stiffness that couples two rows to the matrix. Of unlike rows, both orders must be added."""
    terms, row_terms, panels = memory.terms, memory.row_terms, memory.panels
    for right in row_terms.within(memory.terms_of_row[second_row]):
        panels[right.panel].stale = 1
        scaled = stiffness * terms[right.term].numbers
        for left in row_terms.within(memory.terms_of_row[first_row]):
            with when(left.panel >= right.panel):
                tile = memory.matrix[memory.tile_at[right.panel * panels.count + left.panel].index]
                coefficients = terms[left.term].numbers
                tile.columns = [column + coefficients * scaled[lane] for lane, column in enumerate(tile.columns)]


def factorise(memory: Memory) -> None:
    """The stale panels, and those that depend on them."""
    panels, matrix, factor, unscaled = memory.panels, memory.matrix, memory.factor, memory.unscaled
    updates, updates_of = memory.updates, memory.updates_of
    for panel in panels:
        with when(panel.stale > 0):
            panels[panel.parent].stale = 1
            panel.stale = 0
            memory.effort.factorised_panels += 1
            first, stop = panel.tiles.start, panel.tiles.stop
            for tile in loop(first, stop):
                sums = [Variable(column) for column in matrix[tile].columns]
                for update in updates.within(updates_of[tile]):
                    left, right = unscaled[update.left].columns, factor[update.right]
                    for lane, column in enumerate(sums):
                        column.set(dot(left, _row(right, lane), column.value))
                unscaled[tile].columns = [column.value for column in sums]
            factor[first].columns = inverse(unscaled[first].columns)
            for tile in loop(first + 1, stop):
                columns = [-column for column in unscaled[tile].columns]
                factor[tile].columns = [dot(columns, _row(factor[first], lane)) for lane in range(WIDTH)]


def _row(tile: Tile, lane: int) -> list[Value]:
    return [number_at(tile.address, WIDTH * column + lane) for column in range(WIDTH)]


def substitute(memory: Memory) -> None:
    """Solve in place."""
    panels, factor, solution, panel_of = memory.panels, memory.factor, memory.solution, memory.panel_of
    for index in loop(0, panels.count):
        tiles, known = panels[index].tiles, [number_at(solution[index].address, lane) for lane in range(WIDTH)]
        for tile in loop(tiles.start + 1, tiles.stop):
            below = solution[panel_of[tile].index]
            below.numbers += dot(factor[tile].columns, known)
    for from_end in loop(0, panels.count):
        index = panels.count - 1 - from_end
        tiles, sums = panels[index].tiles, [Variable(spread(0.0)) for _ in range(WIDTH)]
        for tile in loop(tiles.start, tiles.stop):
            numbers = solution[panel_of[tile].index].numbers
            for partial, column in zip(sums, factor[tile].columns, strict=True):
                partial.add(column * numbers)
        solution[index].numbers = totals([partial.value for partial in sums])
