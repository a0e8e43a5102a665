"""Chooses records for a number of samples, and scales them to a design spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator

from sampling.files.schemas import Inputs
from sampling.motions.measures import IntensityMeasure
from sampling.motions.record import GroundMotion
from sampling.spectra.target import Target
from sampling.units import Floats, G


class Scaling(Inputs):
    """`levels` spreads records over multiples of the design value, and `design` puts them all at it."""

    method: Literal["levels", "design", "none"] = "levels"
    period_s: Annotated[float, Field(ge=0, le=10)] = 0.5
    lowest_level: PositiveFloat = 0.2
    highest_level: PositiveFloat = 6.0

    @model_validator(mode="after")
    def _spreads(self) -> Self:
        if self.lowest_level >= self.highest_level:
            raise ValueError("lowest_level must be below highest_level")
        return self


@dataclass(frozen=True)
class ScaledMotion:
    motion: GroundMotion
    scale: float


def design_factors(motions: Sequence[GroundMotion], period: float, target: Target, *, both: bool = False) -> Floats:
    """The factors that bring motions to the target at one period."""
    measure = IntensityMeasure.named(f"Sa({period:f})")
    strengths: Floats = np.array([measure.of(motion, both=both) for motion in motions])
    return float(target.acceleration(period)) / G / strengths


def scale_motions(
    motions: Sequence[GroundMotion], factors: Floats, count: int, scaling: Scaling, rng: np.random.Generator
) -> list[ScaledMotion]:
    """`count` scaled motions, from the `factors` that bring each to the design level.

    The stronger ones take the higher levels, so that factors stay modest.
    """
    if scaling.method == "levels":
        return at_levels(motions, factors, np.geomspace(scaling.lowest_level, scaling.highest_level, count), rng)
    chosen = _choose(1 / factors, count, rng)
    return [ScaledMotion(motions[i], 1.0 if scaling.method == "none" else float(factors[i])) for i in chosen]


def at_levels(
    motions: Sequence[GroundMotion], factors: Floats, levels: Floats, rng: np.random.Generator
) -> list[ScaledMotion]:
    """A motion for each of the rising `levels`, which are multiples of what its factor gives."""
    chosen = _choose(1 / factors, len(levels), rng)
    chosen = chosen[np.argsort(_level_positions(chosen, 1 / factors), kind="stable")]
    return [ScaledMotion(motions[i], float(level * factors[i])) for i, level in zip(chosen, levels, strict=True)]


def _choose(strengths: Floats, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Every record as often as fits, then one from each band of strength for the remainder."""
    rounds, rest = divmod(count, len(strengths))
    ranked = np.argsort(strengths, kind="stable")
    extra = [rng.choice(band) for band in np.array_split(ranked, rest)] if rest else []
    return np.array([*np.tile(ranked, rounds), *extra], dtype=np.intp)


def _level_positions(chosen: NDArray[np.intp], strengths: Floats) -> Floats:
    """Where each use of a record stands among the levels: by its strength, and spread out when it is reused."""
    # Few records must each cover all the levels, or the slope would show how the records differ.
    reach = max(1 - len(strengths) / len(chosen), 0.0)
    rank = (np.argsort(np.argsort(strengths, kind="stable")) + 0.5) / len(strengths)
    standing = (1 - reach) * rank[chosen]
    for record in np.unique(chosen):
        uses = np.flatnonzero(chosen == record)
        standing[uses] += reach * (np.arange(len(uses)) + 0.5) / len(uses)
    return standing
