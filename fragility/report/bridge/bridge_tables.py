"""One bridge's checks and values, as tables for people."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fragility.assessment.calculation_sheet import overall
from fragility.curves.curve_set import CurveSet
from fragility.curves.family import DAMAGE_STATES
from fragility.report.render import Summary, figures


def verdict(checks: pd.DataFrame) -> str:
    counts, outcome = checks["verdict"].value_counts(), overall(checks["verdict"])
    opening = {"passes": "Passes", "fails": "Fails", "incomplete": "Incomplete"}[outcome]
    return (
        f"{opening}: of {len(checks)} checks, {counts.get('passes', 0)} passed, {counts.get('fails', 0)} failed and "
        f"{counts.get('not made', 0)} could not be made."
    )


def check_table(title: str, checks: pd.DataFrame) -> Summary:
    # A check that is made in two ways must say which one each row is.
    twice = checks.duplicated(["check", "member", "direction", "level"], keep=False)
    checks = checks.assign(check=checks["check"].mask(twice, checks["check"] + ": " + checks["topic"].str.lower()))
    rows = [
        [row["verdict"], _what(row["check"], row["note"]), _where(row), row["clause"]]
        + [_number(row[key], row["unit"]) for key in ("demand", "capacity")]
        for row in checks.to_dict("records")
    ]
    return Summary(title, ["verdict", "check", "where", "clause", "demand", "capacity"], rows, labels=4)


def attention(checks: pd.DataFrame) -> list[Summary]:
    """What fails or was not made, or else the checks nearest their limits."""
    open_points = checks[checks["verdict"] != "passes"].sort_values("verdict", kind="stable")
    nearest = (checks["demand"] / checks["capacity"]).fillna(0).nlargest(5).index
    if len(open_points):
        return [check_table("What fails, or could not be checked", open_points)]
    return [check_table("The checks nearest their limits", checks.loc[nearest])]


def value_table(title: str, values: pd.DataFrame) -> Summary:
    rows = [
        [row["quantity"], _where(row), row["state"], row["clause"], _number(row["value"], row["unit"])]
        for row in values.to_dict("records")
    ]
    return Summary(title, ["quantity", "where", "state", "clause", "value"], rows, labels=4)


def medians(versions: Mapping[str, CurveSet | None]) -> list[Summary]:
    rows, title = [], ""
    for label, curves in versions.items():
        for class_curves in curves.system_curves().values() if curves else ():
            assert curves is not None
            cells = {str(curve.damage_state): f"{curve.median:.3g} ({curve.dispersion:.2f})" for curve in class_curves}
            rows.append([label, *(cells.get(state, "-") for state in DAMAGE_STATES)])
            title = f"Median {curves.intensity_measure} in {curves.unit} at each damage state, with its dispersion"
    return [Summary(title, ["", *DAMAGE_STATES], rows)] if rows else []


def changes(by_key: Mapping[str, tuple[Any, Any]]) -> Summary:
    rows = [[key, *map(_text, pair)] for key, pair in by_key.items() if key != "excluded_records"]
    return Summary("What the design changes", ["key", "before", "after"], rows)


def assumptions(assumed: Mapping[str, Any]) -> Summary:
    return Summary("Values that the file does not give", ["key", "value"], [[k, _text(v)] for k, v in assumed.items()])


def _what(name: str, note: str) -> str:
    return f"{name} ({note})" if note else name


def _where(row: Mapping[Any, Any]) -> str:
    return ", ".join(filter(None, (row["member"], row["direction"], row["level"])))


def _number(value: float, unit: str) -> str:
    return "unbounded" if math.isinf(value) else "" if math.isnan(value) else f"{figures(value)} {unit}".strip()


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
