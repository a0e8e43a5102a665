"""The one reader of users' tables: it finds the header, and accounts for each column and row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from sampling.errors import Effect, InputError, first_few, note, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.files.numerals import readings
from sampling.files.quantities import ANY, MONEY, factor, is_unit, kind_of, money, quantity, units_like
from sampling.files.tables.cells import Row, Sheet, spreadsheet_fault
from sampling.files.tables.header_rows import header_rows
from sampling.files.tables.headers import Columns, Header, Vocabulary, heading, plain_letters
from sampling.files.tables.sheets import sheets
from sampling.files.tables.table import OVERLONG, Table, unit_note
from sampling.files.tables.tags import with_tags_unpacked
from sampling.files.tables.vocabulary import STATISTICS, TOTALS, is_missing
from sampling.files.text import FileContent

# What a title may say of all the columns, as in "Lengths in feet" and "Costs are in HK$ million".
_TITLE_UNITS = re.compile(
    r"\b(?:(?:length|dimension|cost|value|amount|price)s? (?:are |is )?(?:given )?in|units? ?[:=]) ?(\S+)( \S+)?",
    re.IGNORECASE,
)


class NoSuchColumn(InputError):
    """A table that lacks a required column."""


class _LocatedTable(NamedTuple):
    sheet: Sheet
    header: Header
    row: Row
    above: list[Row]
    below: Iterator[Row]


def read_table(
    source: FileContent,
    columns: Columns,
    required: Sequence[str],
    *,
    one_block: bool = False,
    keep_overlong: bool = False,
    account: Account | None = None,
) -> Table:
    """The rows under the first line that names the required columns, of which "a|b" is either.

    `one_block` ends them at an empty row. With `keep_overlong`, the caller must deal with the table's `overlong` rows.
    """
    vocabulary, candidates, nearest = vocabulary_of(columns, account), list[_LocatedTable](), Header(())
    for sheet in (all_sheets := sheets(source)):
        if sheet.hidden and any(not candidate.sheet.hidden for candidate in candidates):
            break
        for header, row, above, below in header_rows(sheet, vocabulary):
            parted = sheet.spaced and re.search("[,;|]", re.sub(r"\(.*?\)", "", " ".join(row.cells)))
            if not (parted or lacking(header, required)):
                candidates.append(_LocatedTable(sheet, header, row, above, below))
                break
            if not nearest.cells or sum(map(bool, header.matches)) > sum(map(bool, nearest.matches)):
                nearest = header
    if not candidates:
        raise no_such_column(source.label, nearest, columns, required, account)
    if len({candidate.sheet.label for candidate in candidates}) > 1:
        raise InputError(
            f"{candidates[0].sheet.label}: {candidates[1].sheet.label} holds such a table too. Keep one of them."
        )
    # Spaces part the values only where nothing else does.
    best, *others = sorted(
        candidates,
        key=lambda candidate: (
            not (candidate.sheet.spaced or len(candidate.header.cells) == 1),
            len(candidate.header.known),
        ),
        reverse=True,
    )
    if account:
        for label in {sheet.label for sheet in all_sheets} - {best.sheet.label}:
            account.enter(label, "all of it", LEFT_OUT)
    if others and (best.sheet.spaced or len(best.header.cells) == 1):
        # In a single column, a comma can only be part of a number. Aligned names may stand over unaligned values.
        with suppress(InputError):
            return _table(best, columns, one_block, account, keep_overlong=False)
        best = others[0]
    return _table(best, columns, one_block, account, keep_overlong)


def vocabulary_of(columns: Columns, account: Account | None) -> Vocabulary:
    return Vocabulary(columns, account.user_headers if account else {})


def lacking(header: Header, required: Sequence[str]) -> list[str]:
    return [either for either in required if header.known.isdisjoint(either.split("|"))]


def no_such_column(
    label: str, header: Header, columns: Columns, required: Sequence[str], account: Account | None
) -> InputError:
    absent = lacking(header, required)
    for cell, match in zip(header.cells, header.matches, strict=True):
        if match and match.unknown and any(match.column in either.split("|") for either in absent):
            return InputError(f"{label}: {_unknown_unit(cell, match.unit, columns[match.column].unit)}")
    names = ", ".join(f"'{either.split('|')[0]}'" for either in absent)
    seen = ", ".join(cell[:30] for cell in header.cells[:12] if cell)
    return NoSuchColumn(
        f"{label}: has no column {names}. "
        + (seen and f"It has {seen}. ")
        + "Name the columns in a row above the values"
        + (", or give --column NAME=YOURS." if account else ".")
    )


def named_table(bare: Table, header: Header) -> Table:
    """Settles which header gives each column and in what unit, with a word on whatever could have mattered."""
    account, columns = bare.account or Account(), bare.columns
    vocabulary, places, units, reasons = vocabulary_of(columns, account), dict[str, int](), {}, {}
    bare, header = with_tags_unpacked(bare, header, vocabulary)
    account.names_used |= {name for cell in header.cells for name in vocabulary.by_user_header.get(heading(cell), ())}
    account.names_used |= vocabulary.declined.keys()
    for match, place in sorted(header.placed):
        cell, to, first = header.cells[place], columns[match.column].unit, places.get(match.column)
        unit = ("".join(bare.units_row[place : place + 1]) if to else "") or match.unit
        if first is not None:
            reasons[place] = f"'{header.cells[first]}' gives {match.column}"
            if bare.cells(place) == bare.cells(first) or not any(bare.cells(place)):
                continue
            if (other := header.matches[first]) and other.rank == match.rank and other.unit == match.unit:
                raise InputError(f"{bare.label}: two columns give '{match.column}'. Remove or rename one.")
            if not columns[match.column].minor and to != ANY and other and other.rank > (0,):
                warn(f"{bare.label}: the column '{cell}' is not read, because {reasons[place]}. Remove one.")
        elif unit and to != ANY and factor(unit, to) is None:
            reasons[place] = f"'{unit}' is not a known unit"
            warn(f"{bare.label}: {_unknown_unit(cell, unit, to)} It is not read.", Effect.MISLEADS)
        else:
            places[match.column], units[match.column] = place, unit
    absent = [name for name in columns if name not in places]
    read = {place: name for name, place in places.items()}
    for place, cell in enumerate(header.cells):
        if place in read:
            names = " and ".join(name for name in places if places[name] == place)
            account.enter(bare.label, cell, names, unit_note(read[place], cell, units[read[place]]))
        elif any(bare.cells(place)):
            account.enter(bare.label, cell or f"column {place + 1}", LEFT_OUT, reasons.get(place, ""))
            if cell and place not in reasons and (like := vocabulary.near_miss(cell, absent)):
                warn(
                    f"{bare.label}: the column '{cell}' is not read. If it is {like}, give it that name.",
                    Effect.MISLEADS,
                )
    return replace(bare, places=places, units=units)


def units_by_kind(label: str, stated: Mapping[str, str]) -> dict[str, str]:
    """The unit of each kind of quantity, from what a file says of all its columns."""
    units: dict[str, str] = {}
    for what, unit in stated.items():
        if (kind := kind_of(unit) or (MONEY if money(unit) else None)) is None and what == "length":
            raise InputError(f"{label}: gives its lengths in '{unit[:30]}', which is not known. Use {units_like('m')}.")
        units |= {kind: unit} if kind else {}
    return units


def _unknown_unit(cell: str, unit: str, to: str) -> str:
    return f"the column '{cell}' is in '{unit}', which is not a known unit of it. Use {units_like(to)}."


def _table(
    located: _LocatedTable, columns: Columns, one_block: bool, account: Account | None, keep_overlong: bool
) -> Table:
    sheet, header, top, above, below = located
    body = takewhile(lambda row: any(row.cells), below) if one_block else below
    repeats = [header.cells, top.cells, *(row.cells for row in above if sheet.merges)]
    rows = [row for row in body if any(row.cells) and row.cells not in repeats and not _is_decoration(row)]
    units_row = _units_row(rows, header, columns, sheet.spaced)
    if not (rows := rows[1:] if units_row else rows):
        raise InputError(f"{sheet.label}: has no rows under its header. Add some.")
    if sheet.spaced:
        header = _aligned(sheet.label, header, rows)
    width = max(place for place, cell in enumerate(header.cells, 1) if cell)
    rows = [_rejoined(row) if len(row.cells) > len(header.cells) else row for row in rows]
    has_gaps = width == 1 and rows[-1].line - top.line > len(rows) + bool(units_row)
    table = Table(
        sheet.label, {}, rows, sheet.marks, columns, header.cells, {}, {}, has_gaps, above, units_row, account=account
    )
    if (overlong := table.overlong).any() and not (keep_overlong and overlong.mean() < 1):
        raise InputError(f"{sheet.label}, line {rows[overlong.argmax()].line}: {OVERLONG}.")
    hidden = [row.line in sheet.hidden_lines for row in rows]
    if all(hidden):
        raise InputError(f"{sheet.label}: all its rows are hidden or filtered out. Show those that should count.")
    table = table.leaving_out(hidden, "hidden or filtered row", matters=True)
    table = named_table(
        table.leaving_out(
            _summaries(table.rows, header, columns),
            "row of totals or statistics|rows of totals or statistics",
            matters=True,
        ),
        header,
    )
    _warn_of_unseen(table, sheet, top.line)
    titles = (match.groups("") for match in _TITLE_UNITS.finditer(table.comment[:5000]))
    stated = (next(filter(is_unit, ((a + b).strip(".,;)"), a.strip(".,;)"))), "") for a, b in titles)
    return table.assuming(**units_by_kind(table.label, {unit: unit for unit in stated if unit}))


def _warn_of_unseen(table: Table, sheet: Sheet, header_line: int) -> None:
    """Names what is read otherwise than a spreadsheet's user would expect."""
    label, read = table.label, sorted(set(table.places.values()))
    if sheet.hidden:
        warn(f"{label}: is hidden, and is read since no other sheet has the table. Check that it is the one meant.")
    if hidden := [f"'{table.header[place]}'" for place in read if place in sheet.hidden_places]:
        warn(f"{label}: its hidden columns are read too: {first_few(hidden)}. Delete any that should not count.")
    if merged := [merge.lines.start for merge in sheet.merges if merge.lines.start > header_line and merge.lines[1:]]:
        note(f"{label}: a merged cell gives its value to each row that it covers, as from line {min(merged)}.")
    for name in filter(spreadsheet_fault, table.header):
        warn(f"{label}, line {header_line}: a column's name {spreadsheet_fault(name)}.", Effect.MISLEADS)
    for place in read:
        cells = zip(table.rows, table.cells(place), strict=True)
        if faulty := [(row.line, text) for row, text in cells if text[:1] in ("#", "E") and spreadsheet_fault(text)]:
            lines, text = first_few([str(line) for line, _ in faulty]), faulty[0][1]
            warn(
                f"{label}, line {lines}, column {table.header[place]}: '{text}' {spreadsheet_fault(text)}.",
                Effect.MISLEADS,
            )


def _aligned(label: str, header: Header, rows: Sequence[Row]) -> Header:
    """Where spaces part the values, a name too many or a value too few would shift all that follow."""
    widths = {sum(map(bool, row.cells)): row.line for row in reversed(rows) if not _is_summary(row)}
    if header.cells[0] in ("#", "%", "//", "!") and len(header.cells) not in widths:
        header = Header(header.cells[1:], header.matches[1:])
    for width, line in widths.items():
        if width < len(header.cells):
            raise InputError(
                f"{label}, line {line}: has {width} values under {len(header.cells)} names "
                f"({first_few(header.cells)}). Take the spaces out of the names and fill every gap, or part the values "
                "by commas."
            )
    return header


def _units_row(rows: Sequence[Row], header: Header, columns: Columns, spaced: bool) -> list[str]:
    """The first row, if it holds units where numbers belong."""
    cells = rows[0].cells if rows else []
    cells = [cell for cell in cells if cell not in ("", "#")] if spaced else cells
    units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", plain_letters(cell).removeprefix("# ")).strip() for cell in cells]
    if not any(is_unit(unit) for unit in units) or any(
        readings(unit) or (quantity(unit).values and not is_unit(unit)) for unit in units
    ):
        return []
    numeric = [bool(match and columns[match.column].unit) for match in header.matches]
    below = [bool(quantity(cell).values) for row in rows[1:2] for cell in row.cells]
    # "100 ft" is a multiple of a unit only where nothing else in its row, or the value below it, says otherwise.
    if multiples := [i for i, unit in enumerate(units) if quantity(unit).values]:
        texts = (
            unit
            for unit, match, holds_numbers in zip(units, header.matches, numeric, strict=False)
            if match and not holds_numbers
        )
        is_named = any(not is_missing(text) and heading(text) not in ("unit", "units") for text in texts)
        if is_named or not all(readings("".join(row.cells[i : i + 1])) for row in rows[1:2] for i in multiples):
            return []
    if not any(is_unit(unit) and any((*numeric[i : i + 1], *below[i : i + 1])) for i, unit in enumerate(units)):
        return []
    return ["" if is_missing(unit) or heading(unit) in ("unit", "units") else unit for unit in units]


def _summaries(rows: Sequence[Row], header: Header, columns: Columns) -> list[bool]:
    """Totals anywhere, and statistics at the foot. A word that starts many rows is a value like any other."""
    words = {i: word for i, row in enumerate(rows) if (word := _is_summary(row))}
    for match, place in header.placed:
        if columns[match.column].names_statistics:
            words = {i: word for i, word in words.items() if rows[i].cells[place : place + 1] != [word]}
    foot = len(rows) - sum(1 for _ in takewhile(words.__contains__, reversed(range(len(rows)))))
    last = [words[i] for i in range(foot, len(rows))]
    if len(words) > len(rows) / 2 or len(set(last)) < len(last):
        return [False] * len(rows)
    return [i in words and (i >= foot or bool(TOTALS.fullmatch(words[i]))) for i in range(len(rows))]


def _is_summary(row: Row) -> str:
    first = next(filter(None, row.cells), "").rstrip(": ")
    return first if TOTALS.fullmatch(first) or STATISTICS.fullmatch(first) else ""


def _is_decoration(row: Row) -> bool:
    """A comment, or Markdown's rule or fence. Not a row that only starts with a #, as an identifier may."""
    first = next(filter(None, row.cells))
    if first.startswith(("---", ":--", "===", "```")):
        return all(re.fullmatch(r"[-:=+ ]*|```\w*", cell) for cell in row.cells)
    if first == "#":
        return not any(readings(cell) or is_unit(cell) for cell in row.cells)
    return first.startswith("# ") and not any(row.cells[1:])


def _rejoined(row: Row) -> Row:
    """The US National Bridge Inventory holds its text, commas and all, in single quotes."""
    cells: list[str] = []
    for cell in row.cells:
        if cells and re.fullmatch(r"'(.*[^'])?", cells[-1]) and any(c.endswith("'") for c in row.cells[len(cells) :]):
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    return Row(row.line, cells)
