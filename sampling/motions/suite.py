"""A file, a folder or a zip of records as a suite."""

import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

from sampling.errors import InputError, some, warn
from sampling.files.text import MOST_FILE_BYTES, MOST_FILES, Source, check_size, open_zip
from sampling.motions import index
from sampling.motions.readers import read_channels
from sampling.motions.readers.common import NotAcceleration, NotARecord, unit_factor
from sampling.motions.record import GroundMotion, Record

_Files = dict[str, Callable[[], Source]]
_LEAVINGS = ("__MACOSX", "Thumbs.db", "desktop.ini")


def read_records(
    path: Path, dt: float | None = None, units: str | None = None, *, vertical: bool = False
) -> list[Record]:
    """Every channel of a single file. Of a folder or zip, each distinct horizontal (or `vertical`) record once."""
    if dt is not None and not 0 < dt <= 0.1:
        raise InputError(f"--dt is {dt:g}. Give the time step in seconds, at most 0.1.")
    if units is not None:
        unit_factor(units, "--units")
    if not is_collection(path):
        return read_channels(Source.at(path), path.name, dt, units)
    left_out: dict[str, list[str]] = defaultdict(list)
    with _listed(path) as files:
        records = list(_read_all(files, dt, units, left_out))
    return usable(path, records, vertical, left_out)


def is_collection(path: Path) -> bool:
    workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    return (
        path.is_dir() or path.suffix.lower() == ".zip" or (path.is_file() and not workbook and zipfile.is_zipfile(path))
    )


def usable(
    path: Path, records: Sequence[Record], vertical: bool, left_out: dict[str, list[str]] | None = None
) -> list[Record]:
    """Those that shake a bridge in the wanted sense, with a word on the rest."""
    left_out, distinct = defaultdict(list, left_out or {}), dict[str, Record]()
    for record in records:
        if record.vertical != vertical:
            left_out["vertical record(s)" if record.vertical else "horizontal record(s)"].append(record.name)
        elif record.buried:
            left_out["borehole record(s)"].append(record.name)
        elif distinct.setdefault(record.digest, record) is not record:
            left_out["repeated record(s)"].append(record.name)
    notes = [f"Left out {len(names)} {kind}: {some(names)}." for kind, names in left_out.items()]
    if not distinct:
        kind = "vertical" if vertical else "horizontal"
        raise InputError(
            " ".join([f"{path}: holds no {kind} record.", *notes, "Add some, in a format of docs/motions.md."])
        )
    for note in notes:
        warn(note)
    return list(distinct.values())


def with_partners(records: Sequence[Record]) -> list[GroundMotion]:
    """Each record with the other one of its recording, where that has exactly two."""
    recordings = defaultdict(list)
    for record in records:
        recordings[record.recording].append(record)
    partners: dict[Record, Record] = {}
    for name, (first, *others) in recordings.items():
        if name.strip() and len(others) == 1 and _can_be_a_pair(first, others[0]):
            partners |= {first: others[0], others[0]: first}
    return [GroundMotion(record, partners.get(record)) for record in records]


def _can_be_a_pair(first: Record, second: Record) -> bool:
    """Two versions of one channel are no pair."""
    return first.dt == second.dt and not first.vertical and (not first.channel or first.channel != second.channel)


def _read_all(files: _Files, dt: float | None, units: str | None, left_out: dict[str, list[str]]) -> Iterator[Record]:
    entries: dict[str, index.Entry] = {}
    for name in filter(index.is_index, files):
        entries |= index.read_index(files[name](), name)
    unlisted = []
    for name in sorted(name for name in files if not index.is_index(name)):
        entry = entries.get(index.key(name), index.Entry())
        try:
            records = read_channels(files[name](), name, entry.dt or dt, entry.units or units)
        except NotAcceleration:
            left_out["file(s) of velocity, displacement or spectra"].append(name)
        except NotARecord:
            left_out["file(s) in no record format"].append(name)
        else:
            unlisted += [name] * (bool(entries) and index.key(name) not in entries and not records[0].vertical)
            yield from (replace(record, **entry.facts) for record in records)
    if unlisted:
        warn(f"The index does not list {len(unlisted)} file(s): {some(unlisted)}.")


@contextmanager
def _listed(path: Path) -> Iterator[_Files]:
    """A way to read each file, by its name within the folder or archive."""
    if path.is_dir():
        found = list(islice(path.rglob("*"), MOST_FILES + 1))
        if len(found) > MOST_FILES:
            raise InputError(
                f"{path}: holds more than the limit of {MOST_FILES:,} files. Give the records' own folder."
            )
        names = {file.relative_to(path).as_posix(): file for file in found if file.is_file()}
        yield {name: partial(Source.at, file) for name, file in names.items() if _is_visible(name)}
        return
    if not path.is_file():
        raise InputError(f"{path}: cannot be read (no such file). Check the path.")
    with open_zip(path) as archive:

        def unpack(member: zipfile.ZipInfo) -> Source:
            label = f"{path}/{member.filename}"
            check_size(label, member.file_size, MOST_FILE_BYTES)
            with archive.open(member) as file:
                return Source(label, file.read(member.file_size + 1))

        members = (member for member in archive.infolist() if not member.is_dir())
        yield {member.filename: partial(unpack, member) for member in members if _is_visible(member.filename)}


def _is_visible(name: str) -> bool:
    return not any(part.startswith((".", "~$")) or part in _LEAVINGS for part in PurePosixPath(name).parts)
