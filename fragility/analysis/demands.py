"""What the engine gives for some cases."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar, get_args

from demand_models.backends.interface import Motion, Outcome, Status
from fragility.analysis.cases import Case, demands_by_direction
from fragility.curves.fitting.observations import Observation, Observations
from sampling.motions.measures import IntensityMeasure

CaseT = TypeVar("CaseT", bound=Case)


class Run(NamedTuple):
    """One analysis at one level."""

    motion: Motion
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Demands(Generic[CaseT]):
    """The `runs` of each of the `cases`. The store already held `reused` of them."""

    cases: tuple[CaseT, ...] = ()
    runs: tuple[tuple[Run, ...], ...] = ()
    reused: int = 0

    def __add__(self, other: "Demands[CaseT]") -> "Demands[CaseT]":
        return Demands(self.cases + other.cases, self.runs + other.runs, self.reused + other.reused)

    def __iter__(self) -> Iterator[tuple[CaseT, Run]]:
        return ((case, run) for case, runs in zip(self.cases, self.runs, strict=True) for run in runs)

    def __getitem__(self, cases: slice) -> "Demands[CaseT]":
        return Demands(self.cases[cases], self.runs[cases])

    def of(self, cases: Iterable[CaseT]) -> "Demands[CaseT]":
        """Those of some of the cases."""
        wanted = set(cases)
        places = [place for place, case in enumerate(self.cases) if case in wanted]
        return Demands(tuple(self.cases[place] for place in places), tuple(self.runs[place] for place in places))

    @property
    def outcomes(self) -> list[Outcome]:
        return [run.outcome for _, run in self]

    @property
    def tally(self) -> dict[str, int]:
        statuses = [outcome.status for outcome in self.outcomes]
        return {"total": len(statuses), "reused": self.reused} | {
            name: statuses.count(name) for name in get_args(Status)
        }

    def observations(self, measure: IntensityMeasure) -> Observations:
        """For a fit. The cases must share their capacities, and those of one number are one sample."""
        rows = [
            Observation(
                sample=case.sample,
                recording=case.recording,
                connection=case.connection,
                intensity=case.intensity(measure, motion.scale),
                direction=direction,
                units=case.components,
                demands=demands,
                collapse=outcome.collapse,
            )
            for case, (motion, outcome) in self
            for direction, demands in demands_by_direction(motion, outcome)
        ]
        return Observations.of(rows, self.cases[0].capacities)
