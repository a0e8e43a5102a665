"""The samples and their demands as tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from demand_models.backends.interface import Outcome
from demand_models.model import DIRECTIONS
from fragility.curves.family import ONE_WAY
from fragility.studies.cases import Case
from sampling.motions.measures import IntensityMeasure
from sampling.units import DEMAND_UNITS, G

_DEMAND_COLUMNS = [
    *("bridge_class", "sample", "direction", "record", "scale", "pga_g", "status", "component", "demand", "unit"),
    *("connection", "reason", "analysis", "im", "intensity", "intensity_unit", "recording"),
]


def samples_table(cases: Sequence[Case]) -> pd.DataFrame:
    """Every parameter that any class varies, with the value that each bridge has."""
    keys = list(dict.fromkeys(key for case in cases for key in case.parameters))
    rows = []
    for case in {(case.bridge_class, case.sample.number): case for case in cases}.values():
        values = case.values
        rows.append((case.bridge_class, case.sample.number, case.sample.geometry, *(values.get(key) for key in keys)))
    return pd.DataFrame(rows, columns=["bridge_class", "sample", "geometry", *keys])


def demands_table(
    cases: Sequence[Case], outcomes: Sequence[Outcome], measure: IntensityMeasure, before: int = 0
) -> pd.DataFrame:
    """`outcomes` are those of the cases' analyses, in order. Their numbers follow those that came `before`."""
    numbered = enumerate(outcomes, before + 1)
    return pd.DataFrame([row for case in cases for row in _rows(case, numbered, measure)], columns=_DEMAND_COLUMNS)


def joined(demands: pd.DataFrame, further: pd.DataFrame | None) -> pd.DataFrame:
    return demands if further is None or further.empty else pd.concat([demands, further], ignore_index=True)


def status_counts(demands: pd.DataFrame) -> pd.DataFrame:
    """For each class, how many analyses are ok, collapsed and failed."""
    analyses = demands.drop_duplicates("analysis")
    table, classes = pd.crosstab(analyses["bridge_class"], analyses["status"]), analyses["bridge_class"].unique()
    return table.reindex(index=classes, columns=["ok", "collapsed", "failed"], fill_value=0)


def _rows(
    case: Case, outcomes: Iterator[tuple[int, Outcome]], measure: IntensityMeasure
) -> Iterator[tuple[object, ...]]:
    scale = case.scaled.scale
    intensity = measure.name, measure.of(case.scaled.motion, scale, both=case.both), measure.unit
    # The two components of a recording go by the first of their names.
    recording = min(record.name for record in (case.scaled.motion.record, case.scaled.motion.partner) if record)
    for analysis in case.analyses():
        number, outcome = next(outcomes)
        for axis, record in analysis.motion.records.items():
            demands = outcome.demands if axis == analysis.motion.axis else outcome.across
            shaking = (
                case.bridge_class,
                case.sample.number,
                DIRECTIONS[axis],
                record.name,
                scale,
                scale * record.pga / G,
            )
            for component, unit in case.components.items():
                if ONE_WAY.get(component, DIRECTIONS[axis]) != DIRECTIONS[axis]:
                    continue
                demand = np.nan if outcome.status == "failed" else demands[component] / DEMAND_UNITS[unit]
                found = outcome.status, component, demand, unit
                yield *shaking, *found, case.connection, outcome.reason, number, *intensity, recording
