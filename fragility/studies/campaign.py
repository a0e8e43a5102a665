"""Analyses a study's cases, and then each bridge at further levels near its own damage states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from heapq import nlargest
from typing import get_args

from demand_models.backends.interface import Outcome, Solver, Status
from demand_models.campaign.executor import Executor, Progress
from demand_models.campaign.store import Store
from demand_models.model import DIRECTIONS
from fragility.studies.cases import Case
from fragility.studies.study_file import Study
from sampling.motions.trimming import strong_phase
from sampling.units import G

# A record that is poor in long periods may never damage a bridge, and no ground moves harder than this.
_HIGHEST_PGA_G = 30.0
# A further pass makes this share of the cloud's analyses: those that would tell most.
_SHARE = 0.55


@dataclass(frozen=True, eq=False)
class Analysed:
    """`outcomes` are those of the cases' analyses, in order. The store already held `reused` of them."""

    cases: tuple[Case, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    reused: int = 0

    def __add__(self, other: "Analysed") -> "Analysed":
        return Analysed(self.cases + other.cases, self.outcomes + other.outcomes, self.reused + other.reused)

    @property
    def tally(self) -> dict[str, int]:
        counts = {status: sum(outcome.status == status for outcome in self.outcomes) for status in get_args(Status)}
        return {"total": len(self.outcomes), "reused": self.reused, **counts}


def count_analyses(study: Study, cases: Sequence[Case]) -> int:
    first, settings = sum(len(case.analyses()) for case in cases), study.settings
    return first + _in_a_pass(first) * settings.further_passes * (settings.fitted_as == "adaptive")


def _in_a_pass(analyses: int) -> int:
    return math.ceil(_SHARE * analyses)


class StudyRunner:
    """Tells its progress as part of a `total` of analyses, over any number of passes."""

    def __init__(self, executor: Executor, store: Store, total: int, progress: Progress | None = None) -> None:
        self._executor, self._store, self._total, self._progress, self._done = executor, store, total, progress, 0
        self._strong_phase = cache(strong_phase)

    def run(self, cases: Sequence[Case], solver: Solver, planned: int = 0) -> Analysed:
        """Analyses that were `planned` and are not needed count as done."""
        analyses = [analysis for case in cases for analysis in case.analyses()]
        self._done += max(planned, len(analyses))

        def tell(done: int, total: int) -> None:
            if self._progress:
                self._progress(self._done - (total - done), self._total)

        campaign = self._executor.run(analyses, solver, self._store, tell)
        return Analysed(tuple(cases), tuple(campaign.outcomes), campaign.reused)

    def run_further(self, study: Study, first: Analysed) -> Analysed:
        """The adaptive method's levels. They need only the strong phase of a record."""
        further, settings = Analysed(), study.settings
        for _ in range(settings.further_passes if settings.fitted_as == "adaptive" else 0):
            count = _in_a_pass(len(first.outcomes))
            best = nlargest(count, self._next_cases(study, first, further), key=lambda found: found[0])
            places = {(case.bridge_class, case.sample.number): place for place, case in enumerate(first.cases)}
            cases = sorted(
                (case for _, case in best), key=lambda c: (places[c.bridge_class, c.sample.number], c.directions)
            )
            further += self.run(
                [replace(c, strong_phase=self._strong_phase(c.scaled.motion)) for c in cases], settings.solver, count
            )
        return further

    def _next_cases(self, study: Study, first: Analysed, further: Analysed) -> Iterator[tuple[float, Case]]:
        """Each bridge's best next analysis in each direction, after what it would tell."""
        # These load pandas, which need not hold up the first analyses.
        from fragility.curves.fitting.adaptive import Adaptive
        from fragility.curves.fitting.observations import Observations
        from fragility.studies.tables import demands_table

        settings, so_far = study.settings, first + further
        measure, demands = settings.measure, demands_table(so_far.cases, so_far.outcomes, settings.measure)
        tried = {(c.bridge_class, c.sample.number, way, c.scaled.scale) for c in so_far.cases for way in c.directions}
        for bridge_class in study.classes.values():
            seen = Observations.of(demands[demands["bridge_class"] == bridge_class.name])
            adaptive = Adaptive(seen, bridge_class.capacities, study.series_system, measure.kind.power)
            levels = {
                ways: adaptive.next_levels([place for place, part in enumerate(seen.parts) if part.direction in ways])
                for ways in ([DIRECTIONS] if settings.both else [(way,) for way in DIRECTIONS])
            }
            for row, case in enumerate(case for case in first.cases if case.bridge_class == bridge_class.name):
                motion = case.scaled.motion
                most = min(settings.selection.largest_factor or float("inf"), _HIGHEST_PGA_G * G / motion.record.pga)
                unscaled = measure.of(motion, both=case.both)
                for ways, (own, gains) in levels.items():
                    scale = min(float(f"{(own[row] / unscaled) ** (1 / measure.kind.power):.4g}"), most)
                    if (case.bridge_class, case.sample.number, ways[0], scale) not in tried:
                        scaled = replace(case.scaled, scale=scale)
                        yield float(gains[row]), replace(case, scaled=scaled, directions=ways)
