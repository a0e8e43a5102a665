"""What can be analysed, and the keys that name an analysis."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

from demand_models.backends.interface import Backend, Motion, Outcome, Solver


class Structure(Protocol):
    """Anything that turns motions into demands: a described bridge, or a model of another kind.

    It travels to a worker. Whatever it builds there, it may keep for its further levels.
    """

    @property
    def digest(self) -> str:
        """Stands for all in it that determines its demands."""

    @property
    def layout(self) -> Hashable:
        """Equal for structures that are quicker to analyse together."""

    @property
    def size(self) -> float:
        """Roughly in proportion to the time that a second of shaking takes."""

    def version(self, backend: Backend) -> str:
        """Of the code that would analyse it on this machine."""

    @classmethod
    def analyse(cls, jobs: Sequence[tuple[Self, Motion]], backend: Backend, solver: Solver) -> list[Outcome]:
        """An outcome for each job. They come together so that a solver can run them side by side."""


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

    def version(self, backend: Backend) -> str:
        return self.structure.version(backend) + (f" {self.levels.version()}" if self.levels else "")

    def key(self, backend: Backend, solver: Solver) -> str:
        """Stands for all that determines the outcomes, and nothing else."""
        rule = self.levels.digest if self.levels else ""
        parts = self.version(backend), solver.model_dump_json(), self.structure.digest, self.motion.digest, rule
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()
