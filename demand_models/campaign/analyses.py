"""What can be analysed, and the keys that name an analysis."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from demand_models.backends.interface import Backend, Motion, Outcome, Solver


class Structure(Protocol):
    """Anything that turns motions into demands: a described bridge, or a model of another kind.

    It travels to a worker. Whatever it builds there, it may keep for its further levels.
    """

    @property
    def digest(self) -> str:
        """Stands for all in it that determines its demands."""

    @property
    def size(self) -> float:
        """Roughly in proportion to the time that a second of shaking takes."""

    def version(self, backend: Backend) -> str:
        """Of the code that would analyse it on this machine."""

    def analyse(self, motion: Motion, backend: Backend, solver: Solver) -> Outcome: ...


class ScaledOutcome(NamedTuple):
    scale: float
    outcome: Outcome


class LevelRule(Protocol):
    """Chooses the scales of one motion, each from the outcomes of those before."""

    @property
    def count(self) -> int:
        """Of the levels, with the first."""

    @property
    def digest(self) -> str:
        """Stands for all in it that determines its scales."""

    def version(self) -> str:
        """Of its code on this machine."""

    def next_scale(self, motion: Motion, so_far: Sequence[ScaledOutcome]) -> float: ...


@dataclass(frozen=True, eq=False)
class Analysis:
    """A structure under a motion, and then at the further levels of it that a rule chooses."""

    structure: Structure
    motion: Motion
    levels: LevelRule | None = None

    @property
    def count(self) -> int:
        return self.levels.count if self.levels else 1

    @property
    def work(self) -> float:
        """Roughly in proportion to the time that it takes."""
        return self.motion.duration * self.structure.size * self.count

    def run(self, backend: Backend, solver: Solver) -> list[ScaledOutcome]:
        """The outcome of each level."""
        so_far, motion = list[ScaledOutcome](), self.motion
        for level in range(self.count):
            if level and self.levels:
                motion = replace(self.motion, scale=self.levels.next_scale(self.motion, so_far))
            so_far.append(ScaledOutcome(motion.scale, self.structure.analyse(motion, backend, solver)))
        return so_far

    def version(self, backend: Backend) -> str:
        return self.structure.version(backend) + (f" {self.levels.version()}" if self.levels else "")

    def key(self, backend: Backend, solver: Solver) -> str:
        """Stands for all that determines the outcomes, and nothing else."""
        rule = self.levels.digest if self.levels else ""
        parts = self.version(backend), solver.model_dump_json(), self.structure.digest, self.motion.digest, rule
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()
