"""Which of today's inspections a calibration has counted already, and in what state."""

import numpy as np
from scipy.spatial import KDTree

from fragility.risk.calibration.calibration_file import Earthquake
from fragility.risk.calibration.survey import Survey
from fragility.risk.inventory.observed import NOT_INSPECTED
from fragility.risk.places import in_space
from sampling.errors import Effect, warn
from sampling.units import Integers

# In km: how far a bridge may have moved in the inventory if it has a new id, and if it has kept its id.
_SAME_PLACE_KM, _CORRECTED_KM = 0.015, 2.0


def counted_states(survey: Survey, earlier: Earthquake | None) -> Integers:
    """For each of the survey's bridges, the state that the calibration counted, or NOT_INSPECTED."""
    states = np.full(len(survey.rows), NOT_INSPECTED)
    if earlier is None or not survey.inspected.any():
        return states
    if not earlier.states:
        warn(
            "The calibration does not hold the states that it counted, so a revised inspection teaches nothing, and "
            "a renamed bridge counts twice. Calibrate again.",
            Effect.MISLEADS,
        )
        return np.where(np.isin(survey.ids.astype(str), earlier.inspected), survey.observed, states)
    now, then = in_space(survey.places), in_space(np.array(earlier.places))
    by_id, pairs = {name: bridge for bridge, name in enumerate(survey.ids)}, []
    for record, nearby in enumerate(KDTree(then).query_ball_tree(KDTree(now), _SAME_PLACE_KM)):
        namesake = by_id.get(earlier.inspected[record])
        for bridge in {*nearby, namesake} - {None}:
            distance = float(np.linalg.norm(now[bridge] - then[record]))
            # A bridge that was not inspected may be a renamed one's twin, so a new id needs an inspection.
            if distance < _CORRECTED_KM and (bridge == namesake or survey.inspected[bridge]):
                differs = survey.observed[bridge] != earlier.states[record]
                pairs.append(
                    (distance > _SAME_PLACE_KM, bridge != namesake, round(distance, 3), differs, record, bridge)
                )
    matched = set()
    for *_, record, bridge in sorted(pairs):
        if record not in matched and states[bridge] == NOT_INSPECTED:
            matched.add(record)
            states[bridge] = earlier.states[record]
    return states
