"""Runs the ladders that a rating asks for, of which the store may hold many already."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache

from demand_models.backends.interface import Solver
from demand_models.campaign.executor import Executor, Progress
from demand_models.campaign.store import Store
from fragility.risk.analysis.capacities import capacities_of, column_change, retrofit_keys
from fragility.risk.analysis.ladders import Ladder, Ladders
from fragility.risk.analysis.own_curves import OwnFit
from fragility.risk.analysis.realisations import realisations, with_given
from fragility.risk.analysis.site_motions import SiteShape, motions_of
from fragility.risk.analysis.subjects import Subject
from fragility.risk.settings import RatingSettings
from sampling.classes import Retrofit
from sampling.errors import InputError
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion

_AS_BUILT = Retrofit()


@dataclass(frozen=True, eq=False)
class Request:
    """For a bridge's curves in some `measures`, from so many `sets` of motions, or from the first `few` of one."""

    subject: Subject
    shape: SiteShape
    measures: tuple[str, ...]
    sets: int
    retrofit: Retrofit = _AS_BUILT
    few: int | None = None


class Analyst:
    """Tells its progress in analyses, whose total grows as retrofits come to be asked for."""

    def __init__(self, executor: Executor, store: Store, settings: RatingSettings, progress: Progress | None) -> None:
        self._executor, self._store, self._settings = executor, store, settings
        self._tell: Callable[[int, int], None] = progress or (lambda done, total: None)
        self._solver, self._asked = Solver(step_s=settings.analysis.step_s), set[str]()
        self.made = 0

    @property
    def tally(self) -> dict[str, int]:
        total = len(self._asked) * self._settings.analysis.levels
        return {"total": total, "reused": total - self.made}

    def fits(self, requests: Sequence[Request]) -> Iterator[list[OwnFit] | str]:
        """For each request, a fit in each of its measures, or the reason why there is none."""
        planned = [self._ladders(request) for request in requests]
        ladders = {ladder.key: ladder for own in planned if not isinstance(own, str) for ladder in own}
        lost = self._climb(ladders)
        for request, own in zip(requests, planned, strict=True):
            if isinstance(own, str):
                yield own
                continue
            kept = self._store.ladders(ladder.key for ladder in own)
            results = [kept.get(ladder.key) or {"error": lost[ladder.key]} for ladder in own]
            try:
                yield [
                    OwnFit.of(results, [_intensity(name, ladder.motion) for ladder in own]) for name in request.measures
                ]
            except InputError as error:
                yield str(error)

    def _ladders(self, request: Request) -> list[Ladder] | str:
        subject, seed, analysis = request.subject, self._settings.seed, self._settings.analysis
        try:
            capacities, change = capacities_of(subject, request.retrofit), column_change(subject, request.retrofit)
        except InputError as error:
            return str(error)
        given = subject.given | retrofit_keys(subject, request.retrofit)
        return [
            Ladder(with_given(keys, given), motion, capacities, change, analysis.levels, self._solver)
            for number in range(request.sets)
            for keys, motion in zip(
                realisations(subject, seed, number),
                motions_of(request.shape, seed, number, analysis.whole_motions),
                strict=True,
            )
        ][: request.few]

    def _climb(self, ladders: dict[str, Ladder]) -> dict[str, str]:
        """Returns what the machine lost, which is not stored."""
        self._asked |= ladders.keys()
        held, levels, lost = self._store.held_ladders(ladders), self._settings.analysis.levels, dict[str, str]()
        if missing := {key: ladder for key, ladder in ladders.items() if key not in held}:
            total, left = self.tally["total"], len(missing)
            self._tell(total - left * levels, total)
            with closing(self._executor.stream(Ladders(missing))) as results:
                for finished in results:
                    lost |= {key: own["error"] for key, own in finished.items() if own.get("transient")}
                    self._store.keep_ladders({key: own for key, own in finished.items() if key not in lost})
                    left, self.made = left - len(finished), self.made + len(finished) * levels
                    self._tell(total - left * levels, total)
        return lost


@lru_cache(maxsize=1024)
def _intensity(measure: str, motion: GroundMotion) -> float:
    return IntensityMeasure.named(measure).of(motion, both=True)
