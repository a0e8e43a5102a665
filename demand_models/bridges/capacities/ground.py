"""The damage states of abutments, their backfill and foundations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from demand_models.bridges.capacities.members import ComponentKind, ComponentMember
from demand_models.bridges.capacities.strain_limits import LimitSet
from demand_models.bridges.parts.draft import Draft
from demand_models.bridges.schema.description import BridgeOrPier, Support
from demand_models.model import X, Y
from sampling.units import MM

# By component and axis, the movements at slight and moderate damage (Chen et al. 2025).
MOVEMENTS_MM = {
    ("backfill", X): (76.0, 254.0),
    ("abutment", X): (38.0, 102.0),
    ("abutment", Y): (25.0, 102.0),
    ("foundation", X): (25.0, 102.0),
    ("foundation", Y): (25.0, 102.0),
}


def _members(component: str, draft: Draft, strain_limits: LimitSet) -> Iterator[ComponentMember]:
    """The last three states come together."""
    gauges = defaultdict(list)
    for support, gauge in draft.ground_gauges:
        if gauge.component == component:
            gauges[support, gauge.axis].append(gauge)
    for (support, axis), at_support in gauges.items():
        slight, moderate = MOVEMENTS_MM[component, axis]
        yield ComponentMember(support, component, axis, at_support, MM * np.array([slight, *[moderate] * 3]))


def _abutment_unit(bridge: BridgeOrPier, supports: Sequence[Support]) -> str | None:
    return "mm" if any(support.bridge.abutments for support in supports) else None


def _foundation_unit(bridge: BridgeOrPier, supports: Sequence[Support]) -> str | None:
    return "mm" if any(s.kind == "pier" and s.bridge.foundation.type != "fixed" for s in supports) else None


ABUTMENT = ComponentKind("abutment", _abutment_unit, partial(_members, "abutment"))
BACKFILL = ComponentKind("backfill", _abutment_unit, partial(_members, "backfill"), directions=("longitudinal",))
FOUNDATION = ComponentKind("foundation", _foundation_unit, partial(_members, "foundation"))
