"""A workbook's sheets, or a text's lines, as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from sampling.errors import InputError, first_few
from sampling.files.archives import is_workbook, listed
from sampling.files.formats import refuse_other
from sampling.files.tables.cells import Row, Sheet, cell_text, check_counts, limited
from sampling.files.tables.workbooks import workbook_sheets
from sampling.files.text import FileContent

_DELIMITERS = ",;\t| "
_WANTED = "a table in CSV or xlsx"


def unzipped(source: FileContent) -> FileContent:
    """A zip stands for the one file in it."""
    if not source.is_zip or is_workbook(source):
        return source
    refuse_other(source, _WANTED, "table")
    with listed(source) as files:
        names = [name for name in files if not re.search(r"(?i)(^|/)(readme|licen[cs]e)[^/]*$|\.(pdf|html?|md)$", name)]
        if len(names) != 1:
            raise InputError(
                f"{source.label}: holds {first_few(names) or 'no table'}. Unpack it, and give the one to read."
            )
        return files[names[0]]()


def sheets(source: FileContent) -> list[Sheet]:
    """Each sheet of a workbook, or each way in which text could be split."""
    refuse_other(source := unzipped(source), _WANTED, "table")
    if source.is_zip:
        return workbook_sheets(source)
    text = source.text()
    check_counts(source.label, text.count("\n"), max(map(text.count, _DELIMITERS.strip(" "))))
    delimited = [split(source.label, text, delimiter) for delimiter in _DELIMITERS]
    # In aligned text, one space may lie within a name or a value.
    aligned = (re.split(r" {2,}|\t", line.strip()) for line in io.StringIO(text))
    rows = limited(source.label, (Row(number, cells) for number, cells in enumerate(aligned, 1)))
    return [*delimited[:-1], Sheet(source.label, rows, set(), spaced=True), delimited[-1]]


def _records(label: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record, after its last line's number. A quote that is never closed is part of its cell."""
    read, start = partial(csv.reader, delimiter=delimiter, skipinitialspace=True), 0

    def swallows_a_row(stop: int) -> bool:
        if stop - start < 2 or lines[start + 1].count(delimiter) < max(lines[start].count(delimiter) - 1, 1):
            return False
        try:
            return not next(read(lines[start:stop], strict=True))
        except csv.Error:
            return True

    while start < len(lines):
        first, reader = start, read(lines[number] for number in range(start, len(lines)))
        try:
            for cells in reader:
                if swallows_a_row(first + reader.line_num):
                    cells, start = next(read(lines[start : start + 1], quoting=csv.QUOTE_NONE)), start + 1
                    yield start, cells
                    break
                yield (start := first + reader.line_num), cells
        except csv.Error as error:
            raise InputError(f"{label}, line {start + 1}: {error}. Look for a quote that is not closed.") from None


def split(label: str, text: str, delimiter: str) -> Sheet:
    def rows() -> Iterator[Row]:
        stream = io.StringIO(text.replace("\t", " ") if delimiter == " " else text)
        lines = list(map(str.lstrip, stream) if delimiter == " " else stream)
        for number, cells in _records(label, lines, delimiter):
            yield Row(number, list(map(cell_text, cells)))

    # Commas part values only where the decimal mark is a point.
    return Sheet(label, limited(label, rows()), {"."} if delimiter == "," else set(), delimiter == " ")
