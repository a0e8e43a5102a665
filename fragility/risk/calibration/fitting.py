"""A calibration from the surveys of one or more earthquakes, with its own cross-validation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy.special import ndtr, softmax

from fragility.curves.family import DAMAGE_STATES
from fragility.risk.calibration.empirical import USUAL_DISPERSION
from fragility.risk.calibration.inference import Normal
from fragility.risk.calibration.posterior import EMPIRICAL, Posterior, state_names
from fragility.risk.calibration.survey import CurveSource, Survey
from fragility.risk.losses.assumptions import LIMIT
from fragility.risk.settings import RatingSettings
from sampling.units import Floats

AS_THEY_STAND, CALIBRATED, CURVES_ALONE = "as they stand", "calibrated", "calibrated, in another earthquake"
_FOLDS = 10
_MANY_BRIDGES, _FEWER_FOLDS = 5000, 4
# The dispersions that empirical curves may have: these scores of a lognormal about the usual one.
_SCORES, _DISPERSION_SPREAD = np.linspace(-2.5, 2.5, 7), 0.35


@dataclass(frozen=True, eq=False)
class Fit:
    surveys: list[Survey]
    prior: Posterior
    posterior: Posterior

    @classmethod
    def of(cls, surveys: Sequence[Survey], settings: RatingSettings) -> "Fit":
        prior = reduce(lambda belief, survey: belief.meeting(survey, settings), surveys, Posterior())
        return cls(list(surveys), prior, prior.after(surveys)[0])

    @property
    def sources(self) -> list[CurveSource]:
        return list(dict.fromkeys(source for survey in self.surveys for source in survey.sources))

    def variance_reduction(self, source: CurveSource) -> float:
        """Of the variance in the level of a set of curves, that the observations have taken away."""
        before, after = (
            np.trace(own.only(state_names(source)).normal.covariance) for own in (self.prior, self.posterior)
        )
        return float(1 - after / before)

    def chances(self, settings: RatingSettings) -> dict[str, Floats]:
        """By inspected bridge and state. Each calibrated one comes from a fit that has not seen that bridge."""
        rng, count = np.random.default_rng(settings.seed), sum(int(survey.inspected.sum()) for survey in self.surveys)
        folds = _FOLDS if count < _MANY_BRIDGES else _FEWER_FOLDS
        owners = [_dealt(survey, folds, rng) for survey in self.surveys]
        found = [np.zeros((2, *survey.chances.shape)) for survey in self.surveys]
        for fold in range(folds):
            seen = [survey.hiding(own == fold) for survey, own in zip(self.surveys, owners, strict=True)]
            belief = self.prior.after(seen, self.posterior)[0]
            for survey, own, chances in zip(self.surveys, owners, found, strict=True):
                unseen = survey.take(own == fold)
                elsewhere = replace(belief.of_curves(), fields={survey.event_id: belief.fields[survey.event_id]})
                chances[:, own == fold] = [
                    ndtr(each.probits(unseen)) for each in (belief, elsewhere.meeting(survey, settings))
                ]
        every = [
            np.concatenate([survey.chances[None], own])[:, survey.inspected]
            for survey, own in zip(self.surveys, found, strict=True)
        ]
        return dict(zip((AS_THEY_STAND, CALIBRATED, CURVES_ALONE), np.concatenate(every, axis=1), strict=True))

    def medians(self) -> pd.DataFrame:
        """Of each class's typical bridge, with their 90% limits."""
        columns = [
            "curves",
            "intensity_measure",
            "bridge_class",
            "inspected",
            "damaged",
            "damage_state",
            "prior_median",
        ]
        return pd.DataFrame(self._median_rows(), columns=[*columns, "median", "median_lower", "median_upper"])

    def _median_rows(self) -> Iterator[tuple[object, ...]]:
        for source in self.sources:
            own = [
                survey.take(survey.source == survey.sources.index(source))
                for survey in self.surveys
                if source in survey.sources
            ]
            classes, medians, spacing, observed = (
                np.concatenate([getattr(survey, key) for survey in own])
                for key in ("classes", "medians", "spacing", "observed")
            )
            for name in sorted(set(classes)):
                chosen = classes == name
                shift = self.posterior.shift(source, name, spacing[chosen].mean(axis=0))
                before, reach = medians[chosen].mean(axis=0), LIMIT * np.sqrt(np.diag(shift.covariance))
                # As in a rating, a worse state implies the lighter ones.
                after = np.minimum.accumulate((before + shift.mean + np.outer((0, -1, 1), reach))[:, ::-1], axis=1)[
                    :, ::-1
                ]
                head = (
                    source.label,
                    source.measure,
                    name or "not known",
                    int((observed[chosen] >= 0).sum()),
                    int((observed[chosen] > 0).sum()),
                )
                yield from (
                    (*head, state, *row) for state, row in zip(DAMAGE_STATES, np.exp([before, *after]).T, strict=True)
                )


def with_empirical_curves(surveys_with: Callable[[float], list[Survey]], settings: RatingSettings) -> tuple[Fit, float]:
    """The fit and the dispersion of its empirical curves. The limits of its medians allow for other dispersions."""
    usual = Fit.of(surveys_with(USUAL_DISPERSION), settings)
    dispersions = USUAL_DISPERSION * np.exp(_DISPERSION_SPREAD * _SCORES)
    fits = [usual.prior.after([_widened(s, own) for s in usual.surveys], usual.posterior) for own in dispersions]
    weights = softmax(np.array([merit for _, merit in fits]) - _SCORES**2 / 2)
    dispersion = round(float(np.exp(weights @ np.log(dispersions))), 3)
    fit, means = Fit.of(surveys_with(dispersion), settings), np.array([belief.normal.mean for belief, _ in fits])
    # The two fits have the shifts of their curves in one order, but not the same knots.
    old, new = (own.places(own.of_curves().names) for own in (usual.prior, fit.prior))
    apart, covariance = (means - weights @ means)[:, old], fit.posterior.normal.covariance.copy()
    covariance[np.ix_(new, new)] += (apart.T * weights) @ apart
    return replace(
        fit, posterior=replace(fit.posterior, normal=Normal(fit.posterior.normal.mean, covariance))
    ), dispersion


def _widened(survey: Survey, dispersion: float) -> Survey:
    empirical = np.array([source.label == EMPIRICAL for source in survey.sources])[survey.source]
    return replace(survey, dispersions=np.where(empirical[:, None], dispersion, survey.dispersions))


def _dealt(survey: Survey, folds: int, rng: np.random.Generator) -> np.ndarray:
    """A fold for each bridge, so that each has its share of every state."""
    return np.argsort(np.lexsort((rng.random(len(survey.rows)), survey.observed))) % folds
