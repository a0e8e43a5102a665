"""Which links cars may use, and in which directions."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from sampling.errors import Effect, by_count, first_few, warn
from sampling.files.maps.layers import PlacedTable
from sampling.files.tables.headers import TableColumn, heading
from sampling.files.tables.reading import read_table
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import NO, YES, is_missing
from sampling.files.text import FileContent
from sampling.units import Flags, Integers

_CARS = r"all|any|auto(mobile)?s?|cars?|drive|driving|sov|hov\d*|motor(vehicle)?s?|vehicles?|passenger|p|c"
_NOT_CARS = (
    r"walk(ing)?|ped(estrians?)?|foot|bikes?|bicycles?|cycle|bus|transit|rail(way)?|tram|train|ferry|trucks?|none"
)
_NO_ROAD = (
    r"foot(way|path)?|cycle(way|path|track)|bike(way|path)|path|pedestrian|steps|sidewalk|crosswalk|crossing|bridleway"
    r"|corridor|platform|elevator|track(grade\d)?|raceway|bus(way|guideway)|proposed|planned|construction|abandoned"
    r"|rail(way)?|tram|aeroway|walk(way)?"
)
_ROAD = r"(motorway|trunk|primary|secondary|tertiary)(link)?|residential|unclassified|service|livingstreet"
_KIND = r"(road|street|link|way|highway|osm|route|func[a-z]*|f)?(type|class|kind|category|classification)"
# The direction of travel: 1 from the first node to the second, -1 against that, and 0 both ways.
_SIGNED = {f"{sign}{ending}": sign for sign in (1, 0, -1) for ending in ("", ".0")}
_WORDS = {
    **dict.fromkeys(("ft", "ab", "forward", "oneway", "one-way", "one way"), 1),
    **dict.fromkeys(("tf", "ba", "reverse", "backward"), -1),
    **dict.fromkeys(("b", "both", "twoway", "two-way", "two way", "alternating", "reversible"), 0),
}
_ONE_WAY = dict.fromkeys(YES, 1) | dict.fromkeys(NO, 0)
_ONE_WAY |= _SIGNED | _WORDS
# Geofabrik's and HERE's letters: from the line's first point, and towards it.
_LETTERS = {"f": 1, "t": -1}


def values_of(text: str) -> list[str]:
    """OpenStreetMap parts several values by semicolons, and osmnx writes them as a list."""
    return [word for word in (word.strip(" '\"[]") for word in re.split(r"[;|]|,(?!\d)", text)) if not is_missing(word)]


def roads_alone(placed: PlacedTable, folder: Path) -> PlacedTable:
    if placed.map:
        placed = placed.leaving_out(
            np.array([not shape.is_line for shape in placed.shapes]),
            "feature that is no line|features that are no lines",
            matters="highway" not in placed.table,
        )
    table = (placed := replace(placed, table=_with_kind(placed.table))).table
    closed = ~_allowed(table, folder) | _matching(table, "facility_type", _NO_ROAD)
    if "highway" in table:
        open_to_cars = _matching(table, "motor_vehicle", "yes|designated|destination|permissive")
        closed |= _matching(table, "highway", _NO_ROAD) | (np.array(table.texts("highway")) == "")
        closed |= (_matching(table, "access", "no|private") & ~open_to_cars) | _matching(
            table, "motor_vehicle", "no|private"
        )
    table = (placed := placed.leaving_out(closed, "link that is not for cars|links that are not for cars")).table
    words = _direction_words(table, "directed")
    # Beside Esri's FT and TF, and a word or a gap for both ways, N is for neither.
    if {"ft", "tf"} & set(words) and {"", "b"} & set(words):
        shut = np.array(words) == "n"
        table = (placed := placed.leaving_out(shut, "link that is closed|links that are closed", matters=True)).table
    empty = (table.numbers("capacity", required=False) == 0) | (table.numbers("link_capacity", required=False) == 0)
    return placed.leaving_out(
        empty | _matching(table, "lanes", "0|00"),
        "link of no capacity or no lanes|links of no capacity or no lanes",
        matters=True,
    )


def _with_kind(table: Table) -> Table:
    """The table with its kind of road, if that is under a header of another name. Its words give it away."""
    if "highway" in table or _matching(table, "facility_type", f"{_ROAD}|{_NO_ROAD}").any():
        return table
    for place, name in table.unread.items():
        taken = replace(table, places=table.places | {"facility_type": place})
        roads, others = (_matching(taken, "facility_type", kinds) for kinds in (_ROAD, _NO_ROAD))
        known = roads | others
        if known.any() if re.fullmatch(_KIND, heading(name)) else roads.any() and known.mean() > 0.5:
            if table.account:
                table.account.enter(table.label, name, "facility_type")
            return taken
    return table


def _matching(table: Table, column: str, pattern: str) -> Flags:
    texts = table.texts(column)
    words = {text: [heading(word) for word in values_of(text)] for text in set(texts)}
    matches = {
        text: bool(cell_words) and all(re.fullmatch(pattern, word) for word in cell_words)
        for text, cell_words in words.items()
    }
    return np.array([matches[text] for text in texts], dtype=bool)


def _allowed(table: Table, folder: Path) -> Flags:
    """An empty cell allows all. AequilibraE gives each mode a letter, with c for cars."""
    column, groups = "allowed_uses" if "allowed_uses" in table else "modes", dict[str, str]()
    if "allowed_uses" in table and (file := folder / "use_group.csv").is_file():
        listed = read_table(
            FileContent.at(file),
            {"use_group": TableColumn(), "uses": TableColumn()},
            ["use_group", "uses"],
            account=table.account,
        )
        groups = dict(zip(map(heading, listed.texts("use_group")), listed.texts("uses"), strict=True))
    allows_cars, unknown = {}, set[str]()
    for text in set(table.texts(column)):
        uses = _uses(text, groups)
        strange = {use for use in uses if not re.fullmatch(f"{_CARS}|{_NOT_CARS}", use)}
        if column == "modes" and len(uses) == len(strange) == 1 and len(text) < 7 and text.isalpha():
            allows_cars[text] = "c" in text
        elif not (for_cars := not uses or any(re.fullmatch(_CARS, use) for use in uses)) and strange:
            allows_cars[text], unknown = True, unknown | strange
        else:
            allows_cars[text] = for_cars
    if unknown:
        warn(
            f"{table.label}: the {by_count(len(unknown), 'use')} {first_few(sorted(unknown))} "
            f"{by_count(len(unknown), 'is|are')} not known, and taken to allow cars. Remove any link that does not."
        )
    return np.array([allows_cars[text] for text in table.texts(column)], dtype=bool)


def _uses(text: str, groups: Mapping[str, str]) -> set[str]:
    uses = set(map(heading, values_of(text)))
    for _ in groups:
        uses |= {heading(word) for use in uses for word in values_of(groups.get(use, ""))}
    return {use for use in uses if use not in groups or re.fullmatch(_CARS, use)}


def directions(table: Table, usual: int) -> Integers:
    """1 for travel from the first node to the second, -1 against that, and 0 for both ways."""
    direction = np.full(len(table.rows), usual, dtype=np.intp)
    if "highway" in table:
        direction[_matching(table, "junction", "roundabout|circular") | _matching(table, "highway", "motorway")] = 1
    one_way = _ONE_WAY | (_LETTERS if _has_letters(table) else {})
    for column, meanings in (("direction", _SIGNED | _WORDS), ("dir_flag", _SIGNED), ("directed", one_way)):
        words = _direction_words(table, column)
        strange = [bool(word) and word not in meanings for word in words]
        if column == "direction" and any(strange):
            if "highway" not in table and "directed" not in table:
                warn(
                    f"{table.label}: its column of direction is not 1, 0 or -1, and is not read. Give 'directed'.",
                    Effect.MISLEADS,
                )
            continue
        table.refuse(strange, column, "is no direction. Write 1 for one way and 0 for both")
        stated = np.array([meanings.get(word, before) for word, before in zip(words, direction.tolist(), strict=True)])
        if column == "dir_flag":
            if "directed" not in table and "-1" in words:
                warn(
                    f"{table.label}: as in GMNS, a dir_flag of -1 turns a link's drawing and not its traffic. Swap a "
                    "link's nodes to turn its traffic."
                )
            stated = np.where(np.array(words) != "", np.abs(stated), stated)
        direction = stated.astype(np.intp)
    return direction


def _direction_words(table: Table, column: str) -> list[str]:
    return [next(iter(values_of(text)), "").casefold() for text in table.texts(column)]


def _has_letters(table: Table) -> bool:
    """Whether F and T are directions, and not false and true."""
    words, names = set(_direction_words(table, "directed")) - {""}, set(map(heading, table.header))
    if not words & _LETTERS.keys() or "b" in words or {"fclass", "dirtravel"} & names:
        return True
    if table.name("directed") != "directed" and words <= _LETTERS.keys():
        warn(
            f"{table.label}: T and F under '{table.name('directed')}' are read as true and false. If they mean against "
            "and along the line, write -1 and 1.",
            Effect.MISLEADS,
        )
    return False


def drawn_twice(ends: list[tuple[str, str]], lengths: list[float], two_way: Flags) -> Flags:
    """The two-way links that have a twin drawn the other way. Each of a pair is one direction of one road."""
    waiting, twins = defaultdict[tuple[str, ...], list[int]](list), np.zeros(len(ends), dtype=bool)
    for link in np.flatnonzero(two_way).tolist():
        (tail, head), length = ends[link], f"{lengths[link]:.4g}"
        if waiting[head, tail, length]:
            twins[[link, waiting[head, tail, length].pop()]] = True
        else:
            waiting[tail, head, length].append(link)
    return twins
