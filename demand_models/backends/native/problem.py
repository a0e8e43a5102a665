"""A Model under shaking along given axes, cut down to the distinct equations that the kernels solve."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from demand_models.backends.native.symmetry import mirrored_basis
from demand_models.linear import SWAY, TWIST, Frame
from demand_models.model import FORCE_QUANTITIES, SPRING_QUANTITIES, Column, Gauge, Model, X, Y
from demand_models.sections.materials import Bilinear, Contact, Dashpot
from demand_models.sections.shapes import FibreSection
from sampling.units import Floats

# A column's rows: stretch, four end rotations and two sways. Its twist is elastic and needs none.
COLUMN_ROWS, FIRST_SWAY = 7, SWAY - 1
SECTIONS = 4
# Shear and work, in each of two planes.
FORCE_READINGS = 4
# The native solver takes a dashpot for a contact that has no stiffness and never opens.
_ALWAYS_CLOSED = -1e9


class Reading(NamedTuple):
    """A place to watch, with the one that is combined with it, and whether only its negative values count."""

    place: int
    partner: int
    one_way: bool


@dataclass(frozen=True)
class DistinctColumn:
    """A `column` that may stand for a mirrored pair, or be flattened onto the plane it bends in."""

    column: Column
    height: float
    planar: bool

    @property
    def section(self) -> FibreSection:
        return self.column.section


@dataclass(frozen=True, eq=False)
class Problem:
    """`rows` give the deformations of the members, then the contacts, then the rows that `springs` share.

    A gauge reads the largest of its `readings` among those deformations and, after them, the sections' strains and
    the members' shears and work. It takes its `share` of that, which is half the force of a mirrored pair.
    """

    mass: Floats
    shaken_mass: Floats
    gravity: Floats
    stiffness: Floats
    rows: Floats
    members: list[DistinctColumn]
    contacts: list[Contact]
    springs: list[tuple[int, Bilinear]]
    readings: list[tuple[Reading, ...]]
    shares: list[float]
    row_of: dict[int, int]

    @cached_property
    def watched(self) -> list[Reading]:
        return sorted({reading for readings in self.readings for reading in readings})

    @property
    def weakens(self) -> bool:
        return any(member.column.weakens for member in self.members)


def reduce(model: Model, frame: Frame, axes: Collection[int], whole: bool = False) -> Problem:
    """The distinct equations under shaking along `axes`.

    The `whole` model keeps every freedom, and a row for each spring.
    """
    shaken = np.array([frame.pushed_mass(axis) for axis in (X, Y)])
    basis = None if Y in axes or whole else mirrored_basis(model, frame.free_nodes)
    if basis is not None:
        shaken = shaken @ basis
        frame = replace(
            frame,
            mass=frame.mass @ np.abs(basis),
            gravity=frame.gravity @ basis,
            stiffness=basis.T @ frame.stiffness @ basis,
            springs=frame.springs @ basis,
            columns=frame.columns @ basis,
        )
    kept, member_of = _distinct_columns(model, mirrored=basis is not None)
    rows = list(np.delete(frame.columns[list(kept)], TWIST, axis=1).reshape(-1, len(frame.mass)))
    contacts, springs, row_of = _distinct_springs(model, frame.springs, rows, whole)

    def readings(gauge: Gauge) -> tuple[Reading, ...]:
        partners = places(gauge._replace(axis=1 - gauge.axis) if gauge.other else gauge)
        return tuple(
            Reading(*pair, gauge.quantity == "shortening") for pair in zip(places(gauge), partners, strict=True)
        )

    def places(gauge: Gauge) -> tuple[int, ...]:
        if gauge.quantity in SPRING_QUANTITIES:
            return (row_of[gauge.element],) if gauge.element in row_of else ()
        member = member_of[gauge.element]
        if gauge.quantity == "sway":
            return (COLUMN_ROWS * member + FIRST_SWAY + gauge.axis,)
        if gauge.quantity in FORCE_QUANTITIES:
            first = len(rows) + 3 * SECTIONS * len(kept) + FORCE_READINGS * member
            return (first + 2 * gauge.axis + FORCE_QUANTITIES.index(gauge.quantity),)
        return tuple(len(rows) + 3 * (SECTIONS * member + end) + 1 + gauge.axis for end in (0, SECTIONS - 1))

    def share(gauge: Gauge) -> float:
        paired = gauge.quantity in FORCE_QUANTITIES and basis is not None
        return 0.5 if paired and not list(kept.values())[member_of[gauge.element]].planar else 1.0

    return Problem(
        mass=frame.mass,
        shaken_mass=shaken,
        gravity=frame.gravity,
        stiffness=_without_rounding(frame.stiffness),
        rows=np.array(rows).reshape(-1, len(frame.mass)),
        members=list(kept.values()),
        contacts=contacts,
        springs=springs,
        readings=[readings(gauge) for gauge in model.gauges + model.limits],
        shares=[share(gauge) for gauge in model.gauges + model.limits],
        row_of=row_of,
    )


def _distinct_columns(model: Model, mirrored: bool) -> tuple[dict[int, DistinctColumn], list[int]]:
    """The columns to compute, by their index, and which of them stands for each column of the model."""
    bases = [model.nodes[column.base].position for column in model.columns]
    kept = {}
    for index, (column, base) in enumerate(zip(model.columns, bases, strict=True)):
        planar = mirrored and base[Y] == 0
        if not mirrored or base[Y] >= 0:
            reduced = column._replace(section=_folded(column.section, planar)) if mirrored else column
            kept[index] = DistinctColumn(
                _doubled(reduced) if mirrored and not planar else reduced, model.height(column), planar
            )
    order = list(kept)
    twins = [i if i in kept else bases.index((x, -y, z)) for i, (x, y, z) in enumerate(bases)]
    return kept, [order.index(twin) for twin in twins]


def _doubled(column: Column) -> Column:
    """The column with the slip, shear rigidity and shear strength of two side by side. Its fibres are unchanged."""
    along, across = (
        loss._replace(intact=2 * loss.intact, weakened=2 * loss.weakened, residual=2 * loss.residual)
        for loss in column.losses
    )
    slip = column.slip[X] / 2, column.slip[Y] / 2
    return column._replace(slip=slip, shear_rigidity=2 * column.shear_rigidity, losses=(along, across))


@lru_cache(maxsize=16)
def _folded(section: FibreSection, planar: bool) -> FibreSection:
    def fold(fibres: Floats) -> Floats:
        if not planar:
            return fibres * (1.0, 1.0, 2.0)
        _, first, strip = np.unique(fibres[:, X].round(9), return_index=True, return_inverse=True)
        return np.column_stack([fibres[first, X], np.zeros(len(first)), np.bincount(strip, fibres[:, 2])])

    return replace(section, concrete_fibres=fold(section.concrete_fibres), steel_fibres=fold(section.steel_fibres))


def _distinct_springs(
    model: Model, spring_rows: Floats, rows: list[Floats], apart: bool
) -> tuple[list[Contact], list[tuple[int, Bilinear]], dict[int, int]]:
    """Append the springs' rows. Equal springs that deform alike become one, and those at rest are left out."""
    gauged = {gauge.element for gauge in model.gauges + model.limits if gauge.quantity in SPRING_QUANTITIES}
    moving = np.flatnonzero(spring_rows.any(axis=1)).tolist()
    spring_rows = spring_rows + 0.0  # Makes -0.0 equal to 0.0 byte for byte.
    laws = [
        Contact(0.0, s.law.coefficient, _ALWAYS_CLOSED) if isinstance(s.law, Dashpot) else s.law for s in model.springs
    ]
    row_of_key: dict[object, int] = {}
    row_of: dict[int, int] = {}
    contacts: Counter[tuple[int, Contact]] = Counter()
    springs: Counter[tuple[int, Bilinear]] = Counter()
    for index in sorted(moving, key=lambda i: not isinstance(laws[i], Contact)):
        law = laws[index]
        if not isinstance(law, Contact | Bilinear) and index not in gauged:
            continue
        key = index if apart else (spring_rows[index].tobytes(), law if isinstance(law, Contact) else None)
        if key not in row_of_key:
            row_of_key[key] = len(rows)
            rows.append(spring_rows[index])
        row_of[index] = row_of_key[key]
        if isinstance(law, Contact):
            contacts[row_of_key[key], law] += 1
        elif isinstance(law, Bilinear):
            springs[row_of_key[key], law] += 1
    return (
        [
            replace(law, stiffness=n * law.stiffness, dashpot=n * law.dashpot, strength=n * law.strength)
            for (_, law), n in contacts.items()
        ],
        [
            (row, replace(law, stiffness=n * law.stiffness, strength=n * law.strength))
            for (row, law), n in springs.items()
        ],
        row_of,
    )


def _without_rounding(stiffness: Floats) -> Floats:
    """Terms that cancel become zero, so that like bridges have like patterns and can share lanes."""
    scale = np.sqrt(np.diag(stiffness))
    return np.where(np.abs(stiffness) > 1e-13 * np.outer(scale, scale), stiffness, 0.0)
