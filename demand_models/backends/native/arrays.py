"""The numbers of the analyses in the lanes: what is given, and the state that the kernels keep."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demand_models.backends.native.lanes import Lanes, packed
from demand_models.backends.native.layout import GEOMETRIC, MEMBER_TERMS, Layout
from demand_models.backends.native.problem import FORCE_READINGS, SECTIONS, DistinctColumn, Problem
from demand_models.linear import BENDING, column_stiffness
from demand_models.model import Model, X, Y

# Values of Clock.phase. An empty lane is idle; one that has ended keeps its reason.
IDLE, GRAVITY, SHAKING, FINISHED, COLLAPSED, STALLED = 0.0, 1.0, 2.0, -1.0, -2.0, -3.0
UNCRACKED = 7


class StepSettings(NamedTuple):
    step: float
    iterations: float
    smallest_part: float
    gravity_tolerance: float


class GroundAcceleration(NamedTuple):
    """Acceleration at each whole step."""

    along: Lanes
    across: Lanes


class Clock(NamedTuple):
    """One value a lane. Time is counted in whole steps, and `part` of one is being tried."""

    phase: Lanes
    time: Lanes
    part: Lanes
    iteration: Lanes
    end: Lanes
    tolerance: Lanes
    mass_damping: Lanes
    stiffness_damping: Lanes


class Freedoms(NamedTuple):
    """The `last_` fields belong to the last converged step. `elastic` is the stiffness times the displacement."""

    mass: Lanes
    mass_along: Lanes
    mass_across: Lanes
    gravity: Lanes
    displacement: Lanes
    elastic: Lanes
    last_displacement: Lanes
    last_velocity: Lanes
    last_acceleration: Lanes
    last_elastic: Lanes
    last_elastic_rate: Lanes
    static: Lanes
    residual: Lanes


class Rows(NamedTuple):
    """Elements' deformations and forces. `deformation` goes on with the sections' strains, then force readings.

    The last four fields are by reading. `peak` and `limit` are squared, and `rise` is 1 where positive values count.
    """

    coefficient: Lanes
    deformation: Lanes
    last_deformation: Lanes
    last_rate: Lanes
    force: Lanes
    viscous: Lanes
    tangent: Lanes
    factored_tangent: Lanes
    peak: Lanes
    limit: Lanes
    rise: Lanes
    other: Lanes


class Springs(NamedTuple):
    """A law is elastic within `reach` of `centre`. Yielding moves that, and takes `softening` of the stiffness."""

    stiffness: Lanes
    softening: Lanes
    reach: Lanes
    fracture: Lanes
    plastic: Lanes
    centre: Lanes


class Contacts(NamedTuple):
    """One crushes at the force `intercept` + `slope` x deformation."""

    stiffness: Lanes
    dashpot: Lanes
    gap: Lanes
    fracture: Lanes
    intercept: Lanes
    slope: Lanes


class Fibres(NamedTuple):
    """One set for each member, which its sections share. The last two fields are working space."""

    x: Lanes
    y: Lanes
    area: Lanes
    rigidity: Lanes
    intercept: Lanes


class Lines(NamedTuple):
    """A section's force is `intercept` + `tangent` x strain, until a fibre is strained `margin` from `anchor`."""

    half_x: Lanes
    half_y: Lanes
    intercept: Lanes
    tangent: Lanes
    anchor: Lanes
    margin: Lanes


class ConcreteFibres(NamedTuple):
    """A law for each member, and a history for each fibre of each section. A `cautious` tangent never softens."""

    fibres: Fibres
    lines: Lines
    strength: Lanes
    peak_strain: Lanes
    residual_strain: Lanes
    softening: Lanes
    least_strain: Lanes
    closing_strain: Lanes
    rigidity: Lanes
    cautious: Lanes


class SteelFibres(NamedTuple):
    fibres: Fibres
    lines: Lines
    modulus: Lanes
    softening: Lanes
    reach: Lanes
    centre: Lanes


class Members(NamedTuple):
    """Under force s a section's strain is `offset` + `flexibility` s, as linearised at its last trial.

    `stiffness` is the lower triangle of each column's, negated, as inverting its flexibility leaves it.
    `last_moment` and `work` are empty unless a gauge reads a force. `uncracked` is the initial stiffness against
    stretch, then in each plane at the base, between the ends and at the top. Shear is linearised as a section is.
    """

    height: Lanes
    uncracked: Lanes
    slip: Lanes
    shear_flexibility: Lanes
    shear_offset: Lanes
    brace: Lanes
    place: Lanes
    length: Lanes
    offset: Lanes
    flexibility: Lanes
    section_force: Lanes
    last_strain: Lanes
    crushing: Lanes
    yielding: Lanes
    free_deformation: Lanes
    stiffness: Lanes
    tangent: Lanes
    last_moment: Lanes
    work: Lanes


class Shears(NamedTuple):
    """The shear of each column in each plane, where any column can lose strength. The first five are its law."""

    intact: Lanes
    failure: Lanes
    weakened: Lanes
    spent: Lanes
    residual: Lanes
    rigidity: Lanes
    strength: Lanes
    centre: Lanes
    strain: Lanes
    last_strain: Lanes
    force: Lanes
    greatest_sway: Lanes


class Matrix(NamedTuple):
    """`remainder` is what eliminating the settled freedoms leaves of the matrix, without the columns."""

    stiffness: Lanes
    factor: Lanes
    remainder: Lanes
    working_space: Lanes


class Arrays(NamedTuple):
    """The `trace` is empty unless one analysis is followed step by step."""

    clock: Clock
    freedoms: Freedoms
    rows: Rows
    springs: Springs
    contacts: Contacts
    concrete: ConcreteFibres
    steel: SteelFibres
    members: Members
    shears: Shears
    matrix: Matrix
    trace: Lanes


def allocate(layout: Layout, problem: Problem) -> Arrays:
    members, rows = len(problem.members), len(problem.rows)
    sections, concrete, steel = (SECTIONS * members, layout.concrete_start[members], layout.steel_start[members])
    entries = layout.factor.diagonal[len(problem.mass)]
    unsettled = entries - layout.factor.diagonal[layout.factor.settled]
    gauged = members if (layout.watched.values >= rows + 3 * sections).any() else 0
    return Arrays(
        _group(Clock, 1),
        _group(Freedoms, len(problem.mass)),
        _group(
            Rows,
            rows,
            coefficient=len(layout.deformations.left),
            deformation=rows + 3 * sections + FORCE_READINGS * gauged,
            **dict.fromkeys(("peak", "limit", "rise", "other"), len(layout.watched)),
        ),
        _group(Springs, len(problem.springs)),
        _group(Contacts, len(problem.contacts)),
        ConcreteFibres(
            _group(Fibres, concrete), _lines(members), *map(Lanes, [members] * 4 + [SECTIONS * concrete] * 3 + [1])
        ),
        SteelFibres(_group(Fibres, steel), _lines(members), *map(Lanes, [members] * 3 + [SECTIONS * steel])),
        _group(
            Members,
            3 * sections,
            height=members,
            uncracked=UNCRACKED * members,
            slip=4 * members,
            shear_flexibility=2 * members,
            shear_offset=2 * members,
            brace=members,
            place=sections,
            length=sections,
            flexibility=6 * sections,
            crushing=sections,
            yielding=sections,
            free_deformation=BENDING * members,
            stiffness=GEOMETRIC * members,
            tangent=MEMBER_TERMS * members,
            last_moment=4 * gauged,
            work=2 * gauged,
        ),
        _group(Shears, 2 * members * problem.weakens),
        Matrix(*map(Lanes, (len(layout.elastic_forces.left), entries, unsettled, len(problem.mass)))),
        Lanes(0),
    )


def pack(arrays: Arrays) -> Lanes:
    """The one array that then holds them all."""
    return packed(list(_leaves(arrays)))


def load(arrays: Arrays, lane: int, layout: Layout, model: Model, problem: Problem) -> None:
    """Put a problem into a lane that holds zeros, unloaded and undamaged. The lane stays idle."""
    for array, values in (*_frame_values(arrays, layout, model, problem), *_member_values(arrays, problem.members)):
        array.values[:, lane] = np.ravel(values)


def _frame_values(arrays: Arrays, layout: Layout, model: Model, problem: Problem) -> Iterator[tuple[Lanes, ArrayLike]]:
    order = layout.order.values
    stiffness, rows = problem.stiffness[np.ix_(order, order)], problem.rows[:, order]
    yield arrays.clock.mass_damping, model.damping.mass
    yield arrays.clock.stiffness_damping, model.damping.stiffness
    yield arrays.freedoms.mass, problem.mass[order]
    yield arrays.freedoms.mass_along, problem.shaken_mass[X, order]
    yield arrays.freedoms.mass_across, problem.shaken_mass[Y, order]
    yield arrays.freedoms.gravity, problem.gravity[order]
    yield arrays.matrix.stiffness, stiffness[stiffness != 0]
    yield arrays.rows.coefficient, rows[rows != 0]

    factors, others = dict.fromkeys(problem.watched, 0.0), dict.fromkeys(problem.watched, 0.0)
    for limit, readings in zip(model.limits, problem.readings[len(model.gauges) :], strict=True):
        factors.update({reading: max(factors[reading], limit.factor**2) for reading in readings})
    for gauge, readings in zip(model.gauges + model.limits, problem.readings, strict=True):
        others.update(dict.fromkeys(readings, gauge.other))
    yield arrays.rows.limit, list(factors.values())
    yield arrays.rows.rise, [not reading.one_way for reading in problem.watched]
    yield arrays.rows.other, list(others.values())

    laws = [law for _, law in problem.springs]
    yield arrays.springs.stiffness, [law.stiffness for law in laws]
    yield arrays.springs.softening, [1 - law.hardening for law in laws]
    yield arrays.springs.reach, [law.strength / law.stiffness for law in laws]
    yield arrays.springs.fracture, [law.fracture for law in laws]
    yield arrays.springs.plastic, [law.plastic for law in laws]
    yield arrays.contacts.stiffness, [law.stiffness for law in problem.contacts]
    yield arrays.contacts.dashpot, [law.dashpot for law in problem.contacts]
    yield arrays.contacts.gap, [law.gap for law in problem.contacts]
    yield arrays.contacts.fracture, [law.fracture for law in problem.contacts]
    slopes = [law.hardening * law.stiffness for law in problem.contacts]
    yield arrays.contacts.slope, slopes
    yield (
        arrays.contacts.intercept,
        [
            slope * law.gap - (1 - law.hardening) * law.strength
            for slope, law in zip(slopes, problem.contacts, strict=True)
        ],
    )


def _member_values(arrays: Arrays, members: list[DistinctColumn]) -> Iterator[tuple[Lanes, ArrayLike]]:
    if not members:
        return
    rigidities = [np.diag(member.section.rigidity()) for member in members]
    yield arrays.members.height, [member.height for member in members]
    initial = [column_stiffness(m.column, r.tolist(), m.height) for m, r in zip(members, rigidities, strict=True)]
    yield arrays.members.uncracked, [(k[0, 0], k[1, 1], k[1, 2], k[2, 2], k[3, 3], k[3, 4], k[4, 4]) for k in initial]
    yield arrays.members.slip, [member.column.end_slips for member in members]
    shear_rigidities = np.repeat([member.column.shear_rigidity for member in members], 2)
    yield arrays.members.shear_flexibility, 1 / shear_rigidities
    if len(arrays.shears.rigidity):
        laws = np.transpose([loss for member in members for loss in member.column.losses])
        yield from zip(arrays.shears, [*laws, shear_rigidities, laws[0]], strict=False)
    # A flattened section has no stiffness across, and needs some to be inverted. It is never strained.
    yield arrays.members.brace, [member.planar * r[1] for member, r in zip(members, rigidities, strict=True)]
    yield arrays.members.place, [member.column.integration()[0] for member in members]
    yield arrays.members.length, [np.multiply(m.column.integration()[1], m.height) for m in members]

    sections = [member.section for member in members]
    for material, fibres in (
        (arrays.concrete, [section.concrete_fibres for section in sections]),
        (arrays.steel, [section.steel_fibres for section in sections]),
    ):
        yield from zip(material.fibres[:3], np.vstack(fibres).T, strict=True)
        yield from zip(material.lines[:2], np.transpose([np.abs(f[:, :2]).max(axis=0) for f in fibres]), strict=True)
    concretes, steels = [s.concrete for s in sections], [s.steel for s in sections]
    yield arrays.concrete.strength, [-c.strength for c in concretes]
    yield arrays.concrete.peak_strain, [-c.peak_strain for c in concretes]
    yield arrays.concrete.residual_strain, [-c.residual_strain for c in concretes]
    yield (
        arrays.concrete.softening,
        [(c.strength - c.residual_strength) / (c.peak_strain - c.residual_strain) for c in concretes],
    )
    yield arrays.steel.modulus, [s.stiffness for s in steels]
    yield arrays.steel.softening, [1 - s.hardening for s in steels]
    yield arrays.steel.reach, [s.strength / s.stiffness for s in steels]


def _lines(members: int) -> Lines:
    return Lines(Lanes(members), Lanes(members), *(Lanes(count * SECTIONS * members) for count in (3, 6, 3, 1)))


def _group(group: Any, count: int, **other_counts: int) -> Any:
    return group(*(Lanes(other_counts.get(name, count)) for name in group._fields))


def _leaves(group: tuple[Any, ...]) -> Iterator[Lanes]:
    for part in group:
        yield from (part,) if isinstance(part, Lanes) else _leaves(part)
