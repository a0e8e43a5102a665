"""The US National Bridge Inventory under the ten-letter names of a shapefile."""

import re
from dataclasses import replace

from sampling.errors import Effect, warn
from sampling.files.account import LEFT_OUT
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import NO, YES, is_missing

_LAST_TYPE = 22


def with_short_names(table: Table) -> Table:
    """The table with the items whose names were cut to the same letters, or to those of another column."""
    answers = {text.casefold() for text in table.texts("length_m") if not is_missing(text)}
    if answers and answers <= {word for word in YES | NO if word.isalpha()}:
        table = reading_from(table, "length_m", None, "it says whether a bridge is long enough to be listed (item 112)")
    if "structure" not in table:
        return table
    if table.name("structure").upper() != "STRUCTURE_":
        named = "id" in table or "structure_number" in table
        return reading_from(table, "structure", None) if named else reading_from(table, "id", table.places["structure"])
    table = reading_from(table, "structure_number", table.places["structure"]).assuming(length="m", area="m2")
    if table.name("record_date").upper() == "INVENTORY_":
        table = reading_from(table, "record_date", None, "it is the load rating of item 66")
    for column, place in _numbered_items(table).items():
        table = reading_from(table, column, place)
    return table


def _numbered_items(table: Table) -> dict[str, int]:
    """Items 35, 43A, 43B and 49 become STRUCTUR_1 and so on, in that order. An export may lack any of them."""
    names = {place: name.upper() for place, name in enumerate(table.header)}
    places = sorted(
        (place for place, name in names.items() if re.fullmatch(r"STRUCTUR_\d", name)), key=names.__getitem__
    )
    items = {}
    if places and (len(places) > 3 or names.get(places[-1] - 1) == "MAX_SPAN_L" or not _are_types(table, places[-1])):
        items["length_m"] = places.pop()
    if len(places) > 1:
        items |= {"structure_kind": places[-2], "structure_type": places[-1]}
    elif places:
        warn(
            f"{table.label}: the column '{table.header[places[0]]}' is not read, since it could be item "
            "35, 43A or 43B. Name it with --column.",
            Effect.MISLEADS,
        )
    return {column: place for column, place in items.items() if column not in table and place in table.unread}


def _are_types(table: Table, place: int) -> bool:
    """Whether nearly all of a column's cells could be codes of item 43B."""
    codes = [re.fullmatch(r"(\d\d?)(\.0+)?", cell) for cell in table.cells(place) if not is_missing(cell)]
    return sum(bool(code and int(code[1]) <= _LAST_TYPE) for code in codes) >= 0.9 * len(codes)


def reading_from(table: Table, column: str, place: int | None, note: str = "") -> Table:
    """The table with this column read from another place, or from none."""
    if table.account:
        header = table.name(column) if place is None else table.header[place]
        table.account.enter(table.label, header, LEFT_OUT if place is None else column, note)
    places = {name: old for name, old in table.places.items() if name != column and old != place}
    return replace(table, places=places if place is None else places | {column: place})
