"""A workbook's sheets, or a text's lines, as rows of cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator

from sampling.errors import InputError, first_few
from sampling.files.archives import is_workbook, listed
from sampling.files.formats import refuse_other
from sampling.files.tables.cells import Row, Sheet, check_counts, limited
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
    return Sheet(label, limited(label, rows()), {"."} if delimiter == "," else set(), delimiter == " ")
