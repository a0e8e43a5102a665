"""The damage states of columns, as drifts that follow from their strain limits and from how they fail."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from demand_models.bridges.capacities.failure import (
    DISPERSION,
    curvature_ductility,
    drift_at,
    failure_of,
    standing_piers,
)
from demand_models.bridges.capacities.members import ComponentKind, ComponentMember
from demand_models.bridges.capacities.plastic_hinge import Pier
from demand_models.bridges.capacities.strain_limits import LimitSet, damage_drifts
from demand_models.bridges.parts.draft import Draft
from demand_models.bridges.schema.description import BridgeOrPier, Support
from demand_models.bridges.schema.on_columns import LonePier
from demand_models.model import DIRECTIONS, Gauge, Quantity, X, Y
from sampling.capacity_tables import Capacity
from sampling.units import DEMAND_UNITS, Floats


def biaxial_gauges(piers: Sequence[Pier], axis: int, quantity: Quantity) -> list[Gauge]:
    """Of a pier's columns. Demand along the other axis counts too, in proportion to the capacities along the two."""
    if quantity == "curvature":
        capacities = [pier.first_yield.curvature for pier in piers]
    else:
        capacities = [
            failure_of(pier).drift if quantity == "sway" else failure_of(pier).shear_strength for pier in piers
        ]
    other = capacities[axis] / capacities[1 - axis]
    return [Gauge(quantity, quantity, member, axis, other=other) for member in piers[axis].part.members]


def hinge_curvature(draft: Draft, pier: Pier, peak: ArrayLike) -> Floats:
    """The model's hinge is that of a cantilever, so its plastic rotation is spread over the pier's own."""
    peak, yielding = np.asarray(peak), pier.yield_point.curvature
    hinge = draft.columns[pier.part.members[0]].hinge_fraction * pier.part.height
    return np.asarray(np.minimum(peak, yielding) + np.maximum(peak - yielding, 0.0) * hinge / pier.hinge)


def _members(draft: Draft, strain_limits: LimitSet) -> Iterator[ComponentMember]:
    for piers in zip(standing_piers(draft, X), standing_piers(draft, Y), strict=True):
        for axis, pier in enumerate(piers):
            failure, gauges = failure_of(pier), biaxial_gauges(piers, axis, "curvature")
            if failure.mode != "flexure":
                # A brittle column goes on by sliding, and bends no further.
                gauges += biaxial_gauges(piers, axis, "sway")
            limits = damage_drifts(pier, strain_limits, failure)
            yield ComponentMember(pier.part.name, "column", axis, gauges, limits, partial(_drift, draft, pier))


def _drift(draft: Draft, pier: Pier, peaks: Mapping[str, float]) -> float:
    bending = float(drift_at(pier, hinge_curvature(draft, pier, peaks["curvature"])))
    return max(bending, peaks.get("sway", 0.0) / pier.part.height)


def _drift_gauges(draft: Draft) -> Iterator[Gauge]:
    for part in draft.piers:
        yield from (
            Gauge("column", "sway", member, axis, 1 / part.height) for member in part.members for axis in (X, Y)
        )


def _unit(bridge: BridgeOrPier, supports: Sequence[Support]) -> str | None:
    return "ductility" if isinstance(bridge, LonePier) or bridge.pier_count else None


def _lacks(bridge: BridgeOrPier, supports: Sequence[Support]) -> str:
    columns = [bridge.columns] if isinstance(bridge, LonePier) else [s.columns for s in supports if s.kind == "pier"]
    return "" if all(column.stirrup_spacing_mm for column in columns) else "columns.stirrup_spacing_mm"


def _rescale(table: Capacity, before: Draft, after: Draft) -> Capacity:
    """What lies past yield grows as it does at the modelled failure of the pier that gains least."""
    medians = []
    for axis, direction in enumerate(DIRECTIONS):
        pairs = zip(standing_piers(before, axis), standing_piers(after, axis), strict=True)
        gain, yielding = min(
            (_gain(old, new, table.unit), _yield_and_failure(old, table.unit)[0]) for old, new in pairs
        )
        given = table.given(direction)
        medians.append(np.minimum(given, yielding) + gain * np.maximum(given - yielding, 0.0))
    return table.with_medians(*medians)


def _gain(old: Pier, new: Pier, unit: str) -> float:
    """A change that lengthens the hinge may lower the curvature at failure, but is no loss if the drift grows."""
    in_unit, in_drift = (_yield_and_failure(new, u)[1] / _yield_and_failure(old, u)[1] for u in (unit, "drift"))
    return max(in_unit, min(in_drift, 1.0))


def _yield_and_failure(pier: Pier, unit: str) -> tuple[float, float]:
    """The demand at yield, and how much more it is at failure. One that fails before yield is left a little."""
    if unit == "ductility":
        return 1.0, max(curvature_ductility(pier) - 1, 1.0)
    yielding = float(drift_at(pier, pier.first_yield.curvature)) / DEMAND_UNITS[unit]
    return yielding, max(failure_of(pier).drift / DEMAND_UNITS[unit] - yielding, yielding / 2)


COLUMN = ComponentKind(
    "column",
    unit=_unit,
    members=_members,
    lacks=_lacks,
    secondary=False,
    dispersion=DISPERSION,
    detail_keys=tuple(f"columns.{key}" for key in ("jacket", "splice", "corrosion", "stirrup", "hoops", "legs")),
    rescale=_rescale,
    other_units={"drift": _drift_gauges, "%": _drift_gauges},
    collapses=("column drift", "loss of a column's axial load"),
)
