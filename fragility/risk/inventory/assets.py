"""Which rows of a register or a road map are bridges."""

import re

import numpy as np

from fragility.risk.inventory.words import affirmed, says, words_of
from sampling.errors import InputError
from sampling.files.maps.layers import PlacedTable
from sampling.files.tables.headers import heading
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import NO, YES, is_missing
from sampling.units import Flags

OTHER_STRUCTURE = "other_structure"
_BRIDGE = "bridge"
# What a description names, by the pattern of its last noun.
_NOUNS = {
    "gantry": r"gantry|gantries|sign(?: bridge| structure)?s?|masts?",
    _BRIDGE: r"\w*bridges?|viaducts?|flyovers?|overpass(?:es)?|aqueducts?",
    "culvert": r"culverts?",
    "wall": r"walls?(?! piers?)|noise barriers?",
    "tunnel": r"tunnels?|subways?",
    "building": r"buildings?",
    "slope": r"slopes?|embankments?|cuttings?",
    "dam": r"dams?|weirs?",
    "ford": r"fords?",
}
_NOUN = re.compile("|".join(rf"\b(?P<{name}>{pattern})\b" for name, pattern in _NOUNS.items()))
# In a list of bridges alone, these say what a bridge carries.
_WAYS = r"(hwy|highway|rail(way)?)?(road(way)?|pipe(line)?|track|junction|node)s?"
_ROAD_MAP_HEADERS = {"highway", "railway", "fclass", "osmid"}


def bridges_alone(placed: PlacedTable) -> PlacedTable:
    """The table without the rows that a map or a register of all assets says are no bridges.

    Culverts, walls and the like stay, so that they are listed as not rated.
    """
    texts = placed.table.texts("asset_type")
    lists_bridges = any(re.fullmatch("(hwy|highway|rail(way)?)?bridges?", heading(text)) for text in set(texts))
    is_other = {
        text: (says(words_of(text), "bridges?") and not says(affirmed(text), "bridges?"))
        or heading(text) == "nonbridge"
        or (lists_bridges and (bool(re.fullmatch(_WAYS, heading(text))) or _named(text) in ("tunnel", "building")))
        for text in set(texts)
    }
    other = np.array([is_other[text] for text in texts]) | _tagged_as_no_bridge(placed.table)
    if other.all():
        raise InputError(f"{placed.table.label}: each of its rows says that it is no bridge. Give a file of bridges.")
    return placed.leaving_out(other, "row that is no bridge|rows that are no bridges", matters=True)


def other_structures(table: Table) -> list[str]:
    """For each row, what it says that it is, such as a culvert. It is empty for a bridge."""
    pairs = list(zip(table.texts("asset_type"), table.texts("structure_type"), strict=True))
    named = {pair: next((name for name in map(_named, pair) if name not in ("", _BRIDGE)), "") for pair in set(pairs)}
    return [named[pair] for pair in pairs]


def _named(text: str) -> str:
    """The last noun counts, so a bridge culvert is a culvert, and a bridge over a culvert is a bridge."""
    subject = re.split(r"\b(?:over|under|with|on|at|in|and|includes)\b", affirmed(text.partition("(")[0] or text))[0]
    return next((noun.lastgroup or "" for noun in reversed(list(_NOUN.finditer(subject)))), "")


def _tagged_as_no_bridge(table: Table) -> Flags:
    """A column named bridge may hold names or numbers instead, which say nothing of this."""
    tags = [text.casefold() for text in table.texts("bridge")]
    denied = np.array([tag in NO or bool(re.fullmatch(r"no[nt]?( an?)? ?bridge", words_of(tag))) for tag in tags])
    tagged, empty = np.array([tag in YES for tag in tags]), np.array([is_missing(tag) for tag in tags])
    if not _ROAD_MAP_HEADERS.isdisjoint(map(heading, table.header)) and (tagged.any() or "viaduct" in tags):
        # A road map tags its bridges alone. Elsewhere an empty cell is only a gap.
        return np.asarray(denied | empty)
    is_numbering = any(tag.isdecimal() and int(tag) > 1 for tag in tags)
    return np.asarray(denied & (not is_numbering and 2 * (denied | tagged).sum() > (~empty).sum()))
