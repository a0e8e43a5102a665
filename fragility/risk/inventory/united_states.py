"""What inventories of the United States write in their own way: states, positions and types of structure."""

import csv
import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned, doubted, rejected
from sampling.files.schemas import data_path, read_toml
from sampling.files.tables.headers import heading
from sampling.units import Flags, Floats

_MARGIN_DEG = 0.3
CULVERT = 19


class State(NamedTuple):
    code: int
    postal: str
    name: str
    west: float
    south: float
    east: float
    north: float

    def holds(self, places: Floats) -> Flags:
        lon, lat = places.T
        across = (lon - self.west + _MARGIN_DEG) % 360 <= (self.east - self.west) % 360 + 2 * _MARGIN_DEG
        return np.asarray(across & (lat >= self.south - _MARGIN_DEG) & (lat <= self.north + _MARGIN_DEG))


@cache
def _states() -> list[State]:
    _, *rows = csv.reader(data_path("risk/us_states.csv").read_text(encoding="utf-8").splitlines())
    return [State(int(code), postal, name, *map(float, bounds)) for code, postal, name, *bounds in rows]


def _candidates(text: str) -> list[State]:
    """Item 1 may have the region's digit after the state's two, and may have lost its leading zero."""
    if coded := re.match(r"(\d{1,3})(?:\.0+)?(?!\d)", text):
        digits = coded[1]
        codes = [int(digits[:2])] + [int(digits[0])] * (len(digits) == 2)
        return [state for code in codes for state in _states() if state.code == code]
    word = heading(re.sub("(?i)^US-", "", text))
    return [state for state in _states() if word in (state.postal.lower(), heading(state.name))]


def unpacked(inventory: Inventory) -> tuple[Floats, Flags]:
    """Items 16 and 17 are degrees, minutes and hundredths of seconds, with west positive. The rows at fault follow."""
    packed = inventory.table[["long_017", "lat_016"]].to_numpy(dtype=float)
    degrees, minutes, seconds = packed // 1e6, packed // 1e4 % 100, packed % 1e4 / 100
    wrong = ((minutes > 60) | (seconds > 60) | (degrees < 10)).any(axis=1)
    return np.where(wrong[:, None], np.nan, (-1, 1) * (degrees + minutes / 60 + seconds / 3600)), wrong


def with_states(inventory: Inventory, unsigned: Flags) -> Inventory:
    """Each state as its postal code, if the position agrees. It gives the signs of `unsigned` positions."""
    texts, places, notes = inventory.texts("state"), inventory.places, Notes()
    postal_codes, turned = np.full(len(texts), "", dtype=object), np.zeros(len(texts), dtype=bool)
    in_country = np.any([state.holds(places) for state in _states()], axis=0)
    doubts = np.full(len(texts), "", dtype=object)
    for text in set(texts) - {""}:
        rows = texts == text
        for signs in ((1, 1), (-1, 1), (1, -1)):
            for state in _candidates(text):
                fits = rows & (postal_codes == "") & state.holds(places * signs)
                postal_codes[fits], places[fits] = state.postal, places[fits] * signs
                turned |= fits & ~unsigned & (signs != (1, 1))
        lost = rows & (postal_codes == "") & np.isfinite(places[:, 0])
        if _candidates(text):
            doubts[lost] = "its position lies outside its state, so one of them is wrong. The position is used"
        else:
            doubts[lost & in_country] = "its state is none of the United States, so its position is used instead"
    notes += doubted(doubts.tolist(), texts.tolist())
    notes += cautioned(turned, "its position lies in its state only with the other sign, which it is given")
    return inventory.with_columns(state=postal_codes, lon=places[:, 0], lat=places[:, 1]).noting(notes)


def with_structure_codes(inventory: Inventory) -> Inventory:
    """Items 43A and 43B as numbers, from their codes, their words or the items that replace them."""
    codes, columns, notes = read_toml(data_path("risk/structure_codes.toml")), {}, Notes()
    for column, words, most in (("structure_kind", "kinds", 9), ("structure_type", "types", 922)):
        texts = inventory.texts(column)
        code_by_text = {text: _code(text, codes[words], most) for text in set(texts)}
        if column == "structure_kind":
            continuous = (text for text, code in code_by_text.items() if code in (1, 3, 5) and not text[0].isdigit())
            code_by_text |= {
                text: code_by_text[text] + 1 for text in continuous if re.search("(?i)(?<!non-)(?<!non)contin", text)
            }
        columns[column] = np.array([code_by_text[text] for text in texts])
        unknown = np.isnan(columns[column]) & (texts != "")
        notes += doubted(
            np.where(unknown, f"its {column} is no code of the US inventory's item 43", "").tolist(), texts.tolist()
        )
    kind, form, continuity = (
        np.array([_code(text, codes[words], -1) if text else np.nan for text in inventory.texts(column)])
        for column, words in (
            ("span_material", "materials"),
            ("span_type", "span_types"),
            ("span_continuity", "continuities"),
        )
    )
    newer = np.isnan(columns["structure_type"]) & ~np.isnan(kind + form)
    columns["structure_kind"][newer] = (kind + (np.isin(kind, (1, 3, 5)) & (continuity == 1)))[newer]
    columns["structure_type"][newer] = np.where(continuity == 2, CULVERT, form)[newer]
    notes += assumed(newer, "the nearest type of item 43 to its B.SP.04 to B.SP.06")
    under = ~np.isin(inventory.texts("record_type"), ("", "1", "1.0"))
    notes += rejected(under, "it is the record of a route under a bridge")
    lesser = np.array([bool(re.fullmatch(r"[AW]\d\d", text)) for text in inventory.texts("span_set")])
    notes += rejected(lesser, "it is the record of a bridge's approach or widening, and not of its main spans")
    return inventory.with_columns(**columns).noting(notes)


def _code(text: str, patterns: Mapping[str, int], most: int) -> float:
    if most > 0 and (coded := re.match(r"(\d{1,3})(?:\.0+)?(?![\d.,])", text)):
        return float(coded[1]) if int(coded[1]) <= most else np.nan
    return next((float(code) for pattern, code in patterns.items() if re.search(pattern, heading(text))), np.nan)
