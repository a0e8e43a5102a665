"""What a deck rests on."""

import math
from dataclasses import dataclass

from demand_models.bridges.parts.draft import Position
from demand_models.bridges.schema.description import Support


@dataclass(frozen=True)
class Seat:
    """The top of a pier, an abutment or a hinge, at `level`, with its nodes by their y.

    The deck bears on it at y = +-`spread`, and strikes half of its `mass`, with a stiffness of `hardest` at most.
    """

    nodes: dict[float, int]
    spread: float
    mass: float
    level: float = 0.0
    hardest: float = math.inf

    def nearest(self, y: float) -> int:
        return self.nodes[min(self.nodes, key=lambda place: (abs(place - y), abs(place)))]


def on_line(support: Support, y: float, z: float) -> Position:
    """A point of the support's line, which a positive skew turns anticlockwise in plan."""
    return support.x - y * math.tan(support.bridge.skew), y, z


def bearing_spread(support: Support) -> float:
    """Two seats at the bearings' radius of gyration resist rolling as all the bearings do."""
    offsets = support.bridge.bearing_offsets
    return math.sqrt(sum(y * y for y in offsets) / len(offsets))


def turned_inertia(mass_moments: tuple[float, float, float], angle: float) -> tuple[float, float, float]:
    """About x, y and z, of a body that is turned in plan."""
    about_x, about_y, about_z = mass_moments
    moved = (about_y - about_x) * math.sin(angle) ** 2
    return about_x + moved, about_y - moved, about_z
