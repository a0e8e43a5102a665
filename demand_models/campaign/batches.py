"""Analyses, the keys that name them, and the batches in which they travel to workers."""

import hashlib
import importlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from itertools import chain, groupby

from demand_models import backends
from demand_models.backends.interface import Backend, Motion, Outcome, Solver
from demand_models.bridges.schema.description import Structure
from demand_models.provenance import code_digest

_MOST_BRIDGES = 32
_FEWEST_BRIDGES = 4


@dataclass(frozen=True, eq=False)
class Analysis:
    bridge: Structure
    motion: Motion
    detailed: bool = False

    def key(self, backend: Backend, solver: Solver) -> str:
        """Stands for all that determines the outcome, and nothing else."""
        motion = self.motion
        parts = (
            code_version(backend),
            solver.model_dump_json(),
            self.bridge.model_dump_json() + "detailed" * self.detailed,
            motion.record.digest,
            float(motion.scale).hex(),
            motion.direction,
            motion.across.digest if motion.across else "",
        )
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Batch:
    """Analyses by their keys. It carries its records, so that a worker needs no shared disk."""

    analyses: dict[str, Analysis]
    backend: Backend
    solver: Solver

    def run(self) -> dict[str, Outcome]:
        # Imported here because only workers build models.
        from demand_models.bridges.build import build_model

        model_of = cache(build_model)
        jobs = [(model_of(analysis.bridge, analysis.detailed), analysis.motion) for analysis in self.analyses.values()]
        return dict(zip(self.analyses, backends.analyse(jobs, self.backend, self.solver), strict=True))

    @property
    def leaks(self) -> bool:
        """OpenSees never gives back all its memory."""
        return self.backend == "opensees"

    def lost(self, reason: str) -> dict[str, Outcome]:
        return dict.fromkeys(self.analyses, Outcome("failed", reason=reason, transient=True))

    def version(self) -> str:
        return code_version(self.backend)

    def parts(self, workers: int) -> list["Batch"]:
        return divide(self, workers)

    def singles(self) -> list["Batch"]:
        return [replace(self, analyses={key: analysis}) for key, analysis in self.analyses.items()]

    def work(self) -> float:
        """Roughly in proportion to the time that it takes."""
        return sum(a.motion.duration * (4 + len(a.bridge.bearing_offsets)) for a in self.analyses.values())


def divide(everything: Batch, workers: int) -> list[Batch]:
    """Batches, the longest first. The native back end fills its lanes with like bridges and like durations."""
    if everything.backend == "opensees":
        return sorted(everything.singles(), key=Batch.work, reverse=True)
    alike = defaultdict(list)
    for key, analysis in everything.analyses.items():
        alike[analysis.bridge.layout].append((key, analysis))
    # Several batches for each worker, so that all end at about the same time.
    size = min(max(len(everything.analyses) // (8 * workers) // 4 * 4, _FEWEST_BRIDGES), _MOST_BRIDGES)
    batches = []
    for group in alike.values():
        group.sort(key=lambda item: -item[1].motion.duration)
        # A bridge's directions stay together, so that its model is built once.
        bridges = [list(items) for _, items in groupby(group, lambda item: (item[1].bridge, item[1].motion.record))]
        for first in range(0, len(bridges), size):
            items = chain.from_iterable(bridges[first : first + size])
            batches.append(replace(everything, analyses=dict(items)))
    return sorted(batches, key=Batch.work, reverse=True)


def load_libraries(backend: Backend) -> None:
    importlib.import_module("demand_models.bridges.build")
    backends.analyse([], backend, Solver())


@cache
def code_version(backend: Backend) -> str:
    """The code that turns a description into a Model and solves it."""
    library = metadata.version("openseespy") if backend == "opensees" else ""
    return f"{backend} {library} {code_digest(*analysis_code(backend))}"


def analysis_code(backend: Backend) -> tuple[str, str]:
    return "demand_models.bridges.build.build_model", f"demand_models.backends.{backend}.analysis.analyse"
