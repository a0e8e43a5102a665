"""A workbook's sheets, or a text's lines, as rows of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from sampling.errors import InputError, first_few
from sampling.files.archives import is_workbook, listed
from sampling.files.formats import refuse_foreign
from sampling.files.numerals import Mark, readings
from sampling.files.text import FileContent, as_damage, open_zip

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
_MOST_WORKBOOK_BYTES = 500_000_000
_DELIMITERS = ",;\t| "


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A sheet of a workbook, or text split in one way. `marks` are the decimal marks that its kind suggests."""

    label: str
    rows: Iterator[Row]
    marks: set[Mark]
    spaced: bool = False


def unzipped(source: FileContent) -> FileContent:
    """A zip stands for the one file in it."""
    if not source.is_zip or is_workbook(source):
        return source
    with listed(source) as files:
        names = [name for name in files if not re.search(r"(?i)(^|/)(readme|licen[cs]e)[^/]*$|\.(pdf|html?|md)$", name)]
        if len(names) != 1:
            raise InputError(
                f"{source.label}: holds {first_few(names) or 'no table'}. Unpack it, and give the one to read."
            )
        return files[names[0]]()


def sheets(source: FileContent) -> list[Sheet]:
    """Each sheet of a workbook, or each way in which text could be split."""
    if (source := unzipped(source)).is_zip:
        return _workbook(source)
    refuse_foreign(source)
    text = source.text()
    check_counts(source.label, text.count("\n"), max(map(text.count, _DELIMITERS.strip(" "))))
    delimited = [split(source.label, text, delimiter) for delimiter in _DELIMITERS]
    # In aligned text, one space may lie within a name or a value.
    aligned = (re.split(r" {2,}|\t", line.strip()) for line in io.StringIO(text))
    rows = _limited(source.label, (Row(number, cells) for number, cells in enumerate(aligned, 1)))
    return [*delimited[:-1], Sheet(source.label, rows, set(), spaced=True), delimited[-1]]


def check_counts(label: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(f"{label}: is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Split it.")


def _count_cells(label: str, archive: zipfile.ZipFile) -> None:
    """Counting tags takes a moment, where parsing them takes minutes."""
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        rows = cells = 0
        with archive.open(name) as file:
            while block := file.read(1 << 22):
                rows, cells = rows + block.count(b"<row"), cells + block.count(b"</c>")
                check_counts(label, rows, cells)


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
    return Sheet(label, _limited(label, rows()), {"."} if delimiter == "," else set(), delimiter == " ")


def _workbook(source: FileContent) -> list[Sheet]:
    import openpyxl

    with open_zip(source, _MOST_WORKBOOK_BYTES) as archive, warnings.catch_warnings():
        with as_damage(source.label):
            _count_cells(source.label, archive)
        # It warns of styles and extensions, which do not matter here.
        warnings.simplefilter("ignore")
        try:
            worksheets = []
            for sheet in openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                label = f"{source.label}, sheet '{sheet.title}'"
                rows = (Row(i, list(map(cell_text, row))) for i, row in enumerate(sheet.iter_rows(values_only=True), 1))
                worksheets.append(Sheet(label, iter(list(_limited(label, rows))), set()))
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error type of its own.
            raise InputError(
                f"{source.label}: is not a readable xlsx file ({error}). Save it again, or as CSV."
            ) from None
    return worksheets


def cell_text(value: object) -> str:
    text = "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
    # A stored number is never in doubt, so spell it in a way that is not.
    return text + "0" if isinstance(value, float) and len(set(readings(text).values())) > 1 else text


def _limited(label: str, rows: Iterator[Row]) -> Iterator[Row]:
    cells = 0
    for row in rows:
        cells += len(row.cells)
        check_counts(label, row.line, cells)
        yield row
