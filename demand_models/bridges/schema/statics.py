"""A deck under its own weight."""

from collections.abc import Collection, Sequence

import numpy as np

from sampling.units import Floats


def carried_lengths(
    spans: Sequence[float], joints: Collection[int] = (), hinges: Sequence[float] = ()
) -> tuple[Floats, Floats]:
    """How much of a uniform deck each support carries from behind and from ahead, by the three-moment equation.

    The deck is cut over the supports in `joints`. Second comes what each hinge passes from the deck ahead of it to that
    behind, which is negative where the deck ahead is the seat.
    """
    length, count = np.array(spans), len(spans) + 1
    stations = np.append(0.0, np.cumsum(length))
    within = np.searchsorted(stations, hinges) - 1
    # The unknowns are the moments over the supports, then the kinks at the hinges.
    equations, loads = np.eye(count + len(hinges)), np.zeros(count + len(hinges))
    for row, (span, place) in enumerate(zip(within, hinges, strict=True), count):
        behind, ahead = place - stations[span], stations[span + 1] - place
        equations[row, row], loads[row] = 0.0, -behind * ahead / 2
        equations[row, span : span + 2] = ahead / length[span], behind / length[span]
    for support in set(range(1, count - 1)) - set(joints):
        behind, ahead = length[support - 1 : support + 1]
        equations[support, support - 1 : support + 2] = behind, 2 * (behind + ahead), ahead
        equations[support, count:], loads[support] = equations[count:, support], -(behind**3 + ahead**3) / 4
    if np.linalg.matrix_rank(equations) < len(loads):
        raise ValueError("the deck is a mechanism, with too many hinges and joints to stand: check deck.hinges_m")
    shears = np.diff(np.linalg.solve(equations, loads)[:count]) / length
    carried = np.column_stack([np.append(0, length / 2 - shears), np.append(length / 2 + shears, 0)])
    return carried, carried[within, 1] - (np.array(hinges) - stations[within])
