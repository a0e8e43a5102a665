"""The demands and intensities of a user's table, with each wild or missing value named."""

import re
from itertools import compress

import numpy as np

from demand_models.regression.outliers import find_outliers
from fragility.commands.fit.user_table import positive
from sampling.errors import Effect, by_count, counted, in_a_row, warn
from sampling.files.tables.table import Table
from sampling.units import Flags, Floats

# As people, C and Fortran write them. Asterisks fill a field that is too narrow for its number.
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞|collapsed?|diverged|1\.#inf0*|\*{3,}|[\d.]+e\+?(309|3[1-9]\d|[4-9]\d\d))")
_NO_NUMBER = re.compile(r"[-+]?(nan(\(\w*\))?|1\.#(ind|qnan)0*|#num!|#div/0!|#value!)")
_NINES = re.compile(r"9{3,}(\.9+|\.25)?")
_MOST_NAMED = 10


def without_wild_intensities(table: Table, *columns: str) -> Table:
    """The table without the rows whose intensity in one of the `columns` is far from all the others."""
    for column in columns:
        table = table.where(~wild_intensities(table, column, positive(table, column), "Such a row is left out"))
    return table


def wild_intensities(table: Table, column: str, values: Floats, fate: str) -> Flags:
    """Which of the `values` are far from all the others. A warning names them, and their `fate`."""
    outliers = find_outliers(values)
    wild = outliers.diverged | outliers.vanished
    _name(table, column, wild, f"far from every other intensity. {fate}. Correct it, or remove the row.")
    return wild


def peaks(
    table: Table,
    column: str,
    intensity: Floats,
    *,
    collapsed: Flags | None = None,
    trusted: tuple[float | None, float | None] = (None, None),
    capacity: float = 0.0,
    regressed: bool = True,
) -> Floats:
    """Peak demands without their signs. That of an analysis that ran away is infinite, and a missing one is NaN.

    Rows that are known to have `collapsed`, and demands outside the `trusted` range, have been seen to by the user.
    Demands that will be `regressed` lose those next to zero, whose logarithms would rule the fit.
    """
    standing = np.ones(len(intensity), dtype=bool) if collapsed is None else ~collapsed
    values = _sizes(table, column, standing)
    judged = standing & (values >= (trusted[0] or 0)) & (values < (trusted[1] or np.inf))
    diverged, vanished, doubtful = find_outliers(np.where(judged, values, np.nan), intensity, capacity)
    diverged = diverged | (judged & _is_code(values, 1))
    _name(
        table,
        column,
        diverged,
        "far above every other demand, as when an analysis diverges. Such a row counts as a collapse"
        f"{', and stays out of the demand model' * regressed}. If it was none, analyse it again or remove it.",
    )
    _name(
        table,
        column,
        vanished,
        "far below every other demand, as when an analysis stops at its start. "
        f"{'Such a value is left out' if regressed else 'Such a row counts as standing'}. Check those analyses.",
    )
    _name(
        table,
        column,
        doubtful & ~diverged,
        "over 30 times above or below what is usual at that intensity. Such a value is used as it stands. Check "
        "its analysis and its unit.",
    )
    return np.select([diverged, vanished & regressed], [np.inf, np.nan], values)


def written_as_infinite(table: Table, column: str) -> Flags:
    return _matching(_INFINITE, table, column)


def _matching(pattern: re.Pattern[str], table: Table, column: str) -> Flags:
    return np.array([bool(pattern.fullmatch(text.casefold())) for text in table.texts(column)], dtype=bool)


def _sizes(table: Table, column: str, standing: Flags) -> Floats:
    infinite, no_number = written_as_infinite(table, column), _matching(_NO_NUMBER, table, column)
    values, numeric = np.where(infinite, np.inf, np.nan), ~infinite & ~no_number
    values[numeric] = table.where(numeric).numbers(column, required=False)
    values[_is_code(values, -1)] = np.nan
    if (missing := np.isnan(values) & standing).any():
        warn(
            f"Left out {counted(missing.sum(), 'row')} without a demand: {table.label}, column {table.name(column)}, "
            f"{_places(table, column, missing)}. Write inf for a collapse, or the fit is too favourable.",
            Effect.MISLEADS,
        )
    if negative := int((values < 0).sum()):
        warn(
            f"{counted(negative, 'value')} of {column} {by_count(negative, 'is|are')} negative, and a peak counts by "
            "its size. If the column holds logarithms, undo that.",
            Effect.MISLEADS,
        )
    return np.asarray(np.abs(values))


def _is_code(values: Floats, sign: int) -> Flags:
    """Which values of that `sign` are codes, such as -999 or 9999, and lie well beyond all that are not."""
    sizes, short = sign * values, (1, 9, 99) if sign < 0 else ()
    codes = np.array([size in short or bool(_NINES.fullmatch(f"{size:.12g}")) for size in sizes.tolist()], dtype=bool)
    others = sizes[~codes & np.isfinite(sizes)]
    if not others.size:
        return np.zeros(len(values), dtype=bool)
    # Among signed peaks, a short code cannot be told from a value.
    return np.asarray(codes & (sizes / 2 > others.max()) & ((sizes > 99) | (others.max() <= 0)))


def _name(table: Table, column: str, rows: Flags, what: str) -> None:
    if rows.any():
        warn(
            f"{table.label}, column {table.name(column)}: {_places(table, column, rows)} "
            f"{by_count(rows.sum(), 'is|are')} {what}",
            Effect.MISLEADS,
        )


def _places(table: Table, column: str, rows: Flags) -> str:
    cells = list(compress(zip(table.rows, table.texts(column), strict=True), rows))
    named = [f"{row.line} ({text[:20] or 'empty'})" for row, text in cells[:_MOST_NAMED]]
    more = [f"{len(cells) - _MOST_NAMED} more"] * (len(cells) > _MOST_NAMED)
    return f"{by_count(len(cells), table.row_word)} {in_a_row(named + more)}"
