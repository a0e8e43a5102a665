"""A user's table of components' capacities."""

import numpy as np

from demand_models.regression.psdm import Lognormal
from fragility.commands.fit.user_table import Data, source_of
from fragility.curves.family import DAMAGE_STATES
from sampling.errors import Effect, InputError, warn
from sampling.files.quantities import ANY, factor, kind_of
from sampling.files.tables.headers import TableColumn, heading
from sampling.files.tables.reading import read_table
from sampling.files.tables.table import Table

_BETA = "dispersion beta beta_c log_std lognormal_dispersion"
_COLUMNS = {
    "component": TableColumn("id name edp demand", minor=True),
    "column": TableColumn("demand_column", minor=True),
    "direction": TableColumn(),
    "unit": TableColumn("units demand_unit"),
    "damage_state": TableColumn("state limit_state ds ls", minor=True),
    "median": TableColumn("capacity median_capacity", ANY, minor=True),
    "dispersion": TableColumn(_BETA, hint="disp|beta|sigma|cov"),
    **{
        state: TableColumn(f"median_{state} {state}_median ds{i} ls{i} LS{i}-Theta_0", ANY, minor=True)
        for i, state in enumerate(DAMAGE_STATES, 1)
    },
    **{
        f"{state}_dispersion": TableColumn(f"dispersion_{state} beta_{state} {state}_beta LS{i}-Theta_1", minor=True)
        for i, state in enumerate(DAMAGE_STATES, 1)
    },
}
_STATES = {word: state for i, state in enumerate(DAMAGE_STATES, 1) for word in (state, f"{i}", f"ds{i}", f"ls{i}")}


class Capacities:
    """One row for each component with a column for each state, or one row for each component and state."""

    def __init__(self, data: Data) -> None:
        self._table = table = read_table(source_of(data), _COLUMNS, ["component", "|".join(("median", *DAMAGE_STATES))])
        table.refuse([not name for name in table.texts("component")], "component", "is empty. Name the component")
        parts = zip(*map(table.texts, ("component", "direction", "column")), strict=True)
        # By row: the component, its direction, and the column of its demands.
        self.rows = [(name, way, column or f"{name} {way}".strip()) for name, way, column in parts]

    def against(self, results: Table) -> dict[tuple[int, str], Lognormal]:
        """By row and state, in the units of the demands. A state left empty is one that the component cannot cause."""
        table, capacities, seen = self._table, {}, set()
        states = [_STATES.get(heading(text).removesuffix("damage"), "") for text in table.texts("damage_state")]
        if "median" in table:
            table.refuse([not state for state in states], "damage_state", f"is not one of {', '.join(DAMAGE_STATES)}")
        usual = table.numbers("dispersion", required=False)
        for column in (column for column in ("median", *DAMAGE_STATES) if column in table):
            betas = table.numbers(f"{column}_dispersion", required=False)
            for row, beta in enumerate(np.where(np.isnan(betas), usual, betas).tolist()):
                state = states[row] if column == "median" else column
                this_row = table.where(np.arange(len(states)) == row)
                if np.isnan(median := this_row.numbers(column, required=False)[0]):
                    continue
                this_row.refuse([median <= 0], column, "is not above 0. Correct it")
                this_row.refuse([beta < 0 or beta > 2], "dispersion", "is no dispersion of a logarithm. Correct it")
                this_row.refuse(
                    [(self.rows[row][:2], state) in seen], "component", f"has two {state} capacities. Remove one"
                )
                seen.add((self.rows[row][:2], state))
                if np.isnan(beta):
                    warn(
                        f"{table.label}: some capacities have no dispersion, and are taken as exact. Fill in their "
                        "dispersion if they are not."
                    )
                scale = _scale(this_row.unit_of(column) or this_row.texts("unit")[0], results, self.rows[row][2])
                capacities[row, state] = Lognormal(float(median) * scale, float(np.nan_to_num(beta)))
        return capacities


def _radians_as_ratio(unit: str, other: str) -> str:
    """A drift in radians is a ratio, where the `other` unit is one."""
    return "ratio" if {unit, kind_of(other)} == {"rad", "ratio"} else unit


def _scale(unit: str, results: Table, column: str) -> float:
    to = results.unit_of(column) or ("ratio" if kind_of(unit) == "ratio" else "")
    if unit and not to and kind_of(unit):
        warn(
            f"{results.label}: the column {column} states no unit, and is taken to be in its capacities' {unit}. If "
            "it is in another, put that in its header.",
            Effect.MISLEADS,
        )
    unit, to = _radians_as_ratio(unit, to), _radians_as_ratio(to, unit)
    if (scale := factor(unit, to) if unit and to else 1.0) is None:
        raise InputError(
            f"{results.label}: the column {column} is in {to}, and its capacities in {unit}. Use one kind."
        )
    return scale
