"""Plain text and workbooks: one column, time with labelled columns, or one series wrapped over rows."""

import re
import unicodedata
from pathlib import PurePath

import numpy as np

from sampling.errors import InputError
from sampling.files.tables import Sheet
from sampling.motions.readers.common import NUMBER, RecordFile, is_vertical, named_vertical, optional_number
from sampling.motions.readers.grid import Grid, read_grid, sheet_of
from sampling.motions.record import Record
from sampling.units import Floats

NAME = "plain text"
_UNIT = re.compile(
    r"(?<![a-z/])((?:[cm]?m|in|ft) ?/ ?s(?:ec)?(?:\^?2|\*\*2|/s(?:ec)?)|gal)(?![a-z\d/])"
    r"|(?:[(\[_]|\bin |\bunits? ?(?:of |are |is |[:=] ?)\(?)([%m]?g)(?![a-z\d/])"
)
_STEP = re.compile(rf"\b(?:dt|time ?step)\b[^\n\d.=:]{{0,8}}[=:][\s,;]*({NUMBER}) ?(ms\b)?", re.IGNORECASE)
_OTHER = re.compile(
    r"(?<![a-z])(vel(?:ocity)?|disp(?:l|lacement)?|period|spectr\w+)(?![a-z])|\b[cm]?m/s(?:ec)?(?![/^*\w])"
)
_OTHER_ENDINGS = {".vt2": "velocity", ".vel": "velocity", ".dt2": "displacement", ".dis": "displacement"}


def matches(file: RecordFile) -> bool:
    return True


def read(file: RecordFile, sheet: Sheet | None = None) -> list[Record]:
    if quantity := _OTHER_ENDINGS.get(PurePath(file.label).suffix.lower()):
        raise file.not_acceleration(quantity)
    grid = read_grid(sheet or sheet_of(file))
    file.refuse_broken_ending()
    header = unicodedata.normalize("NFKC", "\n".join(" ".join(row.cells) for row in grid.header)).lower()
    if (other := _OTHER.search(header)) and "acc" not in header and not _UNIT.search(header):
        raise file.not_acceleration(f"something that its header calls '{other[0]}'")
    width, labels = len(grid.rows[0]), _labels(grid)
    if labels and re.match(r"(period|freq)", labels[0].lower()):
        raise file.not_acceleration("a spectrum")

    stated = _STEP.search(header)
    dt = stated and (optional_number(stated[1]) or 0.0) * (1e-3 if stated[2] else 1.0)
    if width > 1 and _is_time(np.array([row[0] for row in grid.rows])):
        if len(grid.rows[-1]) < width:
            raise InputError(f"{file.label}: is cut short in its last line. Fetch it again.")
        table = np.array(grid.rows)
        dt = _step_of(file, grid, table[:, 0], labels[0] if labels else "") or dt
        series = _labelled(file, table[:, 1:], labels[1:])
    else:
        series = {labels[0] if width == 1 and labels else "": _unwrapped(file, grid)}
    if dt is None and file.dt is None and file.units is None and _unit(header) is None:
        raise InputError(f"{file.label}: states neither its time step nor its unit. Give --dt in seconds and --units.")
    return [
        file.record(
            values,
            file.unit(_unit(label) or _unit(header)),
            file.step(dt),
            channel=label if len(series) > 1 else "",
            vertical=any(map(is_vertical, re.findall(r"[A-Za-z-]+", re.sub("(?i)acc[elration]*", " ", label))))
            or named_vertical(file.stem),
            recording=file.label if len(series) > 1 else "",
        )
        for label, values in series.items()
    ]


def _labels(grid: Grid) -> list[str]:
    """The names of the columns, from the last line of the header that has one for each."""
    width = len(grid.rows[0])
    for row in grid.header[::-1][:2]:
        cells = [cell.lstrip("#% ") for cell in row.cells if cell.strip("#% ")]
        # Split at spaces, a unit in brackets still belongs to the word before it.
        words = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", " ".join(cells))
        for labels in (cells, words):
            if len(labels) == width and not labels[0].startswith(("(", "[")):
                return labels
    return []


def _unit(text: str) -> str | None:
    units = {found[1] or found[2] for found in _UNIT.finditer(unicodedata.normalize("NFKC", text).lower())}
    return units.pop() if len(units) == 1 else None


def _is_time(column: Floats) -> bool:
    """No ground motion moves one way for nine steps in ten."""
    return bool(abs(np.sign(np.diff(column)).mean()) > 0.9)


def _step_of(file: RecordFile, grid: Grid, time: Floats, label: str) -> float | None:
    """None where the column only counts the rows."""
    steps, dt = np.diff(time), float(time[-1] - time[0]) / (len(time) - 1)
    # Times may be rounded, but a step must not be missing or repeated.
    drift = np.abs(time - time[0] - dt * np.arange(len(time)))
    if dt <= 0 or np.abs(steps - dt).max() > 0.5 * dt or drift.max() > 0.5 * dt:
        line = grid.lines[int(np.abs(steps - dt).argmax()) + 1]
        raise InputError(f"{file.label}, line {line}: time does not rise in equal steps. Resample the record evenly.")
    if re.search(r"[(\[_ ]m(illi)?s", label.lower()):
        dt /= 1000
    return None if dt == 1 else float(f"{dt:.9g}")


def _labelled(file: RecordFile, columns: Floats, labels: list[str]) -> dict[str, Floats]:
    if not labels and columns.shape[1] == 1:
        return {"": columns[:, 0]}
    if len(set(labels)) < columns.shape[1]:
        raise InputError(f"{file.label}: has several columns after time. Give each a name, or keep only acceleration.")
    named = {label: column for label, column in zip(labels, columns.T, strict=True) if not _OTHER.search(label.lower())}
    if not named:
        raise file.not_acceleration(f"'{labels[0]}'")
    # Where some columns are called acceleration, the others cannot be trusted to be it.
    called = {label: column for label, column in named.items() if re.search(r"acc|^a\b", label.lower()) or _unit(label)}
    return called or named


def _unwrapped(file: RecordFile, grid: Grid) -> Floats:
    values = np.concatenate(grid.rows)
    if _is_time(values):
        raise InputError(f"{file.label}: its values run one way, like time. Add the column of acceleration.")
    if values[0] >= len(values) - 3 and values[0] < len(values) and values[0].is_integer():
        raise InputError(f"{file.label}, line {grid.lines[0]}: looks like a count, not a value. Remove the line.")
    # Neighbours in time are alike. If those down a column are more alike than those along a row, columns are series.
    width = len(grid.rows[0])
    if width > 1 and np.abs(values[width:] - values[:-width]).mean() < 0.8 * np.abs(np.diff(values)).mean():
        raise InputError(
            f"{file.label}: its {width} columns look like separate series, with no time. "
            "Keep one of them, or add a column of time and name them all."
        )
    return values
