"""What each row says of its bridge's form, size and age, in the terms by which classes are chosen and sized."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned, doubted
from fragility.risk.inventory.structure_codes import OTHER_CODES, codes_of
from fragility.risk.inventory.united_states import in_california
from fragility.risk.inventory.words import affirmed, says, words_of
from sampling.class_rules import Era
from sampling.errors import in_a_row
from sampling.files.schemas import data_path, read_toml
from sampling.units import Floats

VARYING_SKEW, USUAL_VARYING_SKEW = 99, 45
# The columns that every description rests on.
DESCRIBING = (
    *("structure_kind", "structure_type", "state", "year_built", "year_reconstructed", "seismic_design_year"),
    *("spans", "approach_spans", "max_span_m", "span_m", "length_m", "deck_width_m", "skew_deg", "seat_mm"),
    *("pier_height_m", "clearance_m", "crosses"),
)
# By item 43A, and then its types that name no deck.
_MATERIALS = {1: "concrete", 2: "concrete", 3: "steel", 4: "steel", 5: "prestressed", 6: "prestressed"}
_FRAME, _OTHER_TYPES = 7, (0, 20)
# A deck that is not named is the usual one of its span: a slab up to the first, and T-beams up to the second.
_SLAB_M, _T_BEAM_M, _PRECAST_M = 12.0, 20.0, 45.0
# California took this long from its first ductile columns to capacity design.
_EARLY_YEARS = 20
_FIRST_SEISMIC_YEAR = 1971


class Description(NamedTuple):
    """Of one bridge. A word that is not known is empty, and a number is None."""

    material: str
    deck: str
    continuous: bool = False
    era: Era = "nonseismic"
    spans: int | None = None
    max_span_m: float | None = None
    length_m: float | None = None
    deck_width_m: float | None = None
    skew_deg: float = 0.0
    pier_height_m: float | None = None
    clearance_m: float | None = None
    seat_mm: float | None = None
    crosses: str = ""
    piers: str = ""
    bearings: str = ""
    abutments: str = ""
    year_built: float | None = None
    year_of_bearings: float | None = None
    state: str = ""
    has_code_seats: bool = False
    has_restrainers: bool = False
    own_study: str = ""


def describe(inventory: Inventory, seismic_design_year: int | None) -> tuple[list[Description], Notes]:
    """One for each row, and what had to be assumed. `seismic_design_year` is for rows that give none."""
    number = inventory.numbers
    spans, longest, length = number("spans"), np.fmax(number("max_span_m"), number("span_m")), number("length_m")
    kinds, types, notes = _governing_codes(inventory)
    spans = np.where(np.isnan(spans), np.ceil(length / longest - 0.3).clip(1), spans)
    longest = np.where(np.isnan(longest), length / spans, longest)
    materials = [_MATERIALS.get(kind, "") for kind in kinds.tolist()]
    decks = list(map(_deck, materials, kinds.tolist(), types.tolist(), longest.tolist()))
    notes += assumed(np.isnan(types) | np.isin(types, _OTHER_TYPES), "the usual deck of its material and span")
    words = {}
    for column in ("crosses", "piers", "bearings", "abutments"):
        words[column], of_words = _meanings(inventory, column)
        notes += of_words
    frames = (types == _FRAME) & (words["abutments"] == "")
    words["abutments"][frames] = "integral"
    states = np.where(in_california(inventory), "CA", inventory.texts("state"))
    eras, of_eras = _eras(inventory, states, seismic_design_year)
    skew, year, history = number("skew_deg"), number("year_built"), _vocabulary()["history"]
    notes += assumed(skew == VARYING_SKEW, "skew_deg = 45, where it varies") + assumed(np.isnan(skew), "skew_deg = 0")
    numbers = {
        "max_span_m": longest,
        "year_built": year,
        "year_of_bearings": np.fmax(year, number("year_reconstructed")),
        **{key: number(key) for key in ("length_m", "deck_width_m", "pier_height_m", "clearance_m", "seat_mm")},
    }
    columns: dict[str, list[Any]] = {
        "material": materials,
        "deck": decks,
        "continuous": ((kinds % 2 == 0) | (types == _FRAME)).tolist(),
        "era": eras,
        "spans": [None if math.isnan(count) else int(count) for count in spans.tolist()],
        "skew_deg": np.where(skew == VARYING_SKEW, USUAL_VARYING_SKEW, np.abs(np.nan_to_num(skew))).tolist(),
        "state": states.tolist(),
        "own_study": own_study_reasons(inventory).tolist(),
        "has_code_seats": ((states != "") & (year >= history["us_seats_from"])).tolist(),
        "has_restrainers": np.isin(states, history["restrained_states"]).tolist(),
        **{key: np.where(np.isnan(values), np.array(None), values).tolist() for key, values in numbers.items()},
        **{key: values.tolist() for key, values in words.items()},
    }
    return list(map(Description, *(columns[field] for field in Description._fields))), notes + of_eras


def own_study_reasons(inventory: Inventory) -> np.ndarray:
    """For each row, why its bridge is beyond a screening. It is empty for an ordinary one."""
    limits, reasons = _vocabulary()["own_study"], np.full(len(inventory), "", dtype=object)
    reasons[inventory.numbers("length_m") > limits["longest_bridge_m"]] = (
        f"it is over {limits['longest_bridge_m']:,} m long"
    )
    longest = np.fmax(inventory.numbers("max_span_m"), inventory.numbers("span_m"))
    reasons[longest > limits["longest_span_m"]] = f"it has a span of over {limits['longest_span_m']} m"
    for words, types in limits["types"].items():
        in_part = [any(code % 100 in types for code in codes) for codes in inventory.texts(OTHER_CODES)]
        reasons[np.array(in_part, dtype=bool)] = f"a part of it is {words}"
        reasons[np.isin(inventory.numbers("structure_type") % 100, types)] = f"it is {words}"
    return reasons


@cache
def _vocabulary() -> dict[str, Any]:
    return read_toml(data_path("risk/descriptions.toml"))


def _governing_codes(inventory: Inventory) -> tuple[Floats, Floats, Notes]:
    """Items 43A and 43B of the main spans, or of the approach spans where those are the more numerous."""
    codes, kinds, types = codes_of(inventory), inventory.numbers("structure_kind"), inventory.numbers("structure_type")
    approaches = np.array([others[0] if others else np.nan for others in inventory.texts(OTHER_CODES)])
    most = (2 * inventory.numbers("approach_spans") > inventory.numbers("spans")) & np.isin(
        approaches // 100, [*_MATERIALS]
    )
    notes = assumed(most & (approaches != codes), "the form of its approach spans, which outnumber its main ones")
    codes = np.where(most, approaches, codes)
    return np.where(np.isnan(codes), kinds, codes // 100), np.where(np.isnan(codes), types, codes % 100), notes


def _deck(material: str, kind: float, form: float, span: float) -> str:
    """Empty for a type that is none of the catalogue's."""
    if math.isnan(form) or form in _OTHER_TYPES:
        if material == "steel":
            return "girder"
        if span <= _SLAB_M:
            return "slab"
        if material == "concrete":
            return "box" if span > _T_BEAM_M else "t-beam"
        return "box" if kind % 2 == 0 or span > _PRECAST_M else "girder"
    deck = next((name for name, types in _vocabulary()["decks"].items() if form in types), "")
    if material == "steel" and deck in ("slab", "t-beam"):
        return "" if form == _FRAME else "girder"
    return deck


def _meanings(inventory: Inventory, column: str) -> tuple[np.ndarray, Notes]:
    """Of a column of words. A column of connections may tell the bearings, and is not doubted if it does not."""
    patterns, texts = _vocabulary()[column], inventory.texts(column).tolist()
    connections = inventory.texts("connection").tolist() if column == "bearings" else [""] * len(texts)
    known = {text: _meaning(column, text, patterns) for text in {*texts, *connections}}
    why = (
        f"its {column} is not {in_a_row([*dict.fromkeys(patterns.values())]).replace(' and ', ' or ')}, and is left out"
    )
    meanings = [known[text] or known[connection] for text, connection in zip(texts, connections, strict=True)]
    return np.array(meanings, dtype=object), doubted([why * bool(text and not known[text]) for text in texts], texts)


def _meaning(column: str, text: str, patterns: Mapping[str, str]) -> str:
    codes = _vocabulary()["codes"].get(column)
    if codes and (first := words_of(text).partition(" ")[0]).isdecimal() and int(first) < len(codes):
        return str(codes[int(first)])
    if column == "bearings" and says(words_of(text), "(no|without) bearings?"):
        return "none"
    return next((meaning for pattern, meaning in patterns.items() if says(affirmed(text), pattern)), "")


def _eras(inventory: Inventory, states: np.ndarray, usual_year: int | None) -> tuple[list[Era], Notes]:
    by_state, year = _vocabulary()["history"]["seismic_design_year"], inventory.numbers("year_built")
    of_region = np.array([usual_year or by_state.get(state, np.inf if state else np.nan) for state in states])
    given = inventory.numbers("seismic_design_year")
    first = np.where(np.isnan(given), of_region, given)
    notes = assumed(np.isnan(year), "no seismic design, for want of year_built")
    notes += cautioned(
        np.isnan(first) & (year >= _FIRST_SEISMIC_YEAR),
        "it is taken to have no seismic design. Give seismic_design_year, from which its region's bridges had one",
    )
    names: list[Era] = ["nonseismic", "early-seismic", "modern"]
    return [names[place] for place in (year >= first).astype(int) + (year >= first + _EARLY_YEARS)], notes
