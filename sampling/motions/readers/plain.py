"""Plain text and workbooks: one column, time with labelled columns, or one series wrapped over rows."""

import re
import unicodedata
from pathlib import PurePath

import numpy as np

from sampling.errors import InputError
from sampling.files.numerals import readings
from sampling.files.tables.cells import Sheet
from sampling.motions.readers.channels import Channel, is_vertical
from sampling.motions.readers.common import NotARecord, RecordFile, optional_number, stated_unit
from sampling.motions.readers.grid import NumberGrid, read_grid, sheet_of
from sampling.motions.readers.labels import (
    accelerations,
    label_is_vertical,
    refuse_other_quantity,
    stated_channel,
    stated_step,
    unit_of,
    warn_of_columns,
)
from sampling.units import Floats

NAME = "plain text"
_OTHER_ENDINGS = {".vt2": "velocity", ".vel": "velocity", ".dt2": "displacement", ".dis": "displacement"}


def matches(file: RecordFile) -> bool:
    return True


def read(file: RecordFile, sheet: Sheet | None = None) -> list[Channel]:
    if quantity := _OTHER_ENDINGS.get(PurePath(file.label).suffix.lower()):
        raise file.not_acceleration(quantity)
    grid = read_grid(sheet or sheet_of(file))
    file.refuse_broken_ending()
    header = unicodedata.normalize("NFKC", "\n".join(" ".join(row.cells) for row in grid.header)).lower()
    width, labels, dt = len(grid.rows[0]), _labels(grid), stated_step(header) or _announced_step(grid)
    if labels and re.match(r"(period|freq)", labels[0].lower()):
        raise file.not_acceleration("a spectrum")
    timed = width > 1 and _is_time(np.array([row[0] for row in grid.rows]))
    if not (timed and labels[2:]):
        refuse_other_quantity(file, header)
    if timed:
        if len(grid.rows[-1]) < width:
            raise InputError(f"{file.label}: is cut short in its last line. Fetch it again.")
        table = np.array(grid.rows)
        # A count of the rows may stand before the time.
        if width > 2 and (np.diff(table[:, 0]) == 1).all() and _is_time(table[:, 1]):
            table, labels = table[:, 1:], labels[1:]
        dt = _step_of(file, grid, table[:, 0], labels[0] if labels else "") or dt
        series = accelerations(file, table[:, 1:], labels[1:])
    else:
        series = {labels[0] if width == 1 and labels else "": _unwrapped(file, grid)}
    if all(values.min() >= 0 < values.max() or values.max() < 0 for values in series.values()):
        raise NotARecord(f"{file.label}: its values never change sign, so it is a list or has an offset. Check it.")
    if dt is None and file.dt is None and file.units is None and stated_unit(header) is None:
        raise InputError(f"{file.label}: states neither its time step nor its unit. Give --dt in seconds and --units.")
    warn_of_columns(file, grid.left_out)
    left_out = [*grid.left_out, *(label for label in labels[1:] if timed and label not in series)]
    channel = stated_channel(header) if len(series) == 1 else ""
    return [
        file.record(
            values,
            unit_of(file, label, header),
            file.step(dt),
            channel=label if len(series) > 1 else channel,
            vertical=label_is_vertical(label) or is_vertical(channel),
            recording=file.label if len(series) > 1 else "",
            left_out=", ".join(left_out),
        )
        for label, values in series.items()
    ]


def _announced_step(grid: NumberGrid) -> float | None:
    cells = [cell for row in grid.header[-1:] for cell in row.cells if cell]
    return optional_number(cells[1]) if len(cells) == 2 and cells[0] == str(len(grid.rows)) else None


def _labels(grid: NumberGrid) -> list[str]:
    """The names of the columns, from the last line of the header that has one for each."""
    width = len(grid.rows[0])
    for row in grid.header[::-1][:2]:
        cells = [cell.lstrip("#% ") for cell in row.cells if cell.strip("#% ")]
        # Split at spaces, a unit in brackets still belongs to the word before it.
        words = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", " ".join(cells))
        for labels in (cells, words, ["", *cells] * (row.cells[:1] == [""])):
            if len(labels) == width and not labels[0].startswith(("(", "[")) and not all(map(readings, labels)):
                return labels
    return []


def _is_time(column: Floats) -> bool:
    """Whether a column is time. No ground motion moves one way for nine steps in ten."""
    return len(column) > 1 and bool(abs(np.sign(np.diff(column)).mean()) > 0.9)


def _step_of(file: RecordFile, grid: NumberGrid, time: Floats, label: str) -> float | None:
    """The time step, or None where the column only counts the rows."""
    steps, dt = np.diff(time), float(time[-1] - time[0]) / (len(time) - 1)
    # Times may be rounded, but a step must not be missing or repeated.
    drift = np.abs(time - time[0] - dt * np.arange(len(time)))
    if dt <= 0 or np.abs(steps - dt).max() > 0.5 * dt or drift.max() > 0.5 * dt:
        line = grid.lines[int(np.abs(steps - dt).argmax()) + 1]
        raise InputError(f"{file.label}, line {line}: time does not rise in equal steps. Resample the record evenly.")
    if re.search(r"[(\[_ ]m(illi)?s", label.lower()):
        dt /= 1000
    return None if dt == 1 else float(f"{dt:.9g}")


def _unwrapped(file: RecordFile, grid: NumberGrid) -> Floats:
    values = np.concatenate(grid.rows)
    if _is_time(values):
        raise InputError(f"{file.label}: its values run one way, like time. Add the column of acceleration.")
    if values[0] >= len(values) - 3 and values[0] < len(values) and values[0].is_integer():
        raise InputError(f"{file.label}, line {grid.lines[0]}: looks like a count, not a value. Remove the line.")
    # Neighbours in time are alike. If those down a column are more alike than those along a row, columns are series.
    width = len(grid.rows[0])
    if (
        1 < width < len(values)
        and np.abs(values[width:] - values[:-width]).mean() < 0.8 * np.abs(np.diff(values)).mean()
    ):
        raise InputError(
            f"{file.label}: its {width} columns look like separate series, with no time. "
            "Keep one of them, or add a column of time and name them all."
        )
    return values
