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
        prior = reduce(lambda so_far, survey: so_far.with_survey_priors(survey, settings), surveys, Posterior())
        return cls(list(surveys), prior, prior.updated(surveys)[0])

    @property
    def sources(self) -> list[CurveSource]:
        return list(dict.fromkeys(source for survey in self.surveys for source in survey.sources))

    def variance_reduction(self, source: CurveSource) -> float:
        """The share of the variance in the level of a set of curves that the observations have taken away."""
        before, after = (
            np.trace(distribution.marginal(state_names(source)).normal.covariance)
            for distribution in (self.prior, self.posterior)
        )
        return float(1 - after / before)

    def chances(self, settings: RatingSettings) -> dict[str, Floats]:
        """By inspected bridge and state. Each calibrated one comes from a fit that has not seen that bridge."""
        rng, count = np.random.default_rng(settings.seed), sum(int(survey.inspected.sum()) for survey in self.surveys)
        folds = _FOLDS if count < _MANY_BRIDGES else _FEWER_FOLDS
        assignments = [_stratified_folds(survey, folds, rng) for survey in self.surveys]
        predicted = [np.zeros((2, *survey.chances.shape)) for survey in self.surveys]
        for fold in range(folds):
            seen = [
                survey.without_inspections(fold_of == fold)
                for survey, fold_of in zip(self.surveys, assignments, strict=True)
            ]
            posterior = self.prior.updated(seen, self.posterior)[0]
            for survey, fold_of, chances in zip(self.surveys, assignments, predicted, strict=True):
                unseen = survey.take(fold_of == fold)
                elsewhere = replace(posterior.of_curves(), fields={survey.event_id: posterior.fields[survey.event_id]})
                elsewhere = elsewhere.with_survey_priors(survey, settings)
                chances[:, fold_of == fold] = ndtr([posterior.probits(unseen), elsewhere.probits(unseen)])
        every = [
            np.concatenate([survey.chances[None], chances])[:, survey.inspected]
            for survey, chances in zip(self.surveys, predicted, strict=True)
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
            surveys = [
                survey.take(survey.source == survey.sources.index(source))
                for survey in self.surveys
                if source in survey.sources
            ]
            classes, medians, spacing, observed = (
                np.concatenate([getattr(survey, key) for survey in surveys])
                for key in ("classes", "medians", "spacing", "observed")
            )
            for name in sorted(set(classes)):
                chosen = classes == name
                shift = self.posterior.shift(source, name, spacing[chosen].mean(axis=0))
                before, reach = medians[chosen].mean(axis=0), LIMIT * np.sqrt(np.diag(shift.covariance))
                # As in a rating, a worse state implies the lighter ones.
                shifted = before + shift.mean + np.outer((0, -1, 1), reach)
                after = np.minimum.accumulate(shifted[:, ::-1], axis=1)[:, ::-1]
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
    fits = [
        usual.prior.updated([_with_dispersion(survey, trial) for survey in usual.surveys], usual.posterior)
        for trial in dispersions
    ]
    weights = softmax(np.array([log_evidence for _, log_evidence in fits]) - _SCORES**2 / 2)
    dispersion = round(float(np.exp(weights @ np.log(dispersions))), 3)
    fit, means = Fit.of(surveys_with(dispersion), settings), np.array([posterior.normal.mean for posterior, _ in fits])
    # The two fits have the shifts of their curves in one order, but not the same knots.
    old, new = (prior.places(prior.of_curves().names) for prior in (usual.prior, fit.prior))
    apart, covariance = (means - weights @ means)[:, old], fit.posterior.normal.covariance.copy()
    covariance[np.ix_(new, new)] += (apart.T * weights) @ apart
    widened = replace(fit.posterior, normal=Normal(fit.posterior.normal.mean, covariance))
    return replace(fit, posterior=widened), dispersion


def _with_dispersion(survey: Survey, dispersion: float) -> Survey:
    empirical = np.array([source.label == EMPIRICAL for source in survey.sources])[survey.source]
    return replace(survey, dispersions=np.where(empirical[:, None], dispersion, survey.dispersions))


def _stratified_folds(survey: Survey, folds: int, rng: np.random.Generator) -> np.ndarray:
    """A fold for each bridge, so that each has its share of every state."""
    return np.argsort(np.lexsort((rng.random(len(survey.rows)), survey.observed))) % folds
