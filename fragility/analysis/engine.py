"""Analyses cases, in memory or through a store, and tells its progress."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

from demand_models.backends.interface import Outcome, Solver
from demand_models.campaign.analyses import Analysis
from demand_models.campaign.executor import Executor, Progress, Standing
from demand_models.campaign.store import Store
from fragility.analysis.cases import Case
from fragility.analysis.demands import CaseT, Demands, Run


@runtime_checkable
class WeighsWork(Protocol):
    """A `progress` that also wants the work behind its counts, since analyses differ widely in their cost."""

    def weigh(self, done: float, left: float) -> None:
        """Called before each count. Analyses from the store took no work."""


class Engine:
    """`progress` is told the analyses that are done, and the total that have been expected or asked for."""

    def __init__(self, executor: Executor, store: Store | None = None, progress: Progress | None = None) -> None:
        self._executor, self._store, self._progress = executor, store, progress
        self._done = self._total = 0
        self._work_done = 0.0
        self._asked, self._made = dict[str, int](), dict[str, int]()

    @property
    def tally(self) -> dict[str, int]:
        """Of the distinct analyses of all its cases, and of those that the store held before."""
        total = sum(self._asked.values())
        return {"total": total, "reused": total - sum(self._made.values())}

    def expect(self, count: int) -> None:
        """So many analyses will be asked for, in any number of runs."""
        self._total = max(self._total, self._done) + count

    def run(self, cases: Sequence[CaseT], solver: Solver, expected: int = 0) -> Demands[CaseT]:
        """Analyses that were `expected` of this run and are not needed count as done."""
        by_case = [case.analyses() for case in cases]
        self._done += max(expected, count_analyses(cases))
        self._total = max(self._total, self._done)
        analyses = [analysis for of_case in by_case for analysis in of_case]
        campaign = self._executor.run(analyses, solver, self._store, self._tell)
        self._asked |= campaign.stored | campaign.made
        self._made |= campaign.made
        levels = iter(campaign.levels)
        runs = [
            tuple(Run(replace(a.motion, scale=scale), outcome) for a in of_case for scale, outcome in next(levels))
            for of_case in by_case
        ]
        return Demands(tuple(cases), tuple(runs), sum(campaign.stored.values()))

    def outcomes(self, analyses: Sequence[Analysis], solver: Solver) -> list[Outcome]:
        """For a few analyses whose demands are wanted as they are, such as those of a code's checks."""
        return self._executor.run(analyses, solver, self._store).outcomes

    def _tell(self, standing: Standing) -> None:
        self._work_done += standing.work_done
        if isinstance(self._progress, WeighsWork):
            # Those that are expected and not yet asked for are taken to be like the ones so far.
            later = (self._work_done + standing.work_left) * (self._total - self._done) / max(self._done, 1)
            self._progress.weigh(self._work_done, standing.work_left + later)
        if self._progress:
            self._progress(self._done - (standing.total - standing.done), self._total)


def count_analyses(cases: Sequence[Case]) -> int:
    """With all their levels."""
    return sum(analysis.count for case in cases for analysis in case.analyses())
