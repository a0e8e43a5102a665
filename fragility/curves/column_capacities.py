"""A class's column capacities, after a change to what holds its columns together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from demand_models.bridges.build import draft_of
from demand_models.bridges.capacities.failure import curvature_ductility, standing_piers
from demand_models.bridges.schema.description import Bridge
from demand_models.model import DIRECTIONS, X, Y
from sampling.classes import BridgeClass, Capacity
from sampling.errors import Effect, warn
from sampling.files.dotted_keys import flatten, overlay
from sampling.files.schemas import validate

_DETAILS = "columns.jacket", "columns.splice", "columns.corrosion", "columns.stirrup", "columns.hoops", "columns.legs"
_BRIDGES = 10


def changes_details(change: Mapping[str, Any]) -> bool:
    return any(key.startswith(_DETAILS) for key in flatten(change))


def scaled_capacity(
    bridge_class: BridgeClass, bridges: Sequence[Bridge], change: Mapping[str, Any], place: str
) -> Capacity:
    """Ductility past yield grows as it does at the modelled failure of each bridge's middle pier, on the whole.

    The class's own capacities are the anchor, so the details that they allow for count on both sides and only here.
    """
    capacity, gains = bridge_class.capacities["column"], []
    for index in np.unique(np.linspace(0, len(bridges) - 1, _BRIDGES).round().astype(int)):
        given = bridges[index].model_dump(exclude_defaults=True)
        before = overlay(bridge_class.capacities_allow_for, given)
        gains.append([_plastic_ductilities(validate(Bridge, own, place)) for own in (before, overlay(before, change))])
    old, new = np.exp(np.log(gains).mean(axis=0))
    medians: dict[str, Any] = {
        way: [round(min(m, 1.0) + float(gain) * max(m - 1, 0.0), 2) for m in getattr(capacity, way)]
        for way, gain in zip(DIRECTIONS, new / old, strict=True)
    }
    return capacity.model_copy(update=medians)


def warn_of_details(source: str, bridge_class: BridgeClass, given: Mapping[str, Any]) -> None:
    """`given` is what a study fixes for every bridge."""
    if "columns.splice_mm" in flatten(given).keys() & flatten(bridge_class.capacities_allow_for).keys():
        warn(
            f"{source}: its column capacities already allow for a lap splice, so columns.splice_mm counts it twice. "
            "Remove that key, or give the class capacities of its own.",
            Effect.MISLEADS,
        )
    elif changes_details(given):
        warn(
            f"{source}: the study changes the columns' details, which the analyses follow but the class's column "
            "capacities do not. Give it capacities that suit them, or make the change a retrofit.",
            Effect.MISLEADS,
        )


def _plastic_ductilities(bridge: Bridge) -> list[float]:
    """By axis. A column that fails before it yields is left a little, so that a ratio can be taken."""
    draft = draft_of(bridge)
    middle = len(draft.piers) // 2
    return [max(curvature_ductility(standing_piers(draft, axis)[middle]) - 1, 1.0) for axis in (X, Y)]
