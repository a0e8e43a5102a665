"""pelicun's table of fragility parameters. `Theta_0` is a median and `Theta_1` a dispersion."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from fragility.curves.exchange.common import (
    Imported,
    Sets,
    Unusable,
    exported_measure,
    identifiers,
    measure_named,
    unit_factor,
)
from sampling.errors import Effect, warn
from sampling.files.account import Account
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import read_table
from sampling.files.text import FileContent

_DEMANDS = {"PGA": "Peak Ground Acceleration", "PGV": "Peak Ground Velocity", "Sa": "Spectral Acceleration"}
_LEADING = ["ID", "Incomplete", "Demand-Type", "Demand-Unit", "Demand-Offset", "Demand-Directional"]
_FIELDS = "Family", "Theta_0", "Theta_1", "DamageStateWeights"
_MOST_STATES = 9


def write(sets: Sets, description: str) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(_LEADING + _columns(4))
    for name, curves in identifiers(sets).items():
        measure = exported_measure(curves[0], "pelicun")
        demand = "|".join([_DEMANDS[measure.kind.name], *map(repr, measure.periods)])
        states = [value for curve in curves for value in ("lognormal", curve.median, curve.dispersion, "")]
        # Directional, or pelicun would multiply the demand by 1.2.
        table.writerow([name, 0, demand, {"g": "g", "m/s": "mps"}[measure.unit], 0, 1, *states])
    return text.getvalue()


def read(source: FileContent, account: Account | None = None) -> Iterator[tuple[str, Callable[[], Imported]]]:
    columns = _LEADING + _columns(_MOST_STATES)
    table = read_table(
        source,
        dict.fromkeys(columns, TableColumn(minor=True)),
        ["ID", "Demand-Type", "Demand-Unit", "LS1-Theta_0"],
        account=account,
    )
    texts = {column: table.texts(column) for column in columns}
    # Other families keep lists in these columns, so only lognormal rows are read as numbers.
    plain = table.where([not any("|" in texts[c][i] for c in columns if "Theta" in c) for i in range(len(table.rows))])
    numbers = {
        column: dict(zip((row.line for row in plain.rows), plain.numbers(column, required=False).tolist(), strict=True))
        for column in columns
        if "Theta" in column or column in ("Incomplete", "Demand-Directional")
    }
    if 0 in numbers["Demand-Directional"].values():
        warn(
            f"{source.label}: pelicun multiplies the demand of rows with Demand-Directional 0 by 1.2, unless it is "
            "set otherwise. Their medians are read as they stand. Divide them by 1.2 to match that.",
            Effect.MISLEADS,
        )
    for i, row in enumerate(table.rows):
        values = {column: by_line.get(row.line, float("nan")) for column, by_line in numbers.items()}
        yield texts["ID"][i], partial(_row, {column: cells[i] for column, cells in texts.items()}, values)


def _columns(states: int) -> list[str]:
    return [f"LS{state}-{field}" for state in range(1, states + 1) for field in _FIELDS]


def _row(texts: Mapping[str, str], numbers: Mapping[str, float]) -> Imported:
    if numbers["Incomplete"] == 1:
        raise Unusable("it is marked as incomplete")
    demand, _, period = texts["Demand-Type"].partition("|")
    names = {long.casefold(): short for short, long in _DEMANDS.items()} | {"peak spectral acceleration": "Sa"}
    measure = measure_named(names.get(demand.strip().casefold(), demand) + (f"({period})" if period else ""))
    factor, states = unit_factor(measure, texts["Demand-Unit"]), {}
    for state in (f"LS{number}" for number in range(1, _MOST_STATES + 1) if texts[f"LS{number}-Theta_0"]):
        if texts[f"{state}-Family"].casefold() != "lognormal" or texts[f"{state}-DamageStateWeights"]:
            raise Unusable("its limit states are not each one lognormal damage state")
        states[state] = {"median": factor * numbers[f"{state}-Theta_0"], "dispersion": numbers[f"{state}-Theta_1"]}
    return Imported(measure, states)
