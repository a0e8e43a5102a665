"""What a row of bearings can take, and its checks. Every limit is a deformation."""

import math
from dataclasses import dataclass

from demand_models.bridges.parts.draft import BearingRow
from demand_models.bridges.schema.description import Bridge
from demand_models.bridges.schema.support_keys import ANCHOR_FRACTURE_MM, ANCHOR_YIELD_MM, Bearings, Pounding
from demand_models.bridges.schema.support_overrides import MOVING
from demand_models.model import Y
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet, millimetres
from fragility.assessment.settings import POT_STATES, Details
from sampling.units import MM, MPA, PERCENT

# EN 1998-2, 7.6.2: the factor on an isolator's displacement, and the shear strain that rubber then takes.
ISOLATOR_FACTOR, ISOLATOR_STRAIN = 1.5, 2.0
# Allows for the overturning and vertical shaking that the load of a bearing at rest leaves out.
_LOAD_FACTOR = 1.3
# Nielson (2005): a steel bearing's later damage states, and a rocker's four as shares of the movement that topples it.
_ANCHOR_STATES_MM, _ROCKER_STATES = (20.0, ANCHOR_FRACTURE_MM, 187.0), (0.2, 0.56, 0.73, 1.0)


def buckling_movement(bearings: Bearings, load: float, axis: int) -> float | None:
    """Where the area that top and bottom still share buckles (Gkatzogias and Kappos 2015, Eq. 4)."""
    if bearings.layer_mm is None:
        return None
    sides = bearings.length_mm * MM, bearings.width_mm * MM
    shape = math.prod(sides) / (2 * sum(sides) * bearings.layer_mm * MM)
    modulus = bearings.shear_modulus_mpa * MPA * bearings.stiffness_pct * PERCENT
    upright = (
        1.5 * math.pi * modulus * shape * min(sides) / math.sqrt(12) * math.prod(sides) / (bearings.rubber_mm * MM)
    )
    return max(sides[axis] * (1 - _LOAD_FACTOR * load / upright), 0.0)


@dataclass(frozen=True)
class BearingChecks:
    """A row of bearings along one axis."""

    details: Details
    part: BearingRow
    number: int
    axis: int

    @property
    def bridge(self) -> Bridge:
        return self.part.support.bridge

    @property
    def bearings(self) -> Bearings:
        return self.part.support.bearings

    @property
    def pounding(self) -> Pounding:
        return self.part.support.pounding

    @property
    def gauge(self) -> str:
        return f"bearings {self.number}"

    @property
    def kind(self) -> str:
        return self.bearings.type if self.part.kind == "floating" else self.part.kind

    @property
    def fixed(self) -> bool:
        return self.part.kind not in MOVING

    @property
    def name(self) -> str:
        return f"{'fixed bearings' if self.fixed else 'bearings'}{self.place}"

    @property
    def place(self) -> str:
        return self.part.place

    @property
    def anchored(self) -> bool:
        return self.kind == "steel-fixed" or (self.kind == "rocker" and self.axis == Y)

    @property
    def seat(self) -> float | None:
        return millimetres(self.part.support.given.get("seat_mm", self.details.seat_mm))

    @property
    def key_strength(self) -> float | None:
        modelled = self.pounding.key_strength_kn
        return (
            modelled
            if "key_strength_kn" in self.part.support.given.get("pounding", ())
            else self.details.shear_key_kn or modelled
        )

    @property
    def side(self) -> float:
        return (self.bearings.length_mm, self.bearings.width_mm)[self.axis] * MM

    @property
    def rubber(self) -> float:
        return self.bearings.rubber_mm * MM

    @property
    def pot_stiffness(self) -> float:
        return self.bearings.pot_stiffness_kn_per_mm / MM * self.part.count

    @property
    def travel(self) -> float | None:
        """A slider has a quarter of its length unless more is known (Au et al. 2019, section 5.2.4)."""
        return millimetres(self.details.travel_mm) or (self.side / 4 if self.kind == "slider" else None)

    @property
    def buckling(self) -> float | None:
        return buckling_movement(self.bearings, self.part.load, self.axis)

    def damage_limits(self) -> list[float] | str:
        """At the four damage states, or the key that they need."""
        if self.kind == "pot":
            strength = self.details.fixed_bearings_kn
            return [f * strength / self.pot_stiffness for f in POT_STATES] if strength else "details.fixed_bearings_kn"
        if self.kind in ("slider", "friction-pendulum"):
            factors = (1, 1, 2, 4) if self.kind == "slider" else (1, 1, 1.25, 1.5)
            return [factor * self.travel for factor in factors] if self.travel else "details.travel_mm"
        if self.anchored:
            return [ANCHOR_YIELD_MM * MM, *(limit * MM for limit in _ANCHOR_STATES_MM)]
        if self.kind == "rocker":
            return [share * self.bearings.rocker_travel_mm * MM for share in _ROCKER_STATES]
        if self.kind == "dowel":
            dowels = self.bridge.dowels
            return [dowels.yield_mm * MM, dowels.fracture_mm * MM, self.side / 2, self.side]
        if self.kind == "elastomeric":
            return [self.rubber, self.side / 4, self.side / 2, self.side]
        if self.buckling is None:
            return "bridge.bearings.layer_mm"
        return [min(strain * self.rubber, max(self.buckling, MM)) for strain in (1.5, 2.0, 3.0, 4.0)]

    def unseating_limits(self) -> list[float]:
        """The deck is half off a bearing, and then leaves its seat, or the bearing where no seat is known."""
        limits = [self.side / 2, self.side] if self.fixed or self.anchored else self.damage_limits()[2:]
        assert not isinstance(limits, str)
        lost = min(math.inf if self.seat else limits[1], self.bridge.collapse.seat_mm * MM)
        return [*[min(limits[0], lost)] * 3, lost]

    def check(self, sheet: CalculationSheet, movement: float | None, strain: float | None, needs: str = "") -> None:
        """Without a limit on its `strain`, rubber must only stay in place."""
        sheet = sheet.at(member=self.name)
        if self.kind == "pot":
            force = movement and movement * self.pot_stiffness
            sheet.check("force", force, self.details.fixed_bearings_kn, "kN", "details.fixed_bearings_kn")
        elif self.kind == "dowel":
            sheet.check("dowel deformation", movement, self.bridge.dowels.fracture_mm * MM, "mm", needs)
        elif self.anchored:
            sheet.check("deformation of anchors", movement, ANCHOR_FRACTURE_MM * MM, "mm", needs)
        elif self.kind == "rocker":
            sheet.check("toppling of rockers", movement, self.bearings.rocker_travel_mm * MM, "mm", needs)
        elif self.kind in ("slider", "friction-pendulum"):
            sheet.check("travel", movement, self.travel, "mm", needs or "details.travel_mm")
        elif strain:
            sheet.check("shear of rubber", movement, strain * self.rubber, "mm", needs, f"a strain of {strain:g}")
        elif self.kind == "elastomeric":
            sheet.check("sliding of pads", movement, self.side / 2, "mm", needs)
        else:
            sheet.check("buckling of rubber", movement, self.buckling, "mm", needs or "bridge.bearings.layer_mm")

    def check_isolator(self, sheet: CalculationSheet, movement: float) -> None:
        service = 0.0 if self.axis == Y else millimetres(self.details.service_movement_mm)
        total = None if service is None else ISOLATOR_FACTOR * movement + service
        for strain in (ISOLATOR_STRAIN, None)[: 1 if self.kind == "friction-pendulum" else 2]:
            needs = "details.service_movement_mm" if service is None else ""
            self.check(sheet.at(clause="EN 1998-2, 7.6.2"), total, strain, needs)


def rows_of(assessed: AssessedBridge, axis: int) -> list[BearingChecks]:
    return [
        BearingChecks(assessed.file.details, part, number, axis) for number, part in enumerate(assessed.draft.bearings)
    ]
