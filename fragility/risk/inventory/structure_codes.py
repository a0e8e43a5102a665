"""A bridge's material, type and spans, as items 43 to 46 of the US National Bridge Inventory."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned, doubted, used
from fragility.risk.inventory.words import affirmed, says, words_of
from sampling.files.schemas import data_path, read_toml
from sampling.files.tables.headers import heading
from sampling.files.tables.vocabulary import NO, YES
from sampling.units import Floats

TUNNEL, CULVERT = 18, 19
# The three-digit codes of a bridge's approach spans and further sets of main spans.
OTHER_CODES = "other_codes"
# Concrete, steel and prestressed concrete. A continuous bridge of one of them has the next code.
_SIMPLE_KINDS = 1, 3, 5
_OTHER_PART = re.compile(r"\b(?:reinforced |prestressed )?\w+ (?:deck|pile|pier|column|abutment|railing|bearing)s?\b")
_SIMPLE_WORDS = r"simpl[ey]|single|isostatic\w*|discontinuous|gerber|half joints?|drop in|live loads?|appoggi\w*"
_CONTINUOUS_WORDS = r"continu\w*|cont|hyperstatic|integral|frames?|monolithic"
# A single span's bridge is no longer than so many times that span, and so many metres more.
_SINGLE_SPAN_RATIO, _ABUTMENTS_M = 2, 15


def with_structure_codes(inventory: Inventory) -> Inventory:
    """The inventory with items 43A and 43B as numbers, from their codes, their words or the items that replace them."""
    inventory = _with_plain_words(inventory)
    kind, form, notes = _kind_and_type(inventory, "structure_kind", "structure_type")
    kind, of_continuity = _with_continuity(inventory, kind)
    material, span_type, continuity = (
        np.array([_by_tag(text, _codes()[table]) for text in inventory.texts(column)])
        for column, table in (
            ("span_material", "materials"),
            ("span_type", "span_types"),
            ("span_continuity", "continuities"),
        )
    )
    newer = np.isnan(form) & ~np.isnan(material + span_type)
    kind[newer] = (material + (np.isin(material, _SIMPLE_KINDS) & (continuity == 1)))[newer]
    form[newer] = np.where(continuity == 2, CULVERT, span_type)[newer]
    notes += assumed(newer, "the nearest type of item 43 to its B.SP.04 to B.SP.06")
    approach_kind, approach_form, of_approaches = _kind_and_type(inventory, "approach_kind", "approach_type")
    approaches = np.where(inventory.numbers("approach_spans") == 0, np.nan, 100 * approach_kind + approach_form)
    others = [(code,) if code > 0 else () for code in approaches.tolist()]
    inventory = inventory.with_columns(structure_kind=kind, structure_type=form, **{OTHER_CODES: others})
    return inventory.noting(notes, of_continuity, of_approaches)


def codes_of(inventory: Inventory) -> Floats:
    """Item 43 in three digits, or NaN."""
    kind, form = inventory.numbers("structure_kind"), inventory.numbers("structure_type")
    return np.where(form >= 100, form, 100 * kind + form)


def with_all_spans(inventory: Inventory) -> Inventory:
    """The inventory with `spans` as those of the whole bridge, which the US inventory's item 45 is not."""
    spans, approaches = inventory.numbers("spans"), inventory.numbers("approach_spans")
    of_spans, of_approaches = (heading(inventory.headers.get(name, "")) for name in ("spans", "approach_spans"))
    of_main_unit = bool(re.search("main|bsp02", of_spans)) or of_approaches.startswith("apprspans")
    added = (approaches > 0) & (of_main_unit | (spans <= approaches))
    notes = assumed((approaches > 0) & (spans > 0) & ~added, "its spans include its approach_spans")
    spans = np.where(added, spans + approaches, spans)
    longest, length = inventory.numbers("max_span_m"), inventory.numbers("length_m")
    # A single span has by far the strongest curves, so a doubt counts against it.
    several = (spans == 1) & (length > _SINGLE_SPAN_RATIO * longest + _ABUTMENTS_M)
    spans[several] = np.ceil(length / longest)[several]
    notes += cautioned(
        several, "one span cannot make up its length_m, so it has as many as that takes. Check its spans"
    )
    notes += used(several, "length_m", "max_span_m") + used(spans > 0, "approach_spans")
    spans[(spans == 1) & inventory.unreadable("approach_spans")] = np.nan
    return inventory.with_columns(spans=spans).noting(notes)


@cache
def _codes() -> dict[str, Any]:
    return read_toml(data_path("risk/structure_codes.toml"))


def _with_plain_words(inventory: Inventory) -> Inventory:
    """Plain columns stand in for empty items. A number in them is of some other system, such as a condition."""
    for item, column in (("structure_kind", "material"), ("structure_type", "deck")):
        texts = zip(inventory.texts(item), inventory.texts(column), strict=True)
        words = [coded or re.sub(r"^[\d\W]+", "", plain) for coded, plain in texts]
        inventory = inventory.with_columns(**{item: words})
    return inventory


def _with_continuity(inventory: Inventory, kind: Floats) -> tuple[Floats, Notes]:
    """Item 43A after a column that says whether each deck is continuous. One in doubt counts as simply supported."""
    texts = inventory.texts("continuity").tolist()
    answers = {text: _is_continuous(text) for text in set(texts)}
    said = np.array([np.nan if answers[text] is None else float(bool(answers[text])) for text in texts])
    simple = np.where(np.isin(kind - 1, _SIMPLE_KINDS), kind - 1, kind)
    why = "its continuity is neither continuous nor simply supported, and is left out"
    notes = doubted([why * bool(text and answers[text] is None) for text in texts], texts)
    return np.where(np.isin(simple, _SIMPLE_KINDS) & ~np.isnan(said), simple + said, kind), notes


def _is_continuous(text: str) -> bool | None:
    if text.casefold() in YES | NO:
        return text.casefold() in YES
    if says(words_of(text), _SIMPLE_WORDS):
        return False
    return says(affirmed(text), _CONTINUOUS_WORDS) if says(words_of(text), _CONTINUOUS_WORDS) else None


def _kind_and_type(inventory: Inventory, kind_column: str, type_column: str) -> tuple[Floats, Floats, Notes]:
    kinds, types = inventory.texts(kind_column), inventory.texts(type_column)
    pairs = list(zip(kinds, types, strict=True))
    codes = {pair: (_kind(*pair), _type(pair[1])) for pair in set(pairs)}
    (kind, form), notes = np.array([codes[pair] for pair in pairs]).T, Notes()
    for column, texts, values in ((kind_column, kinds, kind), (type_column, types, form)):
        why = f"its {column} is no code of the US inventory's item 43"
        notes += doubted(np.where(np.isnan(values) & (texts != ""), why, "").tolist(), texts.tolist())
    return kind, form, notes


def _kind(text: str, type_text: str) -> float:
    if (code := _number(text, 9)) is not None:
        return code
    # The material of a deck or a pier counts only where no other is named.
    words = affirmed(text)
    codes = (_by_words(part, _codes()["kinds"]) for part in (_OTHER_PART.sub("", words), words))
    kind = next((code for code in codes if not np.isnan(code)), np.nan)
    both = f"{words} {affirmed(type_text)}"
    continuous = says(both, "continuous|cont") and not says(both, "simpl[ey]|live loads?")
    return kind + (continuous and kind in _SIMPLE_KINDS)


def _type(text: str) -> float:
    words = affirmed(text).partition(" over ")[0]
    return _by_words(words, _codes()["types"]) if (code := _number(text, 922)) is None else code


def _number(text: str, most: int) -> float | None:
    """The code with which a cell starts. The 2 of "2-span concrete" is none."""
    coded = re.match(r"(\d{1,3})(?:\.0+)?(?![\d.,])", text)
    if not coded or (re.match(r"\d+ ?(span|cell|lane|girder|beam)", words_of(text)) and " - " not in text):
        return None
    return float(coded[1]) if int(coded[1]) <= most else np.nan


def _by_words(words: str, patterns: Mapping[str, int]) -> float:
    return next((float(code) for pattern, code in patterns.items() if says(words, pattern)), np.nan)


def _by_tag(text: str, patterns: Mapping[str, int]) -> float:
    matching = (float(code) for pattern, code in patterns.items() if re.search(pattern, heading(text)))
    return next(matching, np.nan) if text else np.nan
