"""Kernels: gravity, then Newmark's average acceleration with Newton iterations.

Every pass is one Newton iteration in every lane. Each lane keeps its own clock, so one that has converged takes
its next step while another iterates or halves its step.
"""

from demand_models.backends.native.arrays import (
    COLLAPSED,
    FINISHED,
    GRAVITY,
    IDLE,
    SHAKING,
    STALLED,
    Arrays,
    Clock,
    Freedoms,
    GroundAcceleration,
    StepSettings,
)
from demand_models.backends.native.columns import (
    commit_columns,
    damp_columns,
    read_forces,
    revert_columns,
    set_column_tangents,
    try_columns,
)
from demand_models.backends.native.equations import add, assemble, clear, eliminate, substitute, subtract
from demand_models.backends.native.lanes import (
    Lanes,
    Mask,
    Vec,
    anywhere,
    floor,
    gather,
    kernel,
    larger,
    select,
    smaller,
    splat,
    store_where,
)
from demand_models.backends.native.layout import Layout
from demand_models.backends.native.problem import COLUMN_ROWS
from demand_models.backends.native.springs import commit_contacts, commit_springs, row_rate, try_contacts, try_springs

# A crushing section can snap back, so that no smaller step has a solution near the last. From this part of a step on,
# iterations leave the softening out of their tangent. They are slower, but get across.
_CAUTIOUS_PART, _CAUTIOUS_ITERATIONS = 1 / 64, 10.0


@kernel
def advance(arrays: Arrays, layout: Layout, ground: GroundAcceleration, settings: StepSettings) -> int:
    """Iterate until an analysis ends or the trace is full, and return the number of passes."""
    clock, freedoms = arrays.clock, arrays.freedoms
    factored_rate, passes, traced = splat(-1.0), 0, 0
    while True:
        passes += 1
        arrays.concrete.cautious[0] = select(clock.part[0] <= _CAUTIOUS_PART, 1.0, 0.0)
        yielding, unbalance = _try_displacements(arrays, layout)
        unbalance = larger(unbalance, _set_residual(arrays, layout, ground, settings))
        accepted, rejected = _check_convergence(clock, settings, unbalance)
        if anywhere(accepted):
            collapsed = _commit(arrays, layout, _rate_factor(clock, settings), accepted, yielding)
            _next_step(clock, accepted, collapsed)
            if len(arrays.trace):
                traced = _trace(arrays, traced)
            _set_residual(arrays, layout, ground, settings)

        rate_factor = _rate_factor(clock, settings)
        if _springs_changed(arrays) or anywhere(~(rate_factor == factored_rate)):
            _factorise_settled(arrays, layout, rate_factor)
            factored_rate = rate_factor
        _factorise_rest(arrays, layout, rate_factor)
        substitute(layout.factor, arrays.matrix.factor, freedoms.residual)
        running = clock.phase[0] > IDLE
        for i in range(len(freedoms.mass)):
            freedoms.displacement[i] += select(running, freedoms.residual[i], 0.0)
        clock.iteration[0] += 1.0

        if anywhere(rejected):
            _halve_step(arrays, settings, rejected)
        if anywhere(clock.phase[0] < IDLE) or 0 < len(arrays.trace) == traced:
            return passes


@kernel
def _rate_factor(clock: Clock, settings: StepSettings) -> Vec:
    """Velocity per displacement within the step. Zero makes the step static."""
    return select(clock.phase[0] == SHAKING, (2.0 / settings.step) / clock.part[0], 0.0)


@kernel
def _first_contact(arrays: Arrays) -> int:
    return COLUMN_ROWS * len(arrays.members.height)


@kernel
def _viscous_rows(arrays: Arrays) -> int:
    return _first_contact(arrays) + len(arrays.contacts.gap)


@kernel
def _try_displacements(arrays: Arrays, layout: Layout) -> tuple[Mask, Vec]:
    """Set the forces that do not depend on time. Returns where springs yield, and the sections' unbalance."""
    freedoms, rows = arrays.freedoms, arrays.rows
    clear(freedoms.elastic)
    clear(rows.deformation)
    add(layout.elastic_forces, arrays.matrix.stiffness, freedoms.displacement, freedoms.elastic)
    add(layout.deformations, rows.coefficient, freedoms.displacement, rows.deformation)
    yielding = try_springs(arrays.springs, layout.spring_row, rows, _viscous_rows(arrays))
    unbalance = try_columns(arrays, layout)
    for i in range(len(freedoms.mass)):
        freedoms.static[i] = freedoms.gravity[i] - freedoms.elastic[i]
    subtract(layout.row_forces, rows.coefficient, rows.force, freedoms.static)
    return yielding, unbalance


@kernel
def _rates(freedoms: Freedoms, i: int, rate_factor: Vec) -> tuple[Vec, Vec, Vec]:
    """Velocity, acceleration and the rate of the elastic force, all by the trapezoidal rule."""
    velocity = rate_factor * (freedoms.displacement[i] - freedoms.last_displacement[i]) - freedoms.last_velocity[i]
    acceleration = rate_factor * (velocity - freedoms.last_velocity[i]) - freedoms.last_acceleration[i]
    elastic_rate = rate_factor * (freedoms.elastic[i] - freedoms.last_elastic[i]) - freedoms.last_elastic_rate[i]
    return velocity, acceleration, elastic_rate


@kernel
def _set_residual(arrays: Arrays, layout: Layout, ground: GroundAcceleration, settings: StepSettings) -> Vec:
    """Set the unbalanced forces at the end of the step being tried, and return their squared norm."""
    clock, freedoms, rows = arrays.clock, arrays.freedoms, arrays.rows
    rate_factor = _rate_factor(clock, settings)
    along, across = _ground_acceleration(clock, ground.along), _ground_acceleration(clock, ground.across)
    mass_damping, stiffness_damping = clock.mass_damping[0], clock.stiffness_damping[0]
    for i in range(len(freedoms.mass)):
        velocity, acceleration, elastic_rate = _rates(freedoms, i, rate_factor)
        inertia = freedoms.mass[i] * (acceleration + mass_damping * velocity)
        inertia += freedoms.mass_along[i] * along + freedoms.mass_across[i] * across
        freedoms.residual[i] = freedoms.static[i] - inertia - stiffness_damping * elastic_rate
    damp_columns(arrays.members, rows, rate_factor, stiffness_damping)
    try_contacts(arrays.contacts, rows, _first_contact(arrays), rate_factor, clock.iteration[0] > 0.0)
    subtract(layout.viscous_forces, rows.coefficient, rows.viscous, freedoms.residual)
    norm = splat(0.0)
    for i in range(len(freedoms.mass)):
        norm += freedoms.residual[i] * freedoms.residual[i]
    return norm


@kernel
def _ground_acceleration(clock: Clock, ground: Lanes) -> Vec:
    time = smaller(clock.time[0] + clock.part[0], clock.end[0])
    before, after = gather(ground, time), gather(ground, time + 1.0)
    return select(clock.phase[0] == SHAKING, before + (time - floor(time)) * (after - before), 0.0)


@kernel
def _check_convergence(clock: Clock, settings: StepSettings, squared_unbalance: Vec) -> tuple[Mask, Mask]:
    """Where the step has converged, and where it is given up. A lane that holds NaN never converges."""
    tolerance = clock.tolerance[0] * select(clock.phase[0] == GRAVITY, settings.gravity_tolerance, 1.0)
    tried = (clock.phase[0] > IDLE) & (clock.iteration[0] > 0.0)
    accepted = tried & (squared_unbalance <= tolerance * tolerance)
    most = settings.iterations * select(clock.part[0] <= _CAUTIOUS_PART, _CAUTIOUS_ITERATIONS, 1.0)
    return accepted, tried & ~accepted & (clock.iteration[0] >= most)


@kernel
def _commit(arrays: Arrays, layout: Layout, rate_factor: Vec, accepted: Mask, yielding: Mask) -> Mask:
    """Make the trial state the last converged one, and tell where a limit has been reached."""
    f, rows = arrays.freedoms, arrays.rows
    for i in range(len(f.mass)):
        velocity, acceleration, elastic_rate = _rates(f, i, rate_factor)
        store_where(accepted, f.last_displacement, i, f.displacement[i])
        store_where(accepted, f.last_velocity, i, velocity)
        store_where(accepted, f.last_acceleration, i, acceleration)
        store_where(accepted, f.last_elastic, i, f.elastic[i])
        store_where(accepted, f.last_elastic_rate, i, elastic_rate)
    read_forces(arrays.members, rows, accepted)
    for row in range(_viscous_rows(arrays)):
        store_where(accepted, rows.last_rate, row, row_rate(rows, row, rate_factor))
        store_where(accepted, rows.last_deformation, row, rows.deformation[row])
    if anywhere(accepted & yielding):
        commit_springs(arrays.springs, layout.spring_row, rows, accepted)
    commit_contacts(arrays.contacts, rows, _first_contact(arrays), accepted)
    commit_columns(arrays, layout, accepted)

    nearest = splat(0.0)
    for i in range(len(layout.watched)):
        value, other = rows.deformation[layout.watched[i]], rows.other[i] * rows.deformation[layout.partners[i]]
        magnitude = larger(rows.rise[i] * value, -value)
        rows.peak[i] = larger(rows.peak[i], select(accepted, magnitude * magnitude + other * other, 0.0))
        nearest = larger(nearest, rows.peak[i] * rows.limit[i])
    return accepted & (nearest >= 1.0)


def traced_arrays(arrays: Arrays) -> tuple[Lanes, ...]:
    freedoms, rows = arrays.freedoms, arrays.rows
    return arrays.clock.time, freedoms.displacement, freedoms.static, rows.deformation, rows.force, rows.viscous


_traced_arrays = kernel(traced_arrays)


@kernel
def _trace(arrays: Arrays, place: int) -> int:
    for array in _traced_arrays(arrays):
        for i in range(len(array)):
            arrays.trace[place + i] = array[i]
        place += len(array)
    return place


@kernel
def _next_step(clock: Clock, accepted: Mask, collapsed: Mask) -> None:
    """After a halved step comes the largest part that the time reached is a multiple of."""
    time = clock.time[0] + select(accepted & (clock.phase[0] == SHAKING), clock.part[0], 0.0)
    part = clock.part[0]
    while True:
        pairs = time / (2.0 * part)
        grows = accepted & (part < 1.0) & (floor(pairs) == pairs)
        if not anywhere(grows):
            break
        part = select(grows, 2.0 * part, part)
    phase = select(collapsed, COLLAPSED, select(time >= clock.end[0], FINISHED, SHAKING))
    store_where(accepted, clock.phase, 0, phase)
    clock.time[0], clock.part[0] = time, part
    store_where(accepted, clock.iteration, 0, 0.0)


@kernel
def _halve_step(arrays: Arrays, settings: StepSettings, rejected: Mask) -> None:
    clock, freedoms = arrays.clock, arrays.freedoms
    for i in range(len(freedoms.mass)):
        store_where(rejected, freedoms.displacement, i, freedoms.last_displacement[i])
    revert_columns(arrays, rejected)
    static = rejected & (clock.phase[0] == GRAVITY)
    stalled = static | (rejected & (clock.part[0] <= settings.smallest_part))
    store_where(stalled, clock.phase, 0, STALLED)
    store_where(static, clock.time, 0, -1.0)
    store_where(rejected & ~stalled, clock.part, 0, 0.5 * clock.part[0])
    store_where(rejected, clock.iteration, 0, 0.0)


@kernel
def _springs_changed(arrays: Arrays) -> bool:
    rows, change = arrays.rows, splat(0.0)
    for row in range(_first_contact(arrays), len(rows.tangent)):
        change = larger(change, abs(rows.tangent[row] - rows.factored_tangent[row]))
    return anywhere(change > 0.0)


@kernel
def _factorise_settled(arrays: Arrays, layout: Layout, rate_factor: Vec) -> None:
    clock, matrix, rows = arrays.clock, arrays.matrix, arrays.rows
    clear(matrix.factor)
    elastic = 1.0 + rate_factor * clock.stiffness_damping[0]
    for i in range(len(layout.elastic_target)):
        matrix.factor[layout.elastic_target[i]] = elastic * matrix.stiffness[layout.elastic_source[i]]
    inertial = rate_factor * (rate_factor + clock.mass_damping[0])
    for i in range(len(arrays.freedoms.mass)):
        matrix.factor[layout.factor.diagonal[i]] += inertial * arrays.freedoms.mass[i]
    assemble(layout.spring_terms, rows.tangent, rows.coefficient, matrix.factor)
    eliminate(layout.factor, matrix.factor, matrix.working_space, 0, layout.factor.settled)
    first = layout.factor.diagonal[layout.factor.settled]
    for i in range(len(matrix.remainder)):
        matrix.remainder[i] = matrix.factor[first + i]
    for row in range(len(rows.tangent)):
        rows.factored_tangent[row] = rows.tangent[row]


@kernel
def _factorise_rest(arrays: Arrays, layout: Layout, rate_factor: Vec) -> None:
    matrix, first = arrays.matrix, layout.factor.diagonal[layout.factor.settled]
    for i in range(len(matrix.remainder)):
        matrix.factor[first + i] = matrix.remainder[i]
    set_column_tangents(arrays.members, arrays.rows, rate_factor * arrays.clock.stiffness_damping[0])
    assemble(layout.member_terms, arrays.members.tangent, arrays.rows.coefficient, matrix.factor)
    eliminate(layout.factor, matrix.factor, matrix.working_space, layout.factor.settled, len(arrays.freedoms.mass))
