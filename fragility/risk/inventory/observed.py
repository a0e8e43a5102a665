"""The damage that inspectors found."""

import re

import numpy as np

from fragility.curves.family import DAMAGE_STATES
from sampling.errors import InputError, first_few
from sampling.files.tables.headers import heading
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import is_missing
from sampling.units import Integers

OBSERVED, NOT_INSPECTED = "observed_damage", -1
STATES = "none", *DAMAGE_STATES
_OTHER_WORDS = "no undamaged intact", "minor", "", "major severe", "collapse collapsed"
_STATES_BY_WORD = {
    word: state
    for state, (name, others) in enumerate(zip(STATES, _OTHER_WORDS, strict=True))
    for word in (name, *others.split(), str(state), f"ds{state}")
}


def read_observed(table: Table, header: str) -> Integers:
    """From 0 for none to 4 for complete. Here "none" is a finding, and not a missing value."""
    if OBSERVED not in table:
        raise InputError(
            f"{table.label}: has no column '{header}'. Give --observed one of {first_few(list(table.header))}."
        )
    texts, known = table.texts(OBSERVED), {}
    for text in dict.fromkeys(texts):
        word = heading(re.sub(r"(?i)\bdamage\b|(?<=\d)\.0+$", "", text))
        # A sign or a fraction is no state, though its digits may spell one.
        if word in _STATES_BY_WORD and not re.search(r"[-+<>?]|\.\d*[1-9]", text):
            known[text] = _STATES_BY_WORD[word]
        elif is_missing(text) or word in ("notinspected", "uninspected"):
            known[text] = NOT_INSPECTED
        else:
            raise InputError(
                f"{table.label}, {table.row_word} {table.rows[texts.index(text)].line}: its {header} is '{text[:30]}'. "
                f"Write one of {', '.join(STATES)}, or leave it empty for a bridge that was not inspected."
            )
    return np.array([known[text] for text in texts], dtype=np.intp)
