"""Trips between zones: TNTP, a list of pairs, a square table, or an OMX file."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fragility.risk.network.roads import tntp
from fragility.risk.network.roads.road_network import Network, Trips, node_name
from sampling.errors import Effect, InputError, counted, first_few, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.files.numerals import marks_shown
from sampling.files.tables.cells import check_counts
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import NoSuchColumn, read_table
from sampling.files.tables.sheets import sheets
from sampling.files.tables.table import Table, number
from sampling.files.tables.vocabulary import TOTALS, is_missing
from sampling.files.text import FileContent
from sampling.units import Floats, Integers

_COLUMNS = {
    "origin": TableColumn("o_zone_id from origin_zone from_zone orig o"),
    "destination": TableColumn("d_zone_id to destination_zone to_zone dest d"),
    "trips": TableColumn("volume demand flow", "count"),
}


def read_trips(path: Path, network: Network, matrix: str | None = None, account: Account | None = None) -> Trips:
    """The trips between the network's zones. `matrix` names one of an OMX file's."""
    source = FileContent.at(path)
    if source.data.startswith(b"\x89HDF"):
        trips = _from_omx(source, network, matrix, account)
    elif matrix:
        raise InputError(f"--trips-matrix is for an OMX file, which {path} is not. Remove it.")
    elif tntp.is_tntp(source):
        trips = tntp.read_trips(source, network)
    else:
        try:
            trips = _from_pairs(read_table(source, _COLUMNS, list(_COLUMNS), account=account), network)
        except NoSuchColumn as error:
            if (square := _from_square(source, network, account)) is None:
                raise InputError(f"{error} A square table needs the same zones along its top and its side.") from None
            trips = square
    if not len(trips.count):
        raise InputError(f"{path}: has no trips between different zones. Add some.")
    return trips


def _from_pairs(table: Table, network: Network) -> Trips:
    ends = []
    for column in ("origin", "destination"):
        ends.append(np.array([network.zones.get(node_name(text), -1) for text in table.texts(column)], dtype=np.intp))
        table.refuse(ends[-1] < 0, column, f"is no zone of {network.label}. Correct it, or list it in --nodes")
    table.refuse((count := table.numbers("trips")) < 0, "trips", "is negative. Correct it")
    if table.unread and (repeats := len(count) - len(np.unique(np.column_stack(ends), axis=0))):
        warn(
            f"{table.label}: {counted(repeats, 'row repeats|rows repeat')} a pair of zones. The trips are added, "
            f"whatever their {first_few(list(table.unread.values()))}, so keep only the rows of one period.",
            Effect.MISLEADS,
        )
    for name in (
        name for name in table.unread.values() if any(word in name.lower() for word in ("trip", "vol", "demand"))
    ):
        warn(
            f"{table.label}: the column '{name}' is not read. If it holds more trips, add them to the others.",
            Effect.MISLEADS,
        )
    return Trips.gathered(ends[0], ends[1], count)


def _from_square(source: FileContent, network: Network, account: Account | None) -> Trips | None:
    """The trips of a table with origins down its side and destinations along its top, or None if it is not one."""
    for sheet in sheets(source):
        rows = [row for row in sheet.rows if sum(map(bool, row.cells)) > 1 or (row.cells[1:] and row.cells[0])]
        rows = [row for row in rows if not TOTALS.fullmatch(row.cells[0])]
        if len(rows) < 3:
            continue
        # Titles may stand above it.
        top, *rows = rows[next((i for i, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0) :]
        if not rows:
            continue
        names = [node_name(cell) for cell in top.cells[len(top.cells) >= len(rows[0].cells) :]]
        kept = [place for place, name in enumerate(names, 1) if name and not TOTALS.fullmatch(name)]
        origins, destinations = [node_name(row.cells[0]) for row in rows], [names[place - 1] for place in kept]
        if sorted(origins) == sorted(destinations) and len(set(origins)) == len(origins):
            if short := [row.line for row in rows if len(row.cells) <= kept[-1] or any(row.cells[len(names) + 1 :])]:
                raise InputError(f"{sheet.label}, line {short[0]}: needs one value for each zone. Correct it.")
            cells = [[row.cells[place] for place in kept] for row in rows]
            distinct = {cell: row.line for row, row_cells in zip(rows, cells, strict=True) for cell in row_cells}
            marks = marks_shown(distinct) or sheet.marks
            values = {
                cell: 0.0 if is_missing(cell) else number(cell, marks, f"{sheet.label}, line {line}")
                for cell, line in distinct.items()
            }
            if account:
                account.enter(sheet.label, "rows and columns", "origins and destinations")
            counts = np.array([[values[cell] for cell in row_cells] for row_cells in cells])
            return _from_matrix(sheet.label, counts, origins, destinations, network)
    return None


def _from_omx(source: FileContent, network: Network, matrix: str | None, account: Account | None) -> Trips:
    import h5py

    label = source.label
    try:
        with h5py.File(io.BytesIO(source.data)) as file:
            matrices, lookups = (_stored(file, group) for group in ("data", "lookup"))
            if matrix not in matrices and (matrix or len(matrices) != 1):
                names = ", ".join(list(matrices)[:10]) or "none"
                raise InputError(f"{label}: its matrices are {names}. Give --trips-matrix that of the trips.")
            name = matrix or next(iter(matrices))
            shape = matrices[name].shape
            if len(shape) != 2 or shape[0] != shape[1] or matrices[name].dtype.kind not in "fiu":
                raise InputError(f"{label}: '{name}' is not a square matrix of numbers. Give one that is.")
            check_counts(label, 0, shape[0] * shape[1])
            fitting = {
                key: lookup
                for key, lookup in lookups.items()
                if lookup.shape == shape[:1] and lookup.dtype.itemsize < 1000
            }
            lists = {key: [_zone(value) for value in lookup[()].tolist()] for key, lookup in fitting.items()}
            counts = np.nan_to_num(matrices[name][()].astype(float), nan=0.0, posinf=-1.0)
    except InputError:
        raise
    except Exception:  # h5py has no error type of its own.
        raise InputError(f"{label}: is not a readable OMX file. Export it again.") from None
    lists = {key: zones for key, zones in lists.items() if len(set(zones)) == len(zones)}
    key = max(lists, key=lambda lookup: len(network.zones.keys() & lists[lookup]), default=None)
    if key is None:
        warn(
            f"{label}: does not list its zones, so they are numbered from 1. If they have other numbers, add a "
            "mapping to the file.",
            Effect.MISLEADS,
        )
    zones = lists[key] if key else [str(zone) for zone in range(1, len(counts) + 1)]
    if account:
        for other in matrices:
            account.enter(label, other, "trips" if other == name else LEFT_OUT, f"zones from {key}" * bool(key))
    return _from_matrix(label, counts, zones, zones, network)


def _stored(file: Any, group: str) -> dict[str, Any]:
    """The arrays that lie in the file itself. HDF5 can also point to other files."""
    import h5py

    def hard_linked(holder: Any, name: str) -> Any:
        return holder[name] if isinstance(holder.get(name, getlink=True), h5py.HardLink) else None

    members = {name: hard_linked(holder, name) for holder in [hard_linked(file, group) or ()] for name in holder}
    arrays = {name: member for name, member in members.items() if isinstance(member, h5py.Dataset)}
    return {name: array for name, array in arrays.items() if not (array.external or array.is_virtual)}


def _zone(value: object) -> str:
    return node_name(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _from_matrix(
    label: str, counts: Floats, origins: Sequence[str], destinations: Sequence[str], network: Network
) -> Trips:
    if (counts < 0).any():
        raise InputError(f"{label}: has a negative or endless number of trips. Correct it.")
    ends: list[Integers] = []
    for names, used in zip((origins, destinations), np.nonzero(counts), strict=True):
        if unknown := [names[place] for place in np.unique(used) if names[place] not in network.zones]:
            raise InputError(f"{label}: {first_few(unknown)} is no zone of {network.label}. List it in --nodes.")
        ends.append(np.array([network.zones.get(name, -1) for name in names], dtype=np.intp)[used])
    return Trips.gathered(ends[0], ends[1], counts[np.nonzero(counts)])
