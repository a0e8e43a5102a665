"""Tables on standard output."""

import sys
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from fragility.report.render import Summary
from sampling.files.account import LEFT_OUT

_LISTED = 8


def show(*tables: Summary, opening: str = "") -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    # A file or a pipe has no edge at which to fold.
    console.width = console.width if console.is_terminal else 250
    if opening:
        console.print(opening, end="\n\n", soft_wrap=True)
    for number, summary in enumerate(tables):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for i, heading in enumerate(summary.headings):
            table.add_column(heading, justify="left" if i < summary.labels else "right", overflow="fold")
        for row in summary.rows:
            table.add_row(*row)
        console.print("\n" * bool(number) + summary.title, table, *filter(None, [summary.note]), sep="\n")


def point_to_report(folder: Path) -> None:
    print(f"\nReport: {folder / 'report.html'}")


def say_left_out(inputs: pd.DataFrame) -> None:
    """On standard error, since it is no part of the result."""
    for file, rows in inputs[inputs["read_as"] == LEFT_OUT].groupby("file", sort=False):
        items = rows["item"].tolist()
        more = f" and {len(items) - _LISTED} more" * (len(items) > _LISTED)
        print(f"Not read from {file}: {'; '.join(items[:_LISTED])}{more}.", file=sys.stderr)
