"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

Mark: TypeAlias = Literal[".", ","]
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?", re.ASCII),
}
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?", re.ASCII)


def readings(text: str) -> dict[Mark, float]:
    """What the text means under each decimal mark that makes it a number."""
    word = unicodedata.normalize("NFKC", text).strip().removeprefix("'").replace("\u2212", "-")
    if formula := re.fullmatch(r'="(.*)"', word):
        word = formula[1]
    if _SPACED.fullmatch(word):
        word = re.sub("[ '\u2019]", "", word)
    by_mark: dict[Mark, float] = {}
    marks: tuple[tuple[Mark, Mark], ...] = ((".", ","), (",", "."))
    for mark, other in marks:
        bare = word.replace(other, "") if _GROUPED[mark].fullmatch(word) else word
        if other not in bare and _PLAIN.fullmatch(bare := bare.replace(mark, ".")):
            value = float(bare.lower().replace("d", "e"))
            by_mark.update({mark: value} if math.isfinite(value) else {})
    return by_mark


def marks_shown(texts: Iterable[str]) -> set[Mark]:
    """The decimal marks that some text proves, by being a number under no other."""
    return {mark for text in texts if len(by_mark := readings(text)) == 1 for mark in by_mark}


def settle(by_mark: dict[Mark, float], marks: set[Mark]) -> float | None:
    """One of the readings, or None where the file does not tell whether 1,234 is about one or about a thousand."""
    if len(set(by_mark.values())) == 1:
        return next(iter(by_mark.values()))
    return by_mark[next(iter(marks))] if len(marks) == 1 else None
