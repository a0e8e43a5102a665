"""What an index.csv or PEER's search results say about the records beside them."""

import math
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from sampling.errors import Effect, InputError, warn
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import read_table
from sampling.files.tables.table import Table
from sampling.files.text import FileContent

_FACTS = {
    "magnitude": TableColumn("mw m mag", hint="magnit"),
    "distance_km": TableColumn("rrup_km r_km distance:km rrup:km", "km", hint=r"^(dist|rjb|repi)"),
    "vs30_m_per_s": TableColumn("vs30:m/s vs30_m_s vs30_m_sec vs30_mps", "m/s"),
}
_INDEX = {
    "file": TableColumn("filename"),
    "recording": TableColumn("rsn pair"),
    "dt_s": TableColumn("dt time_step step", "s"),
    "units": TableColumn("unit"),
    "scale": TableColumn("scale_factor scaling_factor sf"),
    **_FACTS,
}
_PEER_FILES = {
    "first": TableColumn("Horizontal-1_Acc._Filename"),
    "second": TableColumn("Horizontal-2_Acc._Filename"),
    "vertical": TableColumn("Vertical_Acc._Filename"),
}
_PEER = {**_PEER_FILES, "recording": TableColumn("Record_Sequence_Number"), **_FACTS}


@dataclass(frozen=True)
class Entry:
    """`facts` replace a record's own. `dt` and `units` serve where its file does not state them."""

    facts: dict[str, Any] = field(default_factory=dict)
    dt: float | None = None
    units: str | None = None


def is_index(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in (".csv", ".xlsx") and (path.stem == "index" or path.stem.startswith("_searchresults"))


def read_index(source: FileContent, name: str) -> dict[str, Entry]:
    """Entries by the `key` of their file."""
    peer = PurePosixPath(name.lower()).stem != "index"
    table = read_table(source, _PEER, ["first"], one_block=True) if peer else read_table(source, _INDEX, ["file"])
    if set(table.texts("scale")) - {"", "1", "1.0"}:
        warn(
            f"{table.label}: its scale factors are not applied. A study scales records by its own [scaling].",
            Effect.NONE,
        )
    entries: dict[str, Entry] = {}
    for column in _PEER_FILES if peer else ["file"]:
        for row, file, entry in zip(table.rows, table.texts(column), _entries(table), strict=True):
            if not file.strip("-"):
                continue
            if peer and column == "vertical":
                entry = Entry(entry.facts | {"vertical": True})
            path = PurePosixPath(name).parent / file.replace("\\", "/")
            if entries.setdefault(key(str(path)), entry) != entry:
                raise InputError(f"{table.label}, line {row.line}: lists {file} again with other values. Keep one row.")
    return entries


def key(name: str) -> str:
    """A file's name without letter case, in which an index made on Windows may differ from the files."""
    return name.casefold()


def _entries(table: Table) -> list[Entry]:
    numbers = {column: table.numbers(column, required=False).tolist() for column in (*_FACTS, "dt_s")}
    entries = []
    for i, (row, recording, units) in enumerate(
        zip(table.rows, table.texts("recording"), table.texts("units"), strict=True)
    ):
        # Databases write -999 for what is not known.
        facts = {
            column: values[i] for column, values in numbers.items() if not math.isnan(values[i]) and values[i] >= 0
        }
        if facts.get("magnitude", 0) > 10:
            raise InputError(
                f"{table.label}, line {row.line}: a magnitude of {facts['magnitude']:g} is impossible. Correct it."
            )
        dt = facts.pop("dt_s", None)
        entries.append(
            Entry(facts | ({"recording": f"{table.label} {recording}"} if recording else {}), dt, units or None)
        )
    return entries
