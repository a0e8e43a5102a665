"""Columns that hold many tags each, as GDAL's other_tags holds OpenStreetMap's."""

import re
from dataclasses import replace

from sampling.files.tables.cells import Row
from sampling.files.tables.headers import Header, Vocabulary, heading
from sampling.files.tables.table import Table

_HOLDERS = "othertags", "alltags", "tags", "osmtags"
# A key and its value in PostgreSQL's hstore, in JSON, or as Python prints a dict.
_TAG = re.compile(r"""(["'])([\w:]{1,60})\1\s*(?:=>|:)\s*(?:(["'])((?:\\.|(?!\3)[^\\])*)\3|([-\w.]+))""")


def with_tags_unpacked(table: Table, header: Header, vocabulary: Vocabulary) -> tuple[Table, Header]:
    """The table and its header, with a column for each known tag. A cell of the table's own counts first."""
    holders = [place for place, cell in enumerate(header.cells) if heading(cell) in _HOLDERS]
    if not holders:
        return table, header
    texts = map(" ".join, zip(*map(table.cells, holders), strict=True))
    tags = [{tag[2]: tag[4] or tag[5] or "" for tag in _TAG.finditer(text)} for text in texts]
    keys = [key for key in dict.fromkeys(key for row_tags in tags for key in row_tags) if vocabulary.match(key)]
    if not keys:
        return table, header
    names = [*header.cells, *(key for key in keys if key not in header.cells)]
    rows = []
    for row, row_tags in zip(table.rows, tags, strict=True):
        cells = row.cells + [""] * (len(names) - len(row.cells))
        cells = [cell or row_tags.get(name, "") for name, cell in zip(names, cells, strict=False)]
        rows.append(Row(row.line, ["" if place in holders else cell for place, cell in enumerate(cells)]))
    if table.account:
        for place in holders:
            table.account.enter(table.label, header.cells[place], "tags, each as a column")
    return replace(table, rows=rows, header=names), vocabulary.header(names)
