"""The batches in which analyses travel to workers."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain, groupby

from demand_models.backends.interface import Backend, Motion, Outcome, Solver
from demand_models.campaign.analyses import Analysis, ScaledOutcome, Structure

# In analyses. The fewest fill the lanes of the native back end.
_FEWEST, _MOST = 8, 64
# So many levels of each make a batch as long as it should be.
_USUAL_LEVELS = 4


@dataclass(frozen=True, eq=False)
class Batch:
    """Analyses by their keys. It carries its records, so that a worker needs no shared disk."""

    analyses: dict[str, Analysis]
    backend: Backend
    solver: Solver

    def run(self) -> dict[str, list[ScaledOutcome]]:
        """The outcomes of each analysis's levels. All of them take their next level together."""
        results: dict[str, list[ScaledOutcome]] = {key: [] for key in self.analyses}
        while waiting := [key for key, analysis in self.analyses.items() if len(results[key]) < analysis.count]:
            jobs: dict[type[Structure], dict[str, tuple[Structure, Motion]]] = defaultdict(dict)
            for key in waiting:
                structure = self.analyses[key].structure
                jobs[type(structure)][key] = structure, _next_motion(self.analyses[key], results[key])
            for kind, alike in jobs.items():
                outcomes = kind.analyse(list(alike.values()), self.backend, self.solver)
                for (key, (_, motion)), outcome in zip(alike.items(), outcomes, strict=True):
                    results[key].append(ScaledOutcome(motion.scale, outcome))
        return results

    @property
    def leaks(self) -> bool:
        """OpenSees never gives back all its memory."""
        return self.backend == "opensees"

    def lost(self, reason: str) -> dict[str, list[ScaledOutcome]]:
        failure = Outcome("failed", reason=reason, transient=True)
        return {key: [ScaledOutcome(a.motion.scale, failure)] * a.count for key, a in self.analyses.items()}

    def version(self) -> str:
        return " ".join(sorted({analysis.version(self.backend) for analysis in self.analyses.values()}))

    def parts(self, workers: int) -> list["Batch"]:
        return divide(self, workers)

    def singles(self) -> list["Batch"]:
        return [replace(self, analyses={key: analysis}) for key, analysis in self.analyses.items()]

    def work(self) -> float:
        """Roughly in proportion to the time that it takes."""
        work = sum(a.motion.duration * a.structure.size * a.count for a in self.analyses.values())
        # Lanes that stay empty take as long as full ones.
        return work * max(_FEWEST / len(self.analyses), 1) if self.backend == "native" else work

    def work_by_key(self) -> dict[str, float]:
        """Each analysis's share of the work of the batch that it would travel in."""
        shares = ((batch, batch.work() / len(batch.analyses)) for batch in self.parts(1))
        return {key: share for batch, share in shares for key in batch.analyses}


def _next_motion(analysis: Analysis, so_far: list[ScaledOutcome]) -> Motion:
    if not (so_far and analysis.levels):
        return analysis.motion
    return replace(analysis.motion, scale=analysis.levels.next_scale(analysis.motion, so_far))


def divide(everything: Batch, workers: int) -> list[Batch]:
    """Batches, the longest first. The native back end fills its lanes with like structures and like durations."""
    if everything.backend == "opensees":
        return sorted(everything.singles(), key=Batch.work, reverse=True)
    alike = defaultdict(list)
    for key, analysis in everything.analyses.items():
        alike[analysis.structure.layout].append((key, analysis))
    levels = max(analysis.count for analysis in everything.analyses.values())
    # Several batches for each worker, so that all end at about the same time.
    size = min(len(everything.analyses) // (4 * workers), _MOST * _USUAL_LEVELS // max(levels, _USUAL_LEVELS))
    size = max(size // _FEWEST * _FEWEST, _FEWEST)
    batches = []
    for group in alike.values():
        group.sort(key=lambda item: -item[1].motion.duration)
        # A structure's directions stay together, so that its model is built once.
        shaken = [list(items) for _, items in groupby(group, lambda item: (item[1].structure, item[1].motion.record))]
        step = max(size * len(shaken) // len(group), 1)
        for first in range(0, len(shaken), step):
            batches.append(replace(everything, analyses=dict(chain.from_iterable(shaken[first : first + step]))))
    return sorted(batches, key=Batch.work, reverse=True)
