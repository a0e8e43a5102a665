"""The one reader of users' tables, in CSV or xlsx."""

import csv
import difflib
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice, takewhile
from typing import NamedTuple, TypeAlias

import numpy as np

from sampling.errors import InputError, warn
from sampling.files.numerals import Mark, marks_shown, readings, settle
from sampling.files.text import Source, open_zip
from sampling.units import Floats

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
_MOST_WORKBOOK_BYTES = 500_000_000
_HEADER_ROWS = 200
_DELIMITERS = ",;\t| "
_MISSING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# Each column that a table may have, with the other names by which it goes.
Columns: TypeAlias = Mapping[str, Sequence[str]]


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A sheet of a workbook, or text split in one way. `marks` are the decimal marks that its kind suggests."""

    label: str
    rows: Iterator[Row]
    marks: set[Mark]


@dataclass(frozen=True)
class Table:
    label: str
    places: dict[str, int]
    rows: list[Row]
    usual_marks: set[Mark]
    # Empty lines among the values of a single column, which may have been meant as missing values.
    has_gaps: bool = False
    header: Sequence[str] = ()
    above: Sequence[Row] = ()
    row_word: str = "line"

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def where(self, kept: Sequence[bool]) -> "Table":
        return replace(self, rows=list(compress(self.rows, kept)))

    def refuse(self, faulty: Iterable[object], column: str, why: str) -> None:
        """Stop at the first faulty row."""
        for row, text in compress(zip(self.rows, self.texts(column), strict=True), faulty):
            raise InputError(f"{self.label}, {self.row_word} {row.line}, column {column}: '{text[:30]}' {why}.")

    def texts(self, column: str) -> list[str]:
        """Empty where a cell or the whole column is absent."""
        place = self.places.get(column)
        return ["" if place is None or place >= len(row.cells) else row.cells[place] for row in self.rows]

    def numbers(self, column: str, *, required: bool = True) -> Floats:
        """NaN where a value that is not required is missing."""
        values, faults = self.numbers_or_faults(column)
        for row, value, fault in zip(self.rows, values.tolist(), faults, strict=True):
            if fault or (required and math.isnan(value)):
                fault = fault or f"column {column}: has no value. Fill it in, or remove the row."
                raise InputError(f"{self.label}, {self.row_word} {row.line}, {fault}")
        return values

    def numbers_or_faults(self, column: str, symbols: str = "") -> tuple[Floats, list[str]]:
        """NaN where a value is missing or has a fault. What matches `symbols`, such as a currency's, is dropped."""
        texts = [re.sub(symbols, "", text) for text in self.texts(column)] if symbols else self.texts(column)
        found = {text: readings(text) for text in set(texts) if not is_missing(text)}
        doubtful = any(len(set(each.values())) > 1 for each in found.values())
        marks = (marks_shown(found) or self._marks) if doubtful else set()
        values, faults = {}, {}
        for text, each in found.items():
            try:
                values[text] = _settled(text, each, marks, f"column {column}")
            except InputError as fault:
                faults[text] = str(fault)
        return np.array([values.get(text, np.nan) for text in texts]), [faults.get(text, "") for text in texts]

    def warn_of_near_misses(self, columns: Iterable[str]) -> None:
        """A misspelt column would be passed over like any other."""
        absent = {heading(column): column for column in columns if column not in self}
        for name in (cell for place, cell in enumerate(self.header) if place not in self.places.values()):
            bare = heading(re.sub(r"[(\[].*", "", name))
            if close := difflib.get_close_matches(bare, absent, n=1, cutoff=0.87):
                warn(f"{self.label}: the column '{name}' is not read. If it is {absent[close[0]]}, give it that name.")

    @cached_property
    def _marks(self) -> set[Mark]:
        return marks_shown(cell for row in self.rows for cell in row.cells) or self.usual_marks


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def number(text: str, marks: set[Mark], place: str) -> float:
    return _settled(text, readings(text), marks, place)


def _settled(text: str, found: dict[Mark, float], marks: set[Mark], place: str) -> float:
    if not found:
        raise InputError(f"{place}: '{text[:30]}' is not a number. Write the number alone.")
    value = settle(found, marks)
    if value is None:
        raise InputError(
            f"{place}: '{text}' could be {found['.']:g} or {found[',']:g}. "
            "Write it without a thousands separator, or with another number of decimals."
        )
    return value


def read_table(source: Source, columns: Columns, required: Sequence[str], *, one_block: bool = False) -> Table:
    """The rows under the first line that names the required columns, of which "a|b" is either.

    `one_block` ends them at an empty row.
    """
    names = column_names(columns)
    tables, nearest = [], set[str]()
    for sheet in sheets(source):
        above: list[Row] = []
        for header in islice(sheet.rows, _HEADER_ROWS):
            found = [names.get(heading(cell)) for cell in header.cells]
            met = {either for either in required if not set(either.split("|")).isdisjoint(found)}
            nearest = max(nearest, met, key=len)
            if len(met) == len(set(required)):
                tables.append((len(set(found) - {None}), sheet, [*above, header], found))
                break
            above.append(header)
    if not tables:
        absent = ", ".join(f"'{either.split('|')[0]}'" for either in required if either not in nearest)
        raise InputError(f"{source.label}: has no column {absent}. Name the columns in a row above the values.")
    if source.is_zip and len(tables) > 1:
        raise InputError(f"{tables[0][1].label}: {tables[1][1].label} holds such a table too. Keep one of them.")
    _, sheet, top, found = max(tables, key=lambda table: table[0])
    if len(top[-1].cells) == 1 and len(tables) > 1:
        # In a single column, a comma can only be part of a number.
        with suppress(InputError):
            return _table(sheet, top, found, one_block)
        _, sheet, top, found = tables[1]
    return _table(sheet, top, found, one_block)


def column_names(columns: Columns) -> dict[str, str]:
    return {heading(alias): column for column, aliases in columns.items() for alias in (column, *aliases)}


def _table(sheet: Sheet, top: list[Row], found: list[str | None], one_block: bool) -> Table:
    *above, header = top
    if twice := next((column for column in found if column and found.count(column) > 1), None):
        raise InputError(f"{sheet.label}, line {header.line}: two columns give '{twice}'. Remove or rename one.")
    body = takewhile(lambda row: any(row.cells), sheet.rows) if one_block else sheet.rows
    rows = [row for row in body if any(row.cells) and row.cells != header.cells and not _is_comment(row)]
    width = max(place for place, cell in enumerate(header.cells, 1) if cell)
    rows = [_rejoined(row) if len(row.cells) > len(header.cells) else row for row in rows]
    for row in rows:
        if any(row.cells[width:]):
            raise InputError(
                f"{sheet.label}, line {row.line}: has more values than the header has names. "
                "Put quotes round a value that holds the separator, or name the column."
            )
    if not rows:
        raise InputError(f"{sheet.label}: has no rows under its header. Add some.")
    places = {column: place for place, column in enumerate(found) if column}
    has_gaps = width == 1 and rows[-1].line - header.line > len(rows)
    return Table(sheet.label, places, rows, sheet.marks, has_gaps, header.cells, above)


def _rejoined(row: Row) -> Row:
    """The US National Bridge Inventory holds its text, commas and all, in single quotes."""
    cells: list[str] = []
    for cell in row.cells:
        if cells and re.fullmatch(r"'(.*[^'])?", cells[-1]) and any(c.endswith("'") for c in row.cells[len(cells) :]):
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    return Row(row.line, cells)


def _is_comment(row: Row) -> bool:
    """Not a row that only starts with a #, as an identifier or a spreadsheet's error may."""
    return row.cells[0].startswith("# ") and not any(row.cells[1:])


def heading(text: str) -> str:
    """A column's name without regard to case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def sheets(source: Source) -> list[Sheet]:
    """Each sheet of a workbook, or each way in which text could be split."""
    if source.data.startswith(_OLD_EXCEL):
        raise InputError(f"{source.label}: is an old or protected Excel file. Save it as xlsx or CSV.")
    if source.is_zip:
        return _workbook(source)
    text = source.text()
    return [split(source.label, text, delimiter) for delimiter in _DELIMITERS]


def split(label: str, text: str, delimiter: str) -> Sheet:
    def rows() -> Iterator[Row]:
        stream = io.StringIO(text.replace("\t", " ") if delimiter == " " else text)
        reader = csv.reader(
            map(str.lstrip, stream) if delimiter == " " else stream, delimiter=delimiter, skipinitialspace=True
        )
        try:
            for cells in reader:
                yield Row(reader.line_num, [unicodedata.normalize("NFC", cell).strip() for cell in cells])
        except csv.Error as error:
            raise InputError(
                f"{label}, line {reader.line_num}: {error}. Look for a quote that is not closed."
            ) from None

    # Commas part values only where the decimal mark is a point.
    return Sheet(label, _limited(label, rows()), {"."} if delimiter == "," else set())


def _workbook(source: Source) -> list[Sheet]:
    import openpyxl

    with open_zip(source, _MOST_WORKBOOK_BYTES), warnings.catch_warnings():
        # It warns of styles and extensions, which do not matter here.
        warnings.simplefilter("ignore")
        try:
            found = []
            for sheet in openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                label = f"{source.label}, sheet '{sheet.title}'"
                rows = (Row(i, list(map(cell_text, row))) for i, row in enumerate(sheet.iter_rows(values_only=True), 1))
                found.append(Sheet(label, iter(list(_limited(label, rows))), set()))
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error type of its own.
            raise InputError(
                f"{source.label}: is not a readable xlsx file ({error}). Save it again, or as CSV."
            ) from None
    return found


def cell_text(value: object) -> str:
    text = "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
    # A stored number is never in doubt, so spell it in a way that is not.
    return text + "0" if isinstance(value, float) and len(set(readings(text).values())) > 1 else text


def _limited(label: str, rows: Iterator[Row]) -> Iterator[Row]:
    cells = 0
    for row in rows:
        cells += len(row.cells)
        if row.line > MOST_ROWS or cells > MOST_CELLS:
            raise InputError(f"{label}: is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Split it.")
        yield row
