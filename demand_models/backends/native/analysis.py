"""Runs analyses through the lanes, refilling each lane as its analysis ends."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np

from demand_models.backends.interface import GRAVITY_TOLERANCE, Motion, Outcome, Solver, Trace, conclude
from demand_models.backends.native import lowering  # noqa: F401
from demand_models.backends.native.arrays import (
    GRAVITY,
    IDLE,
    STALLED,
    Arrays,
    GroundAcceleration,
    StepSettings,
    allocate,
    load,
    pack,
)
from demand_models.backends.native.lanes import LANES, Lanes
from demand_models.backends.native.layout import Layout, lay_out, signature
from demand_models.backends.native.problem import COLUMN_ROWS, SECTIONS, Problem, reduce
from demand_models.backends.native.stepping import advance, traced_arrays
from demand_models.linear import BENDING, frame
from demand_models.model import Model
from demand_models.provenance import code_digest
from demand_models.sections.materials import Linear
from sampling.units import Floats

_LAYOUTS: dict[bytes, Layout] = {}
_MOST_LAYOUTS = 256
# A model that its caller keeps for further motions is set up once.
_PROBLEMS: WeakKeyDictionary[Model, dict[frozenset[int], tuple[Problem, bytes]]] = WeakKeyDictionary()
# What a lane holds when a problem has been put into it.
_LOADED: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()
_TRACED_STEPS = 500


@dataclass(frozen=True, eq=False)
class _Job:
    index: int
    model: Model
    motion: Motion
    problem: Problem
    ground: dict[int, Floats]

    @property
    def steps(self) -> int:
        return len(self.ground[self.motion.axis]) - 1


def analyse(jobs: Sequence[tuple[Model, Motion]], solver: Solver) -> list[Outcome]:
    frame_of = cache(frame)
    groups = defaultdict(list)
    for index, (model, motion) in enumerate(jobs):
        known, axes = _PROBLEMS.setdefault(model, {}), frozenset(motion.records)
        if axes not in known:
            known[axes] = (problem := reduce(model, frame_of(model), axes)), signature(problem)
        problem, key = known[axes]
        groups[key].append(_Job(index, model, motion, problem, motion.sampled(solver.step_s)))
    outcomes: dict[int, Outcome] = {}
    for key, group in groups.items():
        if key not in _LAYOUTS:
            if len(_LAYOUTS) >= _MOST_LAYOUTS:
                _LAYOUTS.clear()
            _LAYOUTS[key] = lay_out(group[0].problem)
        outcomes.update(_run(group, _LAYOUTS[key], solver))
    return [outcomes[index] for index in range(len(jobs))]


def follow(model: Model, motion: Motion, solver: Solver) -> Trace:
    """One analysis with every step kept."""
    matrices = frame(model)
    problem = reduce(model, matrices, motion.records, whole=True)
    job, layout = _Job(0, model, motion, problem, motion.sampled(solver.step_s)), lay_out(problem)
    arrays, ground, settings = _prepare(job, layout, solver)
    ends = np.cumsum([len(array) for array in traced_arrays(arrays)])
    whole = pack(arrays)
    arrays, parts = arrays._replace(trace=Lanes(_TRACED_STEPS * int(ends[-1]))), []
    _start(job, 0, arrays, whole, layout, ground, solver)
    while arrays.clock.phase.values[0, 0] > IDLE:
        arrays.trace.values[:] = np.nan
        _advance(arrays, layout, ground, settings)
        steps = arrays.trace.values[:, 0].reshape(_TRACED_STEPS, -1)
        parts.append(steps[~np.isnan(steps[:, 0])])
    time, displacement, static, deformation, force, viscous = np.split(np.vstack(parts), ends[:-1], axis=1)
    order, members = np.argsort(layout.order.values), len(model.columns)
    displacement, first_contact = displacement[:, order], COLUMN_ROWS * members
    contacts = slice(first_contact, first_contact + len(problem.contacts))
    force[:, contacts] = viscous[:, contacts]
    springs = (
        displacement
        @ matrices.springs.T
        * [s.law.stiffness if isinstance(s.law, Linear) else 0.0 for s in model.springs]
    )
    for index, row in problem.row_of.items():
        springs[:, index] += force[:, row]
    strains = deformation[:, len(problem.rows) :][:, : 3 * SECTIONS * members].reshape(len(time), members, SECTIONS, 3)
    return Trace(
        _outcome(job, 0, arrays, solver),
        time[:, 0] * solver.step_s,
        displacement,
        matrices.gravity - static[:, order] + force[:, contacts] @ problem.rows[contacts],
        springs,
        force[:, :first_contact].reshape(len(time), members, COLUMN_ROWS)[:, :, :BENDING],
        strains[:, :, :: SECTIONS - 1, 1:],
    )


def _run(jobs: list[_Job], layout: Layout, solver: Solver) -> Iterator[tuple[int, Outcome]]:
    # The longest go first, so that the lanes empty at about the same time.
    waiting = sorted(jobs, key=lambda job: job.steps)
    arrays, ground, settings = _prepare(waiting[-1], layout, solver)
    whole = pack(arrays)
    phase = arrays.clock.phase.values[0]
    running: dict[int, _Job] = {}
    while waiting or running:
        for lane in range(LANES):
            if lane not in running and waiting:
                running[lane] = waiting.pop()
                _start(running[lane], lane, arrays, whole, layout, ground, solver)
        _advance(arrays, layout, ground, settings)
        for lane in [lane for lane in running if phase[lane] < IDLE]:
            job = running.pop(lane)
            yield job.index, _outcome(job, lane, arrays, solver)
            phase[lane] = IDLE


def _prepare(longest: _Job, layout: Layout, solver: Solver) -> tuple[Arrays, GroundAcceleration, StepSettings]:
    settings = StepSettings(solver.step_s, float(solver.iterations), 0.5**solver.halvings, GRAVITY_TOLERANCE)
    return (
        allocate(layout, longest.problem),
        GroundAcceleration(*(Lanes(longest.steps + 2) for _ in range(2))),
        settings,
    )


def _outcome(job: _Job, lane: int, arrays: Arrays, solver: Solver) -> Outcome:
    peak = dict(zip(job.problem.watched, np.sqrt(arrays.rows.peak.values[:, lane]).tolist(), strict=True))
    peaks = [
        share * max((peak[reading] for reading in readings), default=0.0)
        for readings, share in zip(job.problem.readings, job.problem.shares, strict=True)
    ]
    stalled = arrays.clock.phase.values[0, lane] == STALLED
    return conclude(
        job.model, job.motion, peaks, arrays.clock.time.values[0, lane] * solver.step_s if stalled else None
    )


def _start(
    job: _Job, lane: int, arrays: Arrays, whole: Lanes, layout: Layout, ground: GroundAcceleration, solver: Solver
) -> None:
    whole.values[:, lane] = _LOADED.get(job.problem, 0.0)
    if job.problem not in _LOADED:
        load(arrays, lane, layout, job.model, job.problem)
        _LOADED[job.problem] = whole.values[:, lane].copy()
    for axis, array in enumerate(ground):
        array.values[:, lane] = 0.0
        array.values[: job.steps + 1, lane] = job.ground.get(axis, 0.0)
    clock = arrays.clock
    for array, value in (
        (clock.phase, GRAVITY),
        (clock.part, 1.0),
        (clock.end, job.steps),
        (clock.tolerance, solver.unbalance(job.model)),
    ):
        array.values[0, lane] = value


def _advance(*arguments: Any) -> int:
    """Call the compiled kernel directly, since numba would find the types of some 200 arrays again on every call."""
    kernel: Any = _compiled()
    known = getattr(kernel, "overloads", None)
    return int((next(iter(known.values())).entry_point if known else kernel)(*arguments))


@cache
def _compiled() -> Callable[[Arrays, Layout, GroundAcceleration, StepSettings], int]:
    def entry(arrays: Arrays, layout: Layout, ground: GroundAcceleration, settings: StepSettings) -> int:
        return advance(arrays, layout, ground, settings)

    # numba watches only the file of a cached function, but names its cache after the function.
    entry.__qualname__ = f"advance_{LANES}_{code_digest(f'{__name__}._compiled')[:16]}"
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(entry)  # type: ignore[no-any-return]
    except RuntimeError:
        # No folder can be written to, so compile on every run.
        return numba.njit(nogil=True, error_model="numpy")(entry)  # type: ignore[no-any-return]
