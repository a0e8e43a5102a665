"""The damage that inspectors found."""

import re

import numpy as np

from fragility.curves.family import DAMAGE_STATES
from fragility.risk.inventory.notes import Notes, assumed, doubted
from fragility.risk.inventory.words import words_of
from sampling.errors import InputError, first_few, note
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import is_missing
from sampling.units import Integers

OBSERVED, NOT_INSPECTED = "observed_damage", -1
STATES = "none", *DAMAGE_STATES
UNKNOWN_STATE = "it counts as not inspected"
_TAGS = {"green": 0, "yellow": 2, "amber": 2, "red": 3}
_TAG_RULE = "a green tag as no damage, a yellow one as moderate, and a red one as extensive"
_OTHER_WORDS = "undamaged intact", "minor light", "medium", "major severe heavy", "collapse collapsed destroyed"
_STATES_BY_WORD = _TAGS | {
    word: state
    for state, (name, others) in enumerate(zip(STATES, _OTHER_WORDS, strict=True))
    for word in (name, f"{name}ly", *others.split(), *(f"{other}ly" for other in others.split()), f"ds{state}")
}
_FILLERS = {"damage", "damaged", "state", "tag", "tagged", "placard", "partial", "partially", "total", "to", "or"}
_UNDAMAGED = re.compile(r"no|not?( visible| apparent| structural)? damaged?( found| seen| observed)?")
_NOT_SEEN = re.compile(r"(not( yet)? ?|un|to be )(inspected|seen|assessed|visited)|pending|no access")


def read_observed(table: Table, header: str) -> tuple[Integers, Notes]:
    """Each row's state, from 0 for none to 4 for complete. A cell that names none leaves its bridge to be inspected."""
    if OBSERVED not in table:
        raise InputError(
            f"{table.label}: has no column '{header}'. Give --observed one of {first_few(list(table.header))}."
        )
    texts = table.texts(OBSERVED)
    states = {text: _state(text) for text in set(texts)}
    why = f"{UNKNOWN_STATE}, because its {header} is not one of {', '.join(STATES)}, green, yellow or red"
    notes = doubted([why if states[text] is None else "" for text in texts], texts)
    tags = {text for text, state in states.items() if state is not None and _TAGS.keys() & words_of(text).split()}
    if tags:
        note(f"{table.label}: the column '{header}' is read with {_TAG_RULE}.")
        notes += assumed(np.array([text in tags for text in texts]), _TAG_RULE)
    known = {text: NOT_INSPECTED if state is None else state for text, state in states.items()}
    return np.array([known[text] for text in texts], dtype=np.intp), notes


def _state(text: str) -> int | None:
    """The worst state that a cell names, or None if it has any other word. "None" is a finding, and not a gap."""
    if numbered := re.fullmatch(r"(?i)(?:ds|damage(?: state)?)?[ _]?([0-4])(?:[.,]0+)?", text):
        return int(numbered[1])
    words = words_of(text)
    if _UNDAMAGED.fullmatch(words):
        return 0
    named = set(words.split()) - _FILLERS
    if named and named <= _STATES_BY_WORD.keys() and not re.search("[+<>?]", text):
        return max(_STATES_BY_WORD[word] for word in named)
    return NOT_INSPECTED if is_missing(text) or _NOT_SEEN.fullmatch(words) else None
