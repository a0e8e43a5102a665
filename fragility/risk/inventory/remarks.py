"""What the user is told of an inventory: its cautions, and each cell that no stage had a use for."""

from collections import defaultdict

import numpy as np

from fragility.risk.inventory.bridge_keys import is_for_analyses
from fragility.risk.inventory.columns import PARTS_OF
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import QUOTING, Notes, assumed, cautioned
from sampling.errors import Effect, first_few, in_a_row, note, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.units import Flags

_IGNORED = "its curves take no account of its "


def unused_cells(inventory: Inventory) -> dict[str, Flags]:
    """By column, the rated rows with a value that no stage has noted as `used`."""
    cells, rated = {}, inventory.rated
    for column, given in inventory.given.items():
        unused = given & rated & ~inventory.unreadable(column)
        for name in (column, PARTS_OF.get(column, column)):
            unused[inventory.notes.used.get(name, [])] = False
        cells[column] = unused
    return cells


def notes_on_unused(inventory: Inventory) -> Notes:
    """On each bridge, its cells that moved no result. A detail of its structure earns a caution."""
    details, notes = defaultdict(list), Notes()
    for column, unused in unused_cells(inventory).items():
        if is_for_analyses(column):
            for row in np.flatnonzero(unused).tolist():
                details[row].append(column)
        elif unused.any():
            notes += assumed(unused, f"its {column} is not used")
    rows_by_columns = defaultdict(list)
    for row, columns in details.items():
        rows_by_columns[in_a_row(columns)].append(row)
    return sum((cautioned(np.array(rows), _IGNORED + columns) for columns, rows in rows_by_columns.items()), notes)


def account_for_unused(inventory: Inventory, account: Account) -> None:
    """Enter each column that moved no bridge's result as left out."""
    for column, unused in unused_cells(inventory).items():
        if unused.any() and np.array_equal(unused, inventory.given[column] & inventory.rated):
            use = "only `rate --analyse` uses it" if is_for_analyses(column) else "it moves no result here"
            account.enter(inventory.label, inventory.headers[column], LEFT_OUT, f"it is {column}, but {use}")


def warn_of_cautions(inventory: Inventory) -> None:
    """Warn of each kind of caution once, in the words that its first bridge has."""
    alike, rated, names = dict[str, tuple[str, list[int]]](), inventory.rated, inventory.texts("id")
    ignoring = []
    for what, rows in inventory.notes.cautions.items():
        if what.startswith(_IGNORED):
            ignoring += rows.tolist()
        elif rated_rows := rows[rated[rows]].tolist():
            alike.setdefault(what.partition(QUOTING)[0], (what, []))[1].extend(rated_rows)
    for what, (first, *others) in alike.values():
        message = f"Bridge {names[first]}: {what}" + "." * (what[-1] != "?")
        message += f" This also concerns {first_few(names[others].tolist())}." * bool(others)
        if what in inventory.notes.covered:
            note(message)
        else:
            warn(message, Effect.MISLEADS)
    if ignoring:
        columns = [name for name, unused in unused_cells(inventory).items() if unused.any() and is_for_analyses(name)]
        warn(
            f"{in_a_row(columns)}: not used for {first_few(names[sorted(ignoring)].tolist())}, whose curves are those "
            "of a class. Such details count where a bridge is analysed, with --analyse.",
            Effect.MISLEADS,
        )
