"""Chooses the records that suit a site, and the set of them that best fits its spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, model_validator

from sampling.errors import InputError, counted, warn
from sampling.files.schemas import Inputs
from sampling.motions.intensity import spectral_acceleration
from sampling.motions.record import FACTS, GroundMotion
from sampling.spectra.target import Target
from sampling.units import Floats

_Range = Annotated[list[NonNegativeFloat], Field(min_length=2, max_length=2)]
_PERIODS = 100
_FEWEST_BY_CODE = 3
# How much the records' own misfits count beside that of their mean, which alone would let wild ones cancel.
_SINGLE_MISFIT_WEIGHT = 0.2


@dataclass(frozen=True)
class _CodeRule:
    """Over `periods` times the fundamental one, the mean spectrum aims at `aim` and keeps above `floor` x target."""

    periods: tuple[float, float]
    aim: float
    floor: float


_RULES = {"en1998-1": _CodeRule((0.2, 2.0), 1.0, 0.9), "en1998-2": _CodeRule((0.2, 1.5), 1.3, 1.3)}


class Selection(Inputs):
    """Filters, and with a `count` the best-fitting set of that size."""

    magnitude: _Range | None = None
    distance_km: _Range | None = None
    vs30_m_per_s: _Range | None = None
    largest_factor: Annotated[float, Field(ge=1)] | None = None
    count: Annotated[int, Field(ge=1)] | None = None
    rule: Literal["fit", "en1998-1", "en1998-2"] = "fit"
    period_range_s: _Range | None = None
    fundamental_period_s: Annotated[float, Field(ge=0.05, le=10)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for key in (*FACTS, "period_range_s"):
            if (bounds := getattr(self, key)) and bounds[0] >= bounds[1]:
                raise ValueError(f"{key} must go from low to high")
        if self.rule == "fit":
            needed, unused = "period_range_s", "fundamental_period_s"
        else:
            needed, unused = "fundamental_period_s", "period_range_s"
        if self.count is None and (self.rule != "fit" or self.period_range_s or self.fundamental_period_s):
            raise ValueError("count is needed to fit a set of records")
        if self.count and (getattr(self, needed) is None or getattr(self, unused) is not None):
            raise ValueError(f"the rule '{self.rule}' needs {needed}, and not {unused}")
        if self.period_range_s and not 0.01 <= self.period_range_s[0] < self.period_range_s[1] <= 20:
            raise ValueError("period_range_s must lie between 0.01 and 20 s")
        if self.rule != "fit" and (self.count or 0) < _FEWEST_BY_CODE:
            raise ValueError(f"EN 1998 needs a count of at least {_FEWEST_BY_CODE}")
        return self

    def periods(self) -> Floats:
        bounds = self.period_range_s or np.multiply(_RULES[self.rule].periods, self.fundamental_period_s or 0.0)
        return np.geomspace(bounds[0], bounds[1], _PERIODS)


@dataclass(frozen=True, eq=False)
class SpectrumMatch:
    """Motions with their factors and scaled spectra. The mean of those follows `aim`, and keeps above `floor`."""

    motions: list[GroundMotion]
    factors: Floats
    periods: Floats
    spectra: Floats
    aim: Floats
    floor: Floats | None

    def misfits(self) -> Floats:
        """Each motion's root mean square departure from the aim, in natural logarithms."""
        return np.asarray(np.sqrt((np.log(self.spectra / self.aim) ** 2).mean(axis=1)))


def apply_filters(motions: Sequence[GroundMotion], selection: Selection) -> list[GroundMotion]:
    kept = list(motions)
    for key in FACTS:
        if bounds := getattr(selection, key):
            known = [motion for motion in kept if getattr(motion.record, key) is not None]
            inside = [motion for motion in known if bounds[0] <= getattr(motion.record, key) <= bounds[1]]
            if not inside:
                raise InputError(
                    f"selection.{key}: no record lies within {bounds[0]:g} to {bounds[1]:g}; it is known for "
                    f"{len(known)} of {len(kept)}. Widen the range, or give the values in an index.csv."
                )
            if len(known) < len(kept):
                warn(
                    f"Left out {counted(len(kept) - len(known), 'record')} whose {key} is not known. Give it in an "
                    "index."
                )
            kept = inside
    return kept


def best_fit(motions: Sequence[GroundMotion], selection: Selection, target: Target, *, pairs: bool) -> SpectrumMatch:
    """The set of motions whose mean spectrum best fits the target, with their factors.

    Each motion is fitted to the target by its own factor. A code's rule may then raise them all together.
    """
    assert selection.count is not None
    periods, rule = selection.periods(), _RULES.get(selection.rule)
    spectra = np.array([_spectrum(motion, periods, selection.rule, pairs) for motion in motions])
    wanted = target.acceleration(periods)
    aim, floor = (wanted * rule.aim, wanted * rule.floor) if rule else (wanted, None)
    best_factors = np.exp(np.log(aim / spectra).mean(axis=1))
    shapes = best_factors[:, None] * spectra / aim
    cap = selection.largest_factor or np.inf
    allowed = best_factors <= cap
    while True:
        candidates = _best_per_recording(motions, shapes, allowed)
        if len(candidates) < selection.count:
            raise InputError(
                f"selection.count is {selection.count}, but only {counted(len(candidates), 'recording')} can be used. "
                "Lower it, widen the filters, raise largest_factor or add records."
            )
        chosen = candidates[_closest_set(shapes[candidates], selection.count)]
        factors = best_factors[chosen]
        shortfalls = [1.0] if floor is None else [1.0, np.max(floor / (factors @ spectra[chosen] / len(chosen)))]
        if selection.rule == "en1998-1":
            mean_pga = np.mean([factor * motions[i].record.pga for factor, i in zip(factors, chosen, strict=True)])
            shortfalls.append(float(target.acceleration(0.0) / mean_pga))
        factors = factors * max(shortfalls)
        if factors.max() <= cap:
            return SpectrumMatch(
                [motions[i] for i in chosen], factors, periods, factors[:, None] * spectra[chosen], aim, floor
            )
        allowed[chosen[factors.argmax()]] = False


def _spectrum(motion: GroundMotion, periods: Floats, rule: str, pairs: bool) -> Floats:
    first = spectral_acceleration(motion.record, periods)
    if not pairs or motion.partner is None:
        return first
    second = spectral_acceleration(motion.partner, periods)
    return np.asarray(np.hypot(first, second) if rule == "en1998-2" else np.sqrt(first * second))


def _best_per_recording(
    motions: Sequence[GroundMotion], shapes: Floats, allowed: NDArray[np.bool_]
) -> NDArray[np.intp]:
    """The allowed motions from best to worst. Two components of one recording are not two earthquakes."""
    best: dict[frozenset[object], int] = {}
    for i in np.argsort((np.log(shapes) ** 2).mean(axis=1), kind="stable").tolist():
        if allowed[i]:
            best.setdefault(frozenset((motions[i].record, motions[i].partner)), i)
    return np.array(list(best.values()), dtype=np.intp)


def _closest_set(shapes: Floats, count: int) -> list[int]:
    """The indices of the best set. Starts from the first `count`, and swaps one at a time while the fit improves."""
    misfits = (np.log(shapes) ** 2).mean(axis=1)
    chosen, improved = list(range(count)), True
    while improved:
        improved = False
        for place in range(count):
            others = chosen[:place] + chosen[place + 1 :]
            means = (shapes[others].sum(axis=0) + shapes) / count
            costs = (np.log(means) ** 2).mean(axis=1) + _SINGLE_MISFIT_WEIGHT * misfits / count
            costs[others] = np.inf
            if costs.min() < costs[chosen[place]] - 1e-12:
                chosen[place], improved = int(costs.argmin()), True
    return sorted(chosen)
