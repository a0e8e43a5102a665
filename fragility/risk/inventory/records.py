"""One row for each bridge, where an inventory has several: repeats, earlier years and sets of spans."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fragility.risk.inventory.dates import dates_of
from fragility.risk.inventory.inventory import FURTHER_RECORD, Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned, rejected, used
from fragility.risk.inventory.observed import NOT_INSPECTED, OBSERVED
from fragility.risk.inventory.structure_codes import OTHER_CODES, codes_of
from sampling.units import Flags

# Rows further apart than this are of two bridges, whatever their ids and dates.
_SAME_BRIDGE_DEG = 0.02


def one_for_each_bridge(inventory: Inventory) -> Inventory:
    """The inventory with every further record of a bridge marked and not rated, and its spans counted whole."""
    inventory = inventory.with_columns(**{FURTHER_RECORD: False})
    under = ~np.isin(inventory.texts("record_type"), ("", "1", "1.0"))
    on_bridge = inventory.table["id"].isin(inventory.texts("id")[~under]).to_numpy()
    inventory = _set_aside(inventory, under & on_bridge, "it is the record of a route under a bridge")
    inventory = inventory.noting(rejected(under, "it is the record of a route under a bridge"))
    for stage in (_latest_alone, _with_span_sets_joined, _without_repeats):
        inventory = stage(inventory, _sharing_an_id(inventory, ~under))
    return inventory


def _sharing_an_id(inventory: Inventory, among: Flags) -> list[list[int]]:
    ids, groups = inventory.texts("id"), defaultdict(list)
    for row in np.flatnonzero(among & (ids != "") & ~inventory.table[FURTHER_RECORD].to_numpy()).tolist():
        groups[ids[row]].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def _set_aside(inventory: Inventory, rows: Flags, reason: str | Sequence[str]) -> Inventory:
    further = inventory.table[FURTHER_RECORD].to_numpy() | rows
    return inventory.with_columns(**{FURTHER_RECORD: further}).noting(rejected(rows, reason))


def _latest_alone(inventory: Inventory, groups: list[list[int]]) -> Inventory:
    """Only each bridge's latest records stand. If they give no damage, the last that was found stands too."""
    texts, earlier = inventory.texts("record_date"), np.zeros(len(inventory), dtype=bool)
    dates, observed = dates_of(set(texts)), inventory.observed
    places = inventory.places
    for rows in groups:
        if any(texts[row] not in dates for row in rows) or np.ptp(places[rows], axis=0).max() > _SAME_BRIDGE_DEG:
            continue
        by_date = sorted(rows, key=lambda row: dates[texts[row]])
        earlier[rows] = [dates[texts[row]] < dates[texts[by_date[-1]]] for row in rows]
        states = [observed[row] for row in by_date if earlier[row] and observed[row] != NOT_INSPECTED]
        if states and all(observed[row] == NOT_INSPECTED for row in rows if not earlier[row]):
            observed[rows] = states[-1]
    if not earlier.any():
        return inventory
    header, latest = inventory.headers["record_date"], max(dates.values())
    inventory = _set_aside(inventory.with_observed(observed), earlier, f"this bridge has a row of a later {header}")
    dropped = np.array([text in dates and dates[text][0] < latest[0] for text in texts])
    return inventory.noting(
        used(texts != "", "record_date"),
        assumed(dropped, f"its last record, which is from before {latest[0]}, so it may have been removed"),
    )


def _with_span_sets_joined(inventory: Inventory, groups: list[list[int]]) -> Inventory:
    """The SNBI has a row for each set of spans: main (M), approach (A), and widening (W), which adds no span."""
    sets = np.array(
        [text.upper() if re.fullmatch(r"(?i)[MAWCV]\d\d?", text) else "" for text in inventory.texts("span_set")]
    )
    spans, longest, codes = inventory.numbers("spans"), inventory.numbers("max_span_m"), codes_of(inventory)
    others, joined = inventory.texts(OTHER_CODES), np.zeros(len(inventory), dtype=bool)
    for rows in (rows for rows in groups if all(sets[rows]) and len(set(sets[rows])) > 1):
        main, *rest = sorted(rows, key=lambda row: ("MACWV".index(sets[row][0]), sets[row]))
        distinct = {sets[row]: row for row in reversed([main, *rest]) if sets[row][0] in "MA"}.values() or [main]
        spans[main], longest[main] = spans[list(distinct)].sum(), np.fmax.reduce(longest[rows])
        others[main] += tuple(codes[row] for row in distinct if row != main)
        joined[rest] = True
    inventory = inventory.with_columns(spans=spans, max_span_m=longest, **{OTHER_CODES: others})
    inventory = _set_aside(inventory, joined, "its spans are counted with those of the bridge's main row")
    alone = np.array([name[:1] in ("A", "W") for name in sets])
    return inventory.noting(rejected(alone, "it is the record of an approach or a widening, without main spans"))


def _without_repeats(inventory: Inventory, groups: list[list[int]]) -> Inventory:
    """A repeat would count a bridge's loss twice. Of rows that disagree, none can be trusted, except on damage."""
    bridges, observed, notes = inventory.table, inventory.observed, Notes()
    where, repeats, places = bridges["row"].tolist(), [""] * len(inventory), inventory.places
    compared = bridges.drop(columns=["row", "record_date", OBSERVED], errors="ignore").astype({OTHER_CODES: str})
    content = pd.util.hash_pandas_object(compared, index=False).to_numpy()
    for first, *others in groups:
        rows = [first, *others]
        alike = len(set(content[rows])) == 1
        conflict = f"{where[first]} and {where[rows[-1]]} have this id and other values"
        if not alike:
            notes += rejected(np.array(rows), conflict)
            others = [row for row in others if np.array_equal(places[row], places[first], equal_nan=True)]
        for row in others:
            repeats[row] = f"it repeats {where[first]}" if alike else conflict
        states = set(observed[[first, *others]].tolist()) - {NOT_INSPECTED}
        observed[first] = max(states, default=NOT_INSPECTED)
        if len(states) > 1:
            notes += cautioned(np.array([first]), "its rows disagree on its damage, so the worst is taken")
    return _set_aside(inventory.with_observed(observed).noting(notes), np.array(repeats) != "", repeats)
