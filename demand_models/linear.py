"""The linear algebra of a Model: its freedoms, its elastic stiffness and its periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from demand_models.model import Column, Model, Rayleigh, Y, Z, turned_axes
from demand_models.sections.materials import Bilinear, Contact, Linear
from sampling.units import Flags, Floats

# A member's deformations: stretch, two end rotations in each plane, then twist. A column adds its two sways.
BENDING = 5
TWIST, SWAY = 5, 6
_END_MOMENTS = np.array([[4.0, 2.0], [2.0, 4.0]])


@dataclass(frozen=True, eq=False)
class Frame:
    """A Model in terms of its free displacements, six for each of `free_nodes`.

    `springs` and `columns` are the rows that turn displacements into those elements' deformations.
    `stiffness` is that of everything that stays elastic. Freedoms of the soil are not `structural`.
    """

    free_nodes: list[int]
    mass: Floats
    structural: Flags
    gravity: Floats
    stiffness: Floats
    springs: Floats
    columns: Floats

    def with_columns(self, stiffnesses: Sequence[Floats]) -> Floats:
        """The elastic stiffness plus that of the columns in bending."""
        total = self.stiffness.copy()
        for rows, stiffness in zip(self.columns[:, :BENDING], stiffnesses, strict=True):
            _add(total, rows, stiffness)
        return total

    def pushed_mass(self, axis: int, angle: float = 0.0) -> Floats:
        """What an acceleration of the ground acts on, along an axis that is turned in plan."""
        return np.asarray(self.mass * np.tile((*turned_axes(angle)[axis], 0.0, 0.0, 0.0), len(self.free_nodes)))

    def column_forces(self, stiffnesses: Sequence[Floats], displacements: Floats) -> Floats:
        """Each column's axial force and end moments."""
        return np.asarray(np.reshape(stiffnesses, (-1, BENDING, BENDING)) @ self.columns[:, :BENDING] @ displacements)


def frame(model: Model) -> Frame:
    nodes = Kinematics(model)
    free = nodes.free
    mass = np.array([(*[model.nodes[i].mass] * 3, *model.nodes[i].rotary_inertia) for i in free]).ravel()
    gravity = np.zeros(len(mass))
    gravity[Z::6] = [-model.nodes[i].weight for i in free]

    springs = nodes.spring_rows(model)
    columns = nodes.member_rows(
        [(c.base, c.top) for c in model.columns], [turned_axes(c.angle)[Y] for c in model.columns]
    )
    beams = nodes.member_rows([(b.start, b.end) for b in model.beams], [(0.0, 0.0, 1.0)] * len(model.beams))[:, :SWAY]

    stiffness = np.zeros((len(mass), len(mass)))
    for beam, rows in zip(model.beams, beams, strict=True):
        length = float(np.linalg.norm(nodes.positions[beam.end] - nodes.positions[beam.start]))
        basic = np.zeros((6, 6))
        basic[:BENDING, :BENDING] = elastic_member(beam.axial, beam.lateral, beam.vertical, length)
        basic[TWIST, TWIST] = beam.torsional / length
        _add(stiffness, rows, basic)
    linear = [(i, s.law.stiffness) for i, s in enumerate(model.springs) if isinstance(s.law, Linear)]
    _add(stiffness, springs[[i for i, _ in linear]], np.diag([k for _, k in linear]))
    _add(stiffness, columns[:, TWIST], np.diag([c.torsional / model.height(c) for c in model.columns]))
    structural = np.repeat([not model.nodes[i].soil for i in free], 6)
    return Frame(free, mass, structural, gravity, stiffness, springs, columns)


def elastic_member(axial: float, first: float, second: float, length: float) -> Floats:
    """Stiffness against stretch and the end rotations in two planes, from EA and the two EI."""
    stiffness = np.zeros((BENDING, BENDING))
    stiffness[0, 0], stiffness[1:3, 1:3], stiffness[3:, 3:] = (axial, first * _END_MOMENTS, second * _END_MOMENTS)
    return stiffness / length


def column_stiffness(column: Column, rigidities: Sequence[float], height: float) -> Floats:
    """A column's stiffness as an elastic member, from EA and the two EI, with bar slip and shear in series."""
    flexibility = np.zeros((BENDING, BENDING))
    for ends, slips in zip((slice(1, 3), slice(3, 5)), column.end_slips, strict=True):
        flexibility[ends, ends] = np.diag(slips) + 1 / (column.shear_rigidity * height)
    axial, along, across = rigidities
    bending = elastic_member(axial, along, across, height)
    return np.asarray(np.linalg.solve(np.eye(BENDING) + bending @ flexibility, bending))


def uncracked(model: Model, column: Column) -> Floats:
    """A column's initial stiffness, for a section whose principal axes are x and y."""
    return column_stiffness(column, np.diag(column.section.rigidity()).tolist(), model.height(column))


def pushed_columns(model: Model, columns: Sequence[Floats], axis: int, angle: float) -> Floats:
    """Each column's axial force and end moments when every mass is pushed alike along an axis, with gaps open."""
    matrices = frame(model)
    stiffness = matrices.with_columns(columns) + (matrices.springs.T * initial_stiffnesses(model)) @ matrices.springs
    return matrices.column_forces(columns, np.asarray(np.linalg.solve(stiffness, matrices.pushed_mass(axis, angle))))


def periods(
    model: Model, column_stiffnesses: Sequence[Floats] | None = None, count: int = 1, without: Sequence[int] = ()
) -> Floats:
    """The longest periods with gaps open, no P-delta, and `without` some springs. Columns are uncracked by default."""
    initial = initial_stiffnesses(model)
    initial[list(without)] = 0.0
    return modes(frame(model), column_stiffnesses or [uncracked(model, c) for c in model.columns], initial, count)[0]


def initial_stiffnesses(model: Model) -> Floats:
    """By spring, the stiffness that a Frame leaves out, with gaps open. Soil at a wall acts half of the time."""

    def share(law: Bilinear | Contact) -> float:
        return 1.0 if isinstance(law, Bilinear) else 0.5 * (law.crushes and not law.gap)

    laws = [spring.law for spring in model.springs]
    return np.array([share(law) * law.stiffness if isinstance(law, Bilinear | Contact) else 0.0 for law in laws])


def modes(matrices: Frame, columns: Sequence[Floats], springs: Floats, count: int) -> tuple[Floats, Floats]:
    """The longest periods, and their shapes as columns of unit generalised stiffness."""
    stiffness = matrices.with_columns(columns) + (matrices.springs.T * springs) @ matrices.springs
    size = len(stiffness)
    # Mass on the left, because some freedoms may have none.
    roots, shapes = eigh(np.diag(matrices.mass), stiffness, subset_by_index=(size - count, size - 1))
    return 2 * np.pi * np.sqrt(np.maximum(roots[::-1], 1e-20)), shapes[:, ::-1]


def damping_matrix(model: Model, matrices: Frame) -> Floats:
    rayleigh: Rayleigh = model.damping
    initial = matrices.with_columns([uncracked(model, column) for column in model.columns])
    return rayleigh.stiffness * initial + np.diag(rayleigh.mass * matrices.mass)


def _add(total: Floats, rows: Floats, stiffness: Floats) -> None:
    used = np.flatnonzero(rows.any(axis=0))
    total[used[:, None], used] += rows[:, used].T @ stiffness @ rows[:, used]


class Kinematics:
    """Expresses any node's movement in the free displacements of the node that carries it."""

    def __init__(self, model: Model) -> None:
        self.free = free = [i for i, node in enumerate(model.nodes) if not node.fixed and node.master is None]
        carriers = [i if node.master is None else node.master for i, node in enumerate(model.nodes)]
        self.positions = np.array([node.position for node in model.nodes], dtype=float)
        self.arms = self.positions - self.positions[carriers]
        self.size = 6 * len(free)
        # Fixed nodes get six spare freedoms past the end, which are cut off.
        first = np.full(len(carriers), self.size)
        first[free] = 6 * np.arange(len(free))
        self.first = first[carriers]

    def _rows(self, nodes: NDArray[np.intp], moves: Floats, turns: Floats) -> Floats:
        """For each node, the rows that read moves . translation + turns . rotation."""
        local = np.concatenate([moves, turns + np.cross(self.arms[nodes][:, None], moves)], axis=2)
        rows = np.zeros((*local.shape[:2], self.size + 6))
        np.put_along_axis(rows, self.first[nodes][:, None, None] + np.arange(6), local, axis=2)
        return rows[:, :, : self.size]

    def spring_rows(self, model: Model) -> Floats:
        start, end, axis = np.array([s[:3] for s in model.springs], dtype=np.intp).reshape(-1, 3).T
        directions = np.array([s.direction for s in model.springs]).reshape(-1, 1, 3)
        moves, turns = (directions * chosen[:, None, None] for chosen in (axis <= Z, axis > Z))
        return (self._rows(end, moves, turns) - self._rows(start, moves, turns))[:, 0]

    def movement_rows(self, nodes: Sequence[int]) -> Floats:
        """For each node, the rows that read its three translations."""
        moves = np.tile(np.eye(3), (len(nodes), 1, 1))
        return self._rows(np.array(nodes, dtype=np.intp), moves, 0 * moves)

    def member_rows(self, ends: list[tuple[int, int]], across: list[tuple[float, float, float]]) -> Floats:
        """Rows of each member's deformations. `across` lies in its second plane of bending."""
        start, end = np.array(ends, dtype=np.intp).reshape(-1, 2).T
        chord = self.positions[end] - self.positions[start]
        length = np.linalg.norm(chord, axis=1, keepdims=True)
        along = chord / length
        second = np.array(across).reshape(-1, 3)
        first, none = np.cross(second, along), 0 * along
        tilts = [-first / length] * 2 + [-second / length] * 2
        moves = np.stack([along, *tilts, none, first, second], axis=1)
        start_turns = np.stack([none, second, none, -first, none, -along, none, none], axis=1)
        end_turns = np.stack([none, none, second, none, -first, along, none, none], axis=1)
        return self._rows(end, moves, end_turns) + self._rows(start, -moves, start_turns)
