"""Which known column each header names, and in what unit."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from sampling.files.quantities import ANY, factor, is_unit

_LONGEST = 120
# A shapefile keeps this many letters of a name.
_DBF_LETTERS = 10
# The US inventory's item numbers, as in "27 - Year Built" and YEAR_BUILT_027.
_ITEM = re.compile(r"^(?:CAT)?\d{1,3}[A-Z]? - |_\d{3}[A-Z]?$", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]\W*")
# All but powers and the signs of angles, whose plain forms mean something else.
_COMPATIBLE = re.compile("[^\u00b2\u00b3\u00b9\u00ba\u02da\u2033\u2070-\u207b]+")
_TYPESET = str.maketrans("\u3010\u3011\u3014\u3015\u2010\u2013\u2212", "[][]---", "\u00ad\u200b\u200e\u200f\ufeff")
_STEMS, _CUT_SHORT = 1000, 2000


@dataclass(frozen=True)
class TableColumn:
    """A column that a table may have. Its numbers are returned in its `unit`.

    `aliases` are parted by spaces, best first, and "name:ft" is a name whose unit goes without saying. An unread header
    that matches the `hint` is questioned. A `minor` column is one that may be absent or repeated without a word.
    In one that `names_statistics`, "mean" is a value, and not the sign of a summary.
    """

    aliases: str = ""
    unit: str = ""
    hint: str = ""
    minor: bool = False
    names_statistics: bool = False


Columns: TypeAlias = Mapping[str, TableColumn]


class Match(NamedTuple):
    """Of two headers for one column, that of the lower `rank` is read. An `unknown` unit leaves it unread.

    A user may give one header for several columns, of which the rest are in `also`.
    """

    rank: tuple[int, ...]
    column: str
    unit: str = ""
    unknown: bool = False
    also: tuple["Match", ...] = ()


@dataclass(frozen=True)
class Header:
    """A row of names, with the best match of each."""

    cells: Sequence[str]
    matches: Sequence[Match | None] = field(default=())

    @property
    def known(self) -> set[str]:
        return {match.column for match, _ in self.placed if not match.unknown}

    @property
    def placed(self) -> list[tuple[Match, int]]:
        """Every match, with the place of its name."""
        return [(match, place) for place, first in enumerate(self.matches) if first for match in (first, *first.also)]


def plain_letters(text: str) -> str:
    """The text with ordinary letters, figures, brackets and dashes for their wide or typeset forms."""
    if text.isascii():
        return text
    return _COMPATIBLE.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text).translate(_TYPESET).strip()


@lru_cache(maxsize=65536)
def heading(text: str) -> str:
    """A name without regard to case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def name_and_unit(cell: str) -> Iterator[tuple[str, str]]:
    """Each way to part a header into a name and what may be its unit, the likeliest first."""
    if bracketed := _BRACKETED.fullmatch(cell):
        yield bracketed[1], bracketed[2].strip()
        return
    breaks = [
        gap.span() for gap in re.finditer(r"[\s_,:]+(?:in )?|(?<=[a-z])(?=[A-Z%$€£¥])| ?/ ?", cell) if gap.start()
    ]
    yield from ((cell[:start], cell[stop:]) for start, stop in breaks[-4:] if cell[stop:])


def suits(unit: str, to: str) -> bool:
    return is_unit(unit) if to == ANY else bool(to) and factor(unit, to) is not None


class Vocabulary:
    def __init__(self, columns: Columns, user_headers: Mapping[str, str]) -> None:
        self._columns, self._names = columns, defaultdict[str, list[tuple[int, str, str]]](list)
        for name, column in columns.items():
            for rank, entry in enumerate((name, *column.aliases.split())):
                alias, _, unit = entry.partition(":") if rank else (entry, "", "")
                parted = () if column.unit in ("", ANY, "count") else name_and_unit(alias)
                suited = ((stem, suffix) for stem, suffix in parted if suits(suffix, column.unit))
                stem, suffix_unit = next(suited, (alias, unit))
                self._names[heading(alias)].append((rank, name, unit or suffix_unit))
                self._names[heading(stem)] += [(_STEMS + rank, name, "")] * (stem != alias)
        self._any = {plain_letters(name): name for name, column in columns.items() if column.unit == ANY}
        named = {name: match for name in user_headers if (match := self._match(name)) and not match.unknown}
        self.by_user_header: dict[str, dict[str, Match]] = {}
        for name, match in named.items():
            self.by_user_header.setdefault(heading(user_headers[name]) or user_headers[name], {})[name] = match
        # A name given no header is to be read from none.
        self.declined = {name: match.column for name, match in named.items() if not user_headers[name]}

    def header(self, cells: Sequence[str]) -> Header:
        cells = [plain_letters(cell) for cell in cells]
        return Header(cells, [self.match(cell) if 0 < len(cell) <= _LONGEST else None for cell in cells])

    def match(self, cell: str) -> Match | None:
        if (key := heading(cell) or cell) in self.by_user_header:
            first, *others = (self._as_named(cell, *named) for named in self.by_user_header[key].items())
            return first._replace(also=tuple(other for other in others if other.column != first.column))
        match = self._match(cell)
        return None if match and match.column in self.declined.values() else match

    def _as_named(self, cell: str, name: str, named: Match) -> Match:
        to, stated = self._columns[named.column].unit, (unit for _, unit in name_and_unit(cell))
        unit = next((unit for unit in stated if suits(unit, to)), "")
        return Match((-1,), named.column, named.unit if name != named.column or not unit else unit)

    def _match(self, cell: str) -> Match | None:
        if cell in self._any:
            return Match((0, -1), self._any[cell], next((unit for _, unit in name_and_unit(cell) if is_unit(unit)), ""))
        matches = [match for text in dict.fromkeys((cell, _ITEM.sub("", cell))) for match in self._matches(text)]
        if not matches and len(cell) == _DBF_LETTERS and len(start := heading(cell)) > 6:
            longer = {name for key, meanings in self._names.items() if key.startswith(start) for _, name, _ in meanings}
            matches = [Match((1, _CUT_SHORT), longer.pop())] if len(longer) == 1 else []
        best = min(matches, default=None)
        return best and best._replace(rank=(*best.rank, cell != best.column))

    def _matches(self, cell: str) -> Iterator[Match]:
        bracketed, with_unit = bool(_BRACKETED.fullmatch(cell)), False
        for stem, unit in name_and_unit(cell):
            for rank, name, implied in self._names.get(heading(stem), ()):
                to = self._columns[name].unit
                if bracketed if to == ANY else suits(unit, to):
                    with_unit = True
                    yield Match((0, rank % _STEMS + (to == ANY)), name, unit)
                elif bracketed and (not to or not unit.strip("- ")):
                    yield Match((1, _STEMS + rank), name, implied)
                elif bracketed:
                    yield Match((2, rank), name, unit, unknown=True)
        for rank, name, implied in self._names.get(heading(cell), ()):
            # Without its signs, "cost (%)" would be a cost.
            if not (re.search("[%‰]", cell) and (with_unit or self._columns[name].unit not in ("", ANY))):
                yield Match((int(not implied and self._columns[name].unit not in ("", ANY)), rank), name, implied)

    def near_miss(self, cell: str, absent: Iterable[str]) -> str | None:
        """The absent column that an unread header resembles."""
        if _ITEM.search(cell) or len(cell) > _LONGEST:
            return None
        wanted = [name for name in absent if not self._columns[name].minor and name not in self.declined.values()]
        names = {
            key: name for key, meanings in self._names.items() for _, name, _ in meanings if name in wanted and key[4:]
        }
        stems = [cell, *(stem for stem, unit in name_and_unit(cell) if is_unit(unit) or _BRACKETED.fullmatch(cell))]
        for stem in stems:
            if close := difflib.get_close_matches(heading(stem), names, n=1, cutoff=0.87):
                return names[close[0]]
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", cell).casefold()
        return next((name for name in wanted if re.search(self._columns[name].hint or "$^", words)), None)
