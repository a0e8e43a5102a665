"""A workbook's sheets as their user sees them."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import Any

from defusedxml.ElementTree import iterparse

from sampling.errors import InputError
from sampling.files.tables.cells import UNSAVED, Merge, Row, Sheet, check_counts, limited
from sampling.files.tables.number_formats import shown
from sampling.files.text import FileContent, as_damage, open_zip

_MOST_BYTES = 500_000_000
_MOST_COLUMNS = 16_384
_TRUE = "1", "true"


@dataclass
class _Layout:
    """What openpyxl does not tell of a sheet that it streams. `unsaved` holds the lines and places of formulas."""

    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_places: set[int] = field(default_factory=set)
    unsaved: list[tuple[int, int]] = field(default_factory=list)


def workbook_sheets(source: FileContent) -> list[Sheet]:
    """Each sheet, with the hidden ones last."""
    import openpyxl

    with open_zip(source, _MOST_BYTES) as archive, warnings.catch_warnings():
        with as_damage(source.label):
            _count_cells(source.label, archive)
        # It warns of styles and extensions, which do not matter here.
        warnings.simplefilter("ignore")
        try:
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheets = [_sheet(source.label, worksheet, archive) for worksheet in book.worksheets]
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error type of its own.
            raise InputError(
                f"{source.label}: is not a readable xlsx file ({error}). Save it again, or as CSV."
            ) from None
    return sorted(sheets, key=lambda sheet: sheet.hidden)


def _count_cells(label: str, archive: zipfile.ZipFile) -> None:
    """Counting tags takes a moment, where parsing them takes minutes."""
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        rows = cells = 0
        with archive.open(name) as file:
            while block := file.read(1 << 22):
                rows, cells = rows + block.count(b"<row"), cells + block.count(b"</c>")
                check_counts(label, rows, cells)


def _sheet(file_label: str, worksheet: Any, archive: zipfile.ZipFile) -> Sheet:
    worksheet.reset_dimensions()
    label = f"{file_label}, sheet '{worksheet.title}'"
    texts = ([shown(cell.value, cell.number_format) for cell in cells] for cells in worksheet.iter_rows())
    rows = list(limited(label, (Row(line, cells) for line, cells in enumerate(texts, 1))))
    layout = _layout(archive.read(worksheet._worksheet_path), _awaits_calculation(archive))
    for line, place in layout.unsaved:
        rows[line - 1].cells[place] = UNSAVED
    merges = _fill_merged(label, rows, layout.merges)
    hidden = frozenset(layout.hidden_lines), frozenset(layout.hidden_places), worksheet.sheet_state != "visible"
    return Sheet(label, iter(rows), set(), False, merges, *hidden)


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Programs that cannot calculate ask for it when the file opens, and some store 0 for each formula till then."""
    name = "xl/workbook.xml"
    return name in archive.namelist() and bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)))


def _layout(xml: bytes, zero_is_unsaved: bool) -> _Layout:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    layout, line = _Layout(), 0
    if not re.search(rb"""mergeCell |hidden=["'][1t]|[<:]f[ >/]""", xml):
        return layout
    for _, element in iterparse(io.BytesIO(xml)):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
        if tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            if left and top and right and bottom:
                layout.merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))
        elif tag == "col" and hidden:
            layout.hidden_places.update(range(int(element.get("min")) - 1, min(int(element.get("max")), _MOST_COLUMNS)))
        elif tag == "row":
            line, column = int(float(element.get("r", line + 1))), 0
            layout.hidden_lines.update([line] * hidden)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None and not _has_value(cell, zero_is_unsaved):
                    layout.unsaved.append((line, column - 1))
            element.clear()
    return layout


def _has_value(cell: Any, zero_is_unsaved: bool) -> bool:
    """A formula may rightly give an empty text."""
    value = cell.findtext("{*}v")
    if cell.get("t") in ("str", "inlineStr"):
        return value is not None or cell.find("{*}is") is not None
    return bool(value) and not (zero_is_unsaved and value == "0")


def _fill_merged(label: str, rows: list[Row], merges: list[Merge]) -> list[Merge]:
    """Gives each cell of a merge its text, and returns those that have one. A title keeps to its first cell."""
    filled, cells, width = [], 0, max((len(row.cells) for row in rows), default=0)
    counts = [sum(map(bool, row.cells)) for row in rows] if merges else []
    for merge in merges:
        covered, left = rows[merge.lines.start - 1 : merge.lines.stop - 1], merge.places.start
        if not (covered and (text := "".join(covered[0].cells[left : left + 1]))):
            continue
        filled.append(merge)
        if len(merge.places) > 1 and counts[merge.lines.start - 1] == 1:
            continue
        right = min(merge.places.stop, width)
        check_counts(label, 0, cells := cells + len(covered) * right)
        # A row with nothing of its own is only the lower part of a tall one.
        for row in (row for row in covered if counts[row.line - 1]):
            row.cells.extend([""] * (right - len(row.cells)))
            row.cells[left:right] = [text] * (right - left)
    return filled
