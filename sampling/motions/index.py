"""What an index.csv or PEER's search results say about the records beside them."""

import math
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from sampling.errors import InputError
from sampling.files.tables import Table, read_table
from sampling.files.text import Source

_FACTS = {
    "magnitude": ("mw", "m", "mag"),
    "distance_km": ("rrup_km", "r_km", "distance"),
    "vs30_m_per_s": ("vs30", "vs30_m_s", "vs30_m_sec", "vs30_mps"),
}
_INDEX = {"file": ("filename",), "recording": ("rsn", "pair"), "dt_s": ("dt",), "units": ("unit",), **_FACTS}
_PEER_FILES = {
    "first": ("Horizontal-1 Acc. Filename",),
    "second": ("Horizontal-2 Acc. Filename",),
    "vertical": ("Vertical Acc. Filename",),
}
_PEER = {**_PEER_FILES, "recording": ("Record Sequence Number",), **_FACTS}


@dataclass(frozen=True)
class Entry:
    """`facts` replace a record's own. `dt` and `units` serve where its file does not state them."""

    facts: dict[str, Any] = field(default_factory=dict)
    dt: float | None = None
    units: str | None = None


def is_index(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in (".csv", ".xlsx") and (path.stem == "index" or path.stem.startswith("_searchresults"))


def read_index(source: Source, name: str) -> dict[str, Entry]:
    """Entries by the `key` of their file."""
    peer = PurePosixPath(name.lower()).stem != "index"
    table = read_table(source, _PEER, ["first"], one_block=True) if peer else read_table(source, _INDEX, ["file"])
    found: dict[str, Entry] = {}
    for column in _PEER_FILES if peer else ["file"]:
        for row, file, entry in zip(table.rows, table.texts(column), _entries(table), strict=True):
            if not file.strip("-"):
                continue
            if peer and column == "vertical":
                entry = Entry(entry.facts | {"vertical": True})
            path = PurePosixPath(name).parent / file.replace("\\", "/")
            if found.setdefault(key(str(path)), entry) != entry:
                raise InputError(f"{table.label}, line {row.line}: lists {file} again with other values. Keep one row.")
    return found


def key(name: str) -> str:
    """An index made on Windows may differ from the files in letter case."""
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
