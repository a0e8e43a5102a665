"""Reads an owner's bridges: CSV, xlsx, GeoJSON or the US National Bridge Inventory."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, rejected
from fragility.risk.places import LON_LAT
from sampling.errors import InputError
from sampling.files.geojson import is_json, read_features
from sampling.files.tables import Columns, Table, heading, is_missing, read_table
from sampling.files.text import Source
from sampling.units import Floats

CURRENCY = r"^[A-Z]{0,3}[$€£¥]\s*|^[A-Z]{3}\s+|\s*[$€£¥]$"
# The columns that the surrogate takes, by their keys in a bridge's description.
PARAMETERS = {
    "deck.spans": "spans",
    "deck.span_m": "span_m",
    "deck.girders": "girders",
    "piers.height_m": "pier_height_m",
    "columns.width_m": "column_width_m",
    "columns.depth_m": "column_depth_m",
    "columns.steel_ratio": "steel_ratio",
    "pounding.gap_mm": "gap_mm",
}
_TEXTS: Columns = {
    "id": ("bridge_id",),
    "structure_number": ("structure_number_008", "structure_no"),
    "name": ("bridge_name",),
    "bridge_class": ("class", "hazus_class"),
    "connection": (),
    "ground_type": (),
    "importance_class": ("importance",),
    "links": ("link", "link_id"),
    "from_node": ("from_node_id",),
    "to_node": ("to_node_id",),
    "state": ("state_code", "state_code_001"),
    "record_type": ("record_type_005a",),
    "facility_carried": ("facility_carried_007",),
    "features_desc": ("features_desc_006a",),
}
# Each number's other names, and the least and most that it can be.
_NUMBERS: dict[str, tuple[tuple[str, ...], float, float]] = {
    "lon": (LON_LAT["lon"], -180, 180),
    "lat": (LON_LAT["lat"], -90, 90),
    "long_017": ((), 0, 180e6),
    "lat_016": ((), 0, 90e6),
    "replacement_cost": (("replacement_value",), 0, 1e15),
    "closure_cost_per_day": ((), 0, 1e15),
    "daily_traffic": (("adt", "aadt", "adt_029"), 0, 2e6),
    "deck_area_m2": ((), 0, 1e7),
    "deck_width_m": (("deck_width_mt_052",), 0, 1000),
    "length_m": (("structure_len_mt_049", "structure_len_mt"), 0, 1e6),
    "year_built": (("year_built_027",), 1000, 2200),
    "skew_deg": (("skew", "degrees_skew_034"), -89, 99),
    "max_span_m": (("max_span_len_mt_048", "max_span_length"), 0, 5000),
    "structure_kind": (("structure_kind_043a",), 0, 9),
    "structure_type": (("structure_type_043b",), 0, 922),
    "spans": (("deck.spans", "main_spans", "main_unit_spans_045", "num_of_spans", "number_of_spans"), 0, 9999),
    "span_m": (("deck.span_m", "span_length_m"), 1, 3000),
    "girders": (("deck.girders",), 1, 100),
    "pier_height_m": (("piers.height_m", "height_m"), 0.5, 400),
    "column_width_m": (("columns.width_m",), 0.1, 40),
    "column_depth_m": (("columns.depth_m",), 0.1, 40),
    "steel_ratio": (("columns.steel_ratio",), 0.001, 0.1),
    "gap_mm": (("pounding.gap_mm",), 0, 2000),
}
# Other programs write a zero where they do not know.
_ZERO_IS_UNKNOWN = ("long_017", "lat_016", "replacement_cost", "deck_area_m2", "deck_width_m", "length_m", "year_built")
_CHOICES = {
    "ground_type": {letter.lower(): letter for letter in "ABCDE"},
    "importance_class": {"i": "I", "ii": "II", "iii": "III", "1": "I", "2": "II", "3": "III"},
}


def read_inventory(path: Path, parameters: Iterable[str] = ()) -> Inventory:
    """A row with a fault is kept, with its reason. `parameters` are more keys of a bridge to look for."""
    numbers = _NUMBERS | {key: ((), 0.0, np.inf) for key in parameters if key not in PARAMETERS}
    table, middles = _table(Source.at(path), {**_TEXTS, **{column: each[0] for column, each in numbers.items()}})
    table.warn_of_near_misses(
        ("bridge_class", "replacement_cost", "closure_cost_per_day", "daily_traffic", *_CHOICES, *PARAMETERS.values())
    )
    read = {column: _read_numbers(table, column, least, most) for column, (_, least, most) in numbers.items()}
    inventory = _read_texts(table).with_columns(**{column: values for column, (values, _) in read.items()})
    inventory = _with_deck_areas(_located(inventory.noting(*(notes for _, notes in read.values())), middles))
    return inventory.noting(_impossible(inventory), _repeats(inventory))


def _table(source: Source, columns: Columns) -> tuple[Table, Floats | None]:
    if not is_json(source):
        return read_table(source, columns, ("id|structure_number", "lon|long_017", "lat|lat_016")), None
    table, shapes = read_features(source, columns)
    if "id" not in table and "structure_number" not in table:
        raise InputError(f"{source.label}: its features have no property 'id'. Add it.")
    return table, np.array([shape.middle for shape in shapes])


def _read_texts(table: Table) -> Inventory:
    own = pd.DataFrame({"row": [f"{table.row_word} {row.line}" for row in table.rows]})
    for column in _TEXTS:
        texts = table.texts(column)
        if "structure_number" in table:
            texts = [text[1:-1].strip() if re.fullmatch("'.*'", text) else text for text in texts]
        named = column in ("id", "structure_number", "name")
        own[column] = texts if named else ["" if is_missing(text) else text for text in texts]
    own["state"] = own["state"].str.lstrip("0")
    if "id" not in table:
        # A structure's number is unique only within its state.
        own["id"] = own["structure_number"]
        if own["state"].nunique() > 1:
            own["id"] = own["id"].where(own["id"] == "", own["state"] + "/" + own["id"])
    if "name" not in table:
        own["name"] = [
            " at ".join(filter(None, pair)) for pair in zip(own["facility_carried"], own["features_desc"], strict=True)
        ]
    notes = rejected(own["id"].to_numpy() == "", "it has no id")
    for column, choices in _CHOICES.items():
        texts = own[column].tolist()
        found = {text: choices.get(re.sub("^(class|type)", "", heading(text)), "") for text in set(texts)}
        own[column], allowed = [found[text] for text in texts], ", ".join(dict.fromkeys(choices.values()))
        wrong = np.array([bool(text) and not found[text] for text in texts])
        notes += rejected(wrong, [f"its {column} is '{text[:30]}', and must be one of {allowed}" for text in texts])
    return Inventory(table.label, own, notes)


def _read_numbers(table: Table, column: str, least: float, most: float) -> tuple[Floats, Notes]:
    if column not in table:
        return np.full(len(table.rows), np.nan), Notes()
    symbols = CURRENCY if "cost" in column else r"\s*%$" if column == "steel_ratio" else "°$"
    values, faults = table.numbers_or_faults(column, symbols)
    notes = rejected(np.array(faults) != "", [fault.removesuffix(".") for fault in faults])
    if column == "steel_ratio":
        values[[text.endswith("%") for text in table.texts(column)]] /= 100
    if column in (*_ZERO_IS_UNKNOWN, "spans", "max_span_m"):
        values[values == 0] = np.nan
    wrong = (values < least) | (values > most) | ((values % 1 > 0) & (column in ("spans", "girders", "structure_type")))
    if wrong.any():
        cure = "Are lon and lat swapped, or not in degrees?" if column in LON_LAT else "Check it and its unit"
        notes += rejected(
            wrong, [f"its {column} of {v:g} is not possible ({least:g} to {most:g}). {cure}" for v in values]
        )
    return np.where(wrong, np.nan, values), notes


def _located(inventory: Inventory, middles: Floats | None) -> Inventory:
    places, notes = inventory.places, Notes()
    if middles is not None:
        wrong = np.any(np.abs(middles) > (180, 90), axis=1)
        notes += rejected(wrong, "its coordinates are not degrees of longitude, then latitude")
        places = np.where(np.isnan(middles) | wrong[:, None], places, middles)
    # The inventory of the US writes degrees, minutes and hundredths of seconds, with west positive.
    packed = inventory.table[["long_017", "lat_016"]].to_numpy(dtype=float)
    degrees, minutes, seconds = packed // 1e6, packed // 1e4 % 100, packed % 1e4 / 100
    east = np.isin(inventory.texts("state"), ("66", "69"))
    signs = np.column_stack([np.where(east, 1, -1), np.where(inventory.texts("state") == "60", -1, 1)])
    wrong = np.isnan(places).any(axis=1) & ((minutes > 60) | (seconds > 60) | (degrees < 10)).any(axis=1)
    notes += rejected(wrong, "its long_017 and lat_016 are not degrees, minutes and hundredths of seconds")
    places = np.where(np.isnan(places), signs * (degrees + minutes / 60 + seconds / 3600), places)
    places[wrong | (places == 0).all(axis=1) & ~np.isnan(packed).all(axis=1)] = np.nan
    notes += rejected(np.isnan(places.sum(axis=1)), "it has no lon and lat")
    return inventory.with_columns(lon=places[:, 0], lat=places[:, 1]).noting(notes)


def _with_deck_areas(inventory: Inventory) -> Inventory:
    own = inventory.table
    return inventory.with_columns(deck_area_m2=own["deck_area_m2"].fillna(own["deck_width_m"] * own["length_m"]))


def _impossible(inventory: Inventory) -> Notes:
    skew, under = inventory.numbers("skew_deg"), ~np.isin(inventory.texts("record_type"), ("", "1"))
    notes = rejected(under, "it is the record of a route under a bridge")
    return notes + rejected((skew > 89) & (skew != 99), "its skew_deg must be below 90, or 99 where it varies")


def _repeats(inventory: Inventory) -> Notes:
    """A repeat would count a bridge's loss twice. Of rows that disagree, none can be trusted."""
    own, rows = inventory.table, defaultdict(list)
    ids, where = own["id"].tolist(), own["row"].tolist()
    for row in np.flatnonzero(own["id"].duplicated(keep=False) & own["record_type"].isin(("", "1"))).tolist():
        rows[ids[row]].append(row)
    content = pd.util.hash_pandas_object(own.drop(columns="row"), index=False).to_numpy()
    reasons: dict[int, str] = {}
    for same in rows.values():
        if len(set(content[same])) == 1:
            reasons |= dict.fromkeys(same[1:], f"it repeats {where[same[0]]}")
        else:
            reasons |= dict.fromkeys(same, f"{where[same[0]]} and {where[same[-1]]} have this id and other values")
    return Notes(reasons)
