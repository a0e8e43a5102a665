"""The block of numbers in a plain text file or a workbook, and the rows above it."""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from sampling.errors import InputError, counted
from sampling.files.numerals import Mark, marks_shown, readings
from sampling.files.tables.cells import Row, Sheet
from sampling.files.tables.sheets import split
from sampling.files.tables.table import number
from sampling.motions.readers.common import NotARecord, RecordFile

_FEWEST_VALUES = 20
_LINES_LOOKED_AT = 400
_TIME = re.compile(r"#? ?(t|time|時間|时间) ?([(\[_]\w+[)\]]?)?", re.IGNORECASE)
_BY_AXIS = re.compile(r"(a_?[gxyz]|NS|EW|N-S|E-W)\b|加速度", re.IGNORECASE)
_NUMERIC_LINE = re.compile(r"[\s\"';,|]*[-+\u2212]?[.,]?\d[-+\u2212\d.,eEdD\s\"';|]*")


@dataclass(frozen=True)
class NumberGrid:
    header: list[Row]
    lines: list[int]
    rows: list[list[float]]
    left_out: list[str]


def sheet_of(file: RecordFile) -> Sheet:
    """Text split where its lines of numbers show that it should be."""
    opening, text = file.lines[:_LINES_LOOKED_AT], "\n".join(file.lines)
    sample = "\n".join(line for line in opening if _NUMERIC_LINE.fullmatch(line))
    for mark in ",;\t|":
        # A header's separator counts only if the values have it too.
        if sum(mark in line for line in opening) > len(opening) / 2 and any(
            _named_columns([cell.strip(' "') for cell in line.split(mark)]) for line in opening
        ):
            return split(file.label, text, mark)
    if delimiter := next((mark for mark in ";|" if mark in sample), None):
        return split(file.label, text, delimiter)
    # Commas with digits on both sides, one to a word and with no point anywhere, are decimal marks.
    decimal = "." not in sample and not re.search(r'"|,(?!\d)|,\S*,', sample)
    if "," in sample and not decimal:
        return split(file.label, text, ",")
    if "\t" in sample and not re.search(r"\d +[-+.\d]", sample):
        return split(file.label, text, "\t")
    # Fixed-width fields let a minus sign touch the number before it.
    lines = (re.sub(r"(?<=[\d.])-", " -", line) if _NUMERIC_LINE.fullmatch(line) else line for line in file.lines)
    return split(file.label, "\n".join(lines), " ")


def read_grid(sheet: Sheet) -> NumberGrid:
    rows = [row for row in sheet.rows if any(row.cells)]
    named = next(((i, p) for i, row in enumerate(rows[:_LINES_LOOKED_AT]) if (p := _named_columns(row.cells))), None)
    # Split at spaces, a header has more words than its columns have values.
    left_out = []
    if named and (not sheet.spaced or len(_filled(rows[named[0]])) == len(_filled(rows[(len(rows) + named[0]) // 2]))):
        top, places = named
        places = [
            p for p in places if any(any(map(readings, row.cells[p : p + 1])) for row in rows[top:][:50])
        ] or places
        left_out = [
            cell
            for place, cell in enumerate(rows[top].cells)
            if cell and place not in places and any(map(readings, rows[-1].cells[place : place + 1]))
        ]
        rows[top:] = [Row(row.line, [(row.cells[p : p + 1] or [""])[0] for p in places]) for row in rows[top:]]
        rows = [row for row in rows if any(row.cells)]
        # A row of units may follow the names.
        first = next((i for i in range(top + 1, len(rows)) if any(map(readings, rows[i].cells))), len(rows))
    else:
        named, first = None, next((i for i, row in enumerate(rows) if _is_numeric(row)), len(rows))
    first += _is_count_line(rows[first : first + 1], len(rows) - first - 1)
    last = next((i for i in range(len(rows) - 1, first - 1, -1) if readings(_filled(rows[i])[0])), first)
    body = rows[first : last + 1]
    opening = body[:_LINES_LOOKED_AT]
    numeric = named or sum(map(_is_numeric, opening)) >= 0.9 * len(opening)
    if not numeric or sum(len(_filled(row)) for row in body) < _FEWEST_VALUES:
        raise NotARecord(f"{sheet.label}: is in no record format that is known here. See docs/motions.md for those.")
    # A spreadsheet's empty columns stand to the left or right of every row.
    left = min(next(i for i, cell in enumerate(row.cells) if cell) for row in body)
    marks = marks_shown(cell for row in opening for cell in row.cells) or sheet.marks
    values = [_numbers(sheet, row, left, marks) for row in body]
    _check_widths(sheet, body, values)
    header = [Row(row.line, row.cells[left:] if not any(row.cells[:left]) else row.cells) for row in rows[:first]]
    return NumberGrid(header, [row.line for row in body], values, left_out)


def _named_columns(cells: list[str]) -> list[int]:
    """Where a header has time and then acceleration, in whatever order they stand among other columns."""
    times = [i for i, cell in enumerate(cells) if _TIME.fullmatch(cell)]
    series = [i for i, cell in enumerate(cells) if cell.lower().startswith("acc")]
    if len(times) == 1 and not series and any(_BY_AXIS.match(cell) for cell in cells):
        series = [i for i, cell in enumerate(cells) if cell and i not in times]
    return [*times, *series] if len(times) == 1 and series else []


def _numbers(sheet: Sheet, row: Row, left: int, marks: set[Mark]) -> list[float]:
    cells = row.cells[left : max(i for i, cell in enumerate(row.cells, 1) if cell)]
    if marks == {"."}:
        with suppress(ValueError):
            if math.isfinite(sum(values := [float(cell) for cell in cells])):
                return values
    return [number(cell, marks, f"{sheet.label}, line {row.line}") for cell in cells]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_numeric(row: Row) -> bool:
    return all(map(readings, _filled(row)))


def _check_widths(sheet: Sheet, body: list[Row], values: list[list[float]]) -> None:
    """Only the last row may be shorter than the others."""
    width = Counter(map(len, values)).most_common(1)[0][0]
    for row, numbers in zip(body, values, strict=True):
        if len(numbers) > width or (len(numbers) < width and row is not body[-1]):
            raise InputError(
                f"{sheet.label}, line {row.line}: has {counted(len(numbers), 'number')} where other lines have "
                f"{width}. "
                "Correct it, or remove it if it belongs to the header."
            )


def _is_count_line(first: list[Row], following: int) -> bool:
    """Whether a first line of numbers is the count of the lines after it, perhaps with their time step."""
    cells = [cell for row in first for cell in _filled(row)]
    return 0 < len(cells) <= 2 and following >= _FEWEST_VALUES and cells[0] == str(following)
