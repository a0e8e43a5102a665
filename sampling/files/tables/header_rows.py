"""The rows that could be a sheet's header. Merged cells may stack a header over several rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from sampling.files.quantities import is_unit, quantity
from sampling.files.tables.cells import Merge, Row, Sheet
from sampling.files.tables.headers import Header, Vocabulary, plain_letters
from sampling.files.tables.vocabulary import measure_in

_HEADER_ROWS = 200
_WITH_UNIT = re.compile(r"(.*?\S)\s*([(\[][^()\[\]]*[)\]])")


class HeaderRow(NamedTuple):
    """A header that ends at this `row`, with the rows above it and those below."""

    header: Header
    row: Row
    above: list[Row]
    below: Iterator[Row]


def header_rows(sheet: Sheet, vocabulary: Vocabulary) -> Iterator[HeaderRow]:
    """Each of the first rows as a header, joined with the tiers above it."""
    rows, names = list(islice(sheet.rows, _HEADER_ROWS)), list[str]()
    merges = [merge for merge in sheet.merges if merge.lines.start <= _HEADER_ROWS]
    for number, row in enumerate(rows):
        cells = [plain_letters(cell) for cell in row.cells]
        names = [_joined(upper, lower, vocabulary) for upper, lower in zip_longest(names, cells, fillvalue="")]
        following = rows[number + 1 : number + 2]
        if following and _is_upper_tier(row, following[0], merges):
            for merge in (merge for merge in merges if merge.lines.start == row.line):
                names += [""] * (merge.places.stop - len(names))
                names[merge.places.start : merge.places.stop] = [names[merge.places.start]] * len(merge.places)
            continue
        header = vocabulary.header(_spaced_names(names) if sheet.spaced else names)
        yield HeaderRow(header, row, rows[:number], chain(rows[number + 1 :], sheet.rows))
        names = []


def _is_upper_tier(row: Row, following: Row, merges: Sequence[Merge]) -> bool:
    """Whether the `following` row only adds to this one's names: under a group's name, as a unit or in a gap."""
    merges = [merge for merge in merges if row.line in merge.lines]
    named, used = ({place for place, cell in enumerate(cells) if cell} for _, cells in (row, following))
    # A title stands over all the columns.
    if not merges or not used or any(named | used <= set(merge.places) for merge in merges):
        return False
    if any(merge.lines[-1] == following.line for merge in merges):
        return True
    grouped = {place for merge in merges if len(merge.places) > 1 for place in merge.places}
    pairs = enumerate(zip(row.cells, following.cells, strict=False))
    return all(
        place in grouped or not upper or lower in ("", upper) or _is_plainly_unit(lower)
        for place, (upper, lower) in pairs
    )


def _is_plainly_unit(cell: str) -> bool:
    """A value such as "100 m", or a name such as "A", could pass for a unit too."""
    return is_unit(cell) and not quantity(cell).values and (cell in "mgs" or not re.fullmatch("[A-Za-z]", cell))


def _joined(upper: str, lower: str, vocabulary: Vocabulary) -> str:
    """The name of a column from its group's and its own, as "Pier height (ft)" from "Pier (ft)" and "height"."""
    if not (upper and lower) or upper == lower:
        return upper or lower
    if _is_plainly_unit(lower) and not vocabulary.match(lower):
        return f"{upper} ({lower.strip('()[]')})"
    parted = _WITH_UNIT.fullmatch(upper)
    stem, unit = (parted[1], f" {parted[2]}") if parted and is_unit(parted[2]) else (upper, "")
    unit = "" if (stated := _WITH_UNIT.fullmatch(lower)) and is_unit(stated[2]) else unit
    whole, alone = f"{stem} {lower}{unit}", lower + unit
    known = (name for name in (whole, f"{lower} {stem}{unit}", alone) if vocabulary.match(name))
    return next(known, alone if lower[0].isdigit() and not measure_in(upper) else whole)


def _spaced_names(cells: list[str]) -> list[str]:
    """Split at spaces, a unit in brackets still belongs to the word before it."""
    names: list[str] = []
    for cell in filter(None, cells):
        if names and (cell[0] in "([" or re.search(r"[(\[][^)\]]*$", names[-1])):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names
