"""Columns that hold keys of a bridge's description, for its own analyses."""

import json
import re
from functools import cache
from typing import Any

import numpy as np

from demand_models.bridges.schema.description import Bridge
from fragility.risk.inventory.columns import PARAMETERS
from fragility.risk.inventory.notes import Notes, doubted
from sampling.files.quantities import kind_of
from sampling.files.schemas import dotted_keys_of
from sampling.files.tables.headers import TableColumn, name_and_unit
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import NO, YES, is_missing

BRIDGE_FILE, KEYS = "bridge_file", "keys"
_OTHERWISE_READ = *PARAMETERS, "connection", "skew_deg", "collapse.seat_mm", "supports"


def unit_of(key: str) -> str:
    unit = "" if "_per_" in key else next((unit for _, unit in name_and_unit(key) if kind_of(unit)), "")
    return unit or ("ratio" if key.endswith(("ratio", "friction")) else "")


def key_columns() -> dict[str, TableColumn]:
    keys = {
        key: TableColumn(f"bridge.{key}", unit_of(key) * is_number, minor=True) for key, is_number in _keys().items()
    }
    return keys | {BRIDGE_FILE: TableColumn(minor=True)}


def is_for_analyses(column: str) -> bool:
    """Whether a column holds a detail of the structure, which a bridge's own analyses would use."""
    details = BRIDGE_FILE, "connection", "skew_deg", "seat_mm", *PARAMETERS.values()
    return column in details or column in _keys() or "supports." in column


def with_keys_of_supports(table: Table) -> Table:
    """The table with the columns of single supports, whose names no vocabulary could list."""
    for place, name in table.unread.items():
        table = table.taking(place, "a key of the bridge") if re.match(r"(bridge\.)?supports\.", name) else table
    return table


def read_keys(table: Table) -> tuple[list[str], Notes]:
    """For each row, its keys as JSON."""
    rows: list[dict[str, Any]] = [{} for _ in table.rows]
    notes = Notes()
    for key in (key for key in table.places if key in _keys() or "supports." in key):
        texts = table.texts(key)
        if _keys().get(key):
            numbers, faults = table.numbers_or_faults(key)
            values = [
                None if np.isnan(number) else int(number) if number.is_integer() else number
                for number in numbers.tolist()
            ]
            notes += doubted([fault and f"its {key} is left out, because it {fault}" for fault in faults], texts)
        else:
            values = [None if is_missing(text) else _value(text) for text in texts]
        for row, value in zip(rows, values, strict=True):
            row.update({} if value is None else {key.removeprefix("bridge."): value})
    return [json.dumps(row) for row in rows], notes


def _value(text: str) -> Any:
    """A list is parted by spaces or semicolons, or stands in brackets. The bridge's own checks judge the rest."""
    if text.startswith("[") or len(re.split(r"[;\s]+", text)) > 1:
        return [
            _value(word)
            for word in re.split(r"[;,\s]+" if text.startswith("[") else r"[;\s]+", text.strip("[] "))
            if word
        ]
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return int(number) if (number := float(text)).is_integer() else number
    word = text.strip("\"'").casefold()
    return word in YES if word in (*YES, *NO) else word


@cache
def _keys() -> dict[str, bool]:
    """Whether each holds one number."""
    return {key: is_number for key, is_number in dotted_keys_of(Bridge).items() if key not in _OTHERWISE_READ}
