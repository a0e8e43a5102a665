"""Runs analyses through the lanes, refilling each lane as its analysis ends."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numba

from demand_models.backends.interface import GRAVITY_TOLERANCE, Motion, Outcome, Solver, conclude
from demand_models.backends.native import lowering  # noqa: F401
from demand_models.backends.native.arrays import GRAVITY, IDLE, STALLED, Arrays, Ground, Settings, allocate, load
from demand_models.backends.native.lanes import LANES, Lanes
from demand_models.backends.native.layout import Layout, lay_out, signature
from demand_models.backends.native.problem import Problem, reduce
from demand_models.backends.native.stepping import advance
from demand_models.linear import frame
from demand_models.model import Model
from demand_models.provenance import code_digest
from sampling.units import Floats

_LAYOUTS: dict[bytes, Layout] = {}
_MOST_LAYOUTS = 256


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
        problem = reduce(model, frame_of(model), motion.records)
        groups[signature(problem)].append(_Job(index, model, motion, problem, motion.sampled(solver.step_s)))
    outcomes: dict[int, Outcome] = {}
    for key, group in groups.items():
        if key not in _LAYOUTS:
            if len(_LAYOUTS) >= _MOST_LAYOUTS:
                _LAYOUTS.clear()
            _LAYOUTS[key] = lay_out(group[0].problem)
        outcomes.update(_run(group, _LAYOUTS[key], solver))
    return [outcomes[index] for index in range(len(jobs))]


def _run(jobs: list[_Job], layout: Layout, solver: Solver) -> Iterator[tuple[int, Outcome]]:
    # The longest go first, so that the lanes empty at about the same time.
    waiting = sorted(jobs, key=lambda job: job.steps)
    arrays, ground = allocate(layout, jobs[0].problem), Ground(*(Lanes(waiting[-1].steps + 2) for _ in range(2)))
    settings = Settings(solver.step_s, float(solver.iterations), 0.5**solver.halvings, GRAVITY_TOLERANCE)
    phase = arrays.clock.phase.values[0]
    running: dict[int, _Job] = {}
    while waiting or running:
        for lane in range(LANES):
            if lane not in running and waiting:
                running[lane] = waiting.pop()
                _start(running[lane], lane, arrays, layout, ground, solver)
        _compiled()(arrays, layout, ground, settings)
        for lane in [lane for lane in running if phase[lane] < IDLE]:
            job = running.pop(lane)
            peak = dict(zip(layout.watched.values.tolist(), arrays.rows.peak.values[:, lane].tolist(), strict=True))
            peaks = [
                share * max((peak[place] for place in places), default=0.0)
                for places, share in zip(job.problem.places, job.problem.shares, strict=True)
            ]
            stalled_at = arrays.clock.time.values[0, lane] * solver.step_s if phase[lane] == STALLED else None
            phase[lane] = IDLE
            yield job.index, conclude(job.model, job.motion, peaks, stalled_at)


def _start(job: _Job, lane: int, arrays: Arrays, layout: Layout, ground: Ground, solver: Solver) -> None:
    load(arrays, lane, layout, job.model, job.problem)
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


@cache
def _compiled() -> Callable[[Arrays, Layout, Ground, Settings], int]:
    def entry(arrays: Arrays, layout: Layout, ground: Ground, settings: Settings) -> int:
        return advance(arrays, layout, ground, settings)

    # numba watches only the file of a cached function, but names its cache after the function.
    entry.__qualname__ = f"advance_{code_digest(f'{__name__}._compiled')[:16]}"
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(entry)  # type: ignore[no-any-return]
    except RuntimeError:
        # No folder can be written to, so compile on every run.
        return numba.njit(nogil=True, error_model="numpy")(entry)  # type: ignore[no-any-return]
