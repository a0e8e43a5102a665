"""Rows of cells as text, whatever file they came from, and the limits on their number."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sampling.errors import InputError
from sampling.files.numerals import Mark, readings

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
# Stands in a cell whose formula was never calculated.
UNSAVED = "#FORMULA!"
_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!|#{3,})|Err:\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Merge(NamedTuple):
    """The lines and the places in a row that one merged cell covers."""

    lines: range
    places: range


class Sheet(NamedTuple):
    """A sheet of a workbook, or text split in one way. `marks` are the decimal marks that its kind suggests."""

    label: str
    rows: Iterator[Row]
    marks: set[Mark]
    spaced: bool = False
    merges: Sequence[Merge] = ()
    hidden_lines: frozenset[int] = frozenset()
    hidden_places: frozenset[int] = frozenset()
    hidden: bool = False


def cell_text(value: object) -> str:
    """The value as text, with plain spaces, so that names that look alike are alike."""
    text = "" if value is None else unicodedata.normalize("NFC", str(value)).replace("\u00a0", " ").strip()
    # A stored number is never in doubt, so spell it in a way that is not.
    return text + "0" if isinstance(value, float) and len(set(readings(text).values())) > 1 else text


def spreadsheet_fault(text: str) -> str:
    """What a spreadsheet left in this cell in place of a value, with the cure. Empty for any other cell."""
    if text == UNSAVED:
        return "is a formula with no saved value. Open the workbook in a spreadsheet program, recalculate and save it"
    return "is a spreadsheet's error. Correct its formula, or empty the cell" if _ERROR.fullmatch(text) else ""


def check_counts(label: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(f"{label}: is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Split it.")


def limited(label: str, rows: Iterator[Row]) -> Iterator[Row]:
    cells = 0
    for row in rows:
        cells += len(row.cells)
        check_counts(label, row.line, cells)
        yield row
