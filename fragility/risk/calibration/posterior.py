"""What is known of the curves and of each earthquake's shaking, as one normal distribution of named shifts.

All shifts are of natural logarithms. A set of curves has one for each damage state, which its classes share, and each
class has one of its own. Its `spacing` is the share by which its bridges' gaps between states are drawn towards those
of its mean class. An earthquake has one for all its bridges, and a field that is correlated in space.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.spatial.distance import cdist

from fragility.curves.family import DAMAGE_STATES
from fragility.risk.calibration.inference import Evidence, Normal, update, withdraw
from fragility.risk.calibration.survey import CurveSource, Survey
from fragility.risk.places import correlation_range, in_space
from fragility.risk.settings import Prior, RatingSettings
from sampling.units import Flags, Floats, Integers

EMPIRICAL = "empirical"
# Empirical curves start from next to no knowledge.
_VAGUE = Prior(all_classes=1.0, each_class=0.5, each_state=0.4)
_BY_STATE = "state", "spacing"
_KNOTS, _CLOSEST_KM, _LEAST_CHANCE = 120, 0.5, 0.02
_EMPTY_NORMAL = Normal(np.zeros(0), np.zeros((0, 0)))
# The kind of a shift, whose it is, and which of that kind.
Name = tuple[str, str, str]


@dataclass(frozen=True, eq=False)
class ShakingErrorField:
    """The error of a ShakeMap, by its values at some `knots`. What they cannot tell is each bridge's own."""

    knots: Floats
    range_km: float

    @classmethod
    def over(cls, survey: Survey, clustered: bool) -> "ShakingErrorField":
        """Knots spread evenly over the bridges that may be damaged, from the one most shaken."""
        likely = survey.chances[:, 0] >= _LEAST_CHANCE * survey.chances[:, 0].max()
        places, chosen = survey.places[likely], [int(survey.shaking[likely].argmax())]
        points, distances = in_space(places), np.full(len(places), np.inf)
        while len(chosen) < _KNOTS:
            distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
            if distances.max() < _CLOSEST_KM:
                break
            chosen.append(int(distances.argmax()))
        measure = survey.sources[int(np.bincount(survey.source).argmax())].measure
        return cls(places[chosen], correlation_range(measure, clustered))

    def basis(self, places: Floats) -> Floats:
        """By place, the weights of independent standard normals."""
        knots = in_space(self.knots)
        among, between = (np.exp(-3 * cdist(knots, points) / self.range_km) for points in (knots, in_space(places)))
        return np.asarray(solve_triangular(np.linalg.cholesky(among), between, lower=True).T)


@dataclass(frozen=True, eq=False)
class Posterior:
    """`fields` are by earthquake."""

    names: list[Name] = field(default_factory=list)
    normal: Normal = _EMPTY_NORMAL
    fields: dict[str, ShakingErrorField] = field(default_factory=dict)

    def places(self, names: Iterable[Name]) -> Integers:
        place = {name: index for index, name in enumerate(self.names)}
        return np.array([place[name] for name in names], dtype=np.intp)

    def marginal(self, names: Sequence[Name]) -> "Posterior":
        fields = {
            event: error_field for event, error_field in self.fields.items() if ("earthquake", event, "") in names
        }
        return Posterior(list(names), self.normal.of(self.places(names)), fields)

    def of_curves(self, event: str | None = None) -> "Posterior":
        """The marginal of the curves' shifts, and of those of one `event` at most."""
        return self.marginal([name for name in self.names if name[0] in (*_BY_STATE, "class") or name[1] == event])

    def with_curve_priors(self, source: CurveSource, classes: Iterable[str], prior: Prior) -> "Posterior":
        """With the prior of whatever is new. A state's shift departs from that of the state before."""
        prior, steps = _VAGUE if source.label == EMPIRICAL else prior, np.arange(len(DAMAGE_STATES))
        states = prior.all_classes**2 + prior.each_state**2 * np.minimum.outer(steps, steps)
        class_names = [("class", source.digest, name) for name in sorted(set(classes)) if name]
        extended = self._with(state_names(source), states)._with([_spacing_name(source)], prior.spacing**2)
        return extended._with(class_names, prior.each_class**2)

    def with_survey_priors(self, survey: Survey, settings: RatingSettings) -> "Posterior":
        """With the priors of the survey's curves, classes and earthquake, where it lacks them."""
        extended, event = self, survey.event_id
        for number, source in enumerate(survey.sources):
            extended = extended.with_curve_priors(source, survey.classes[survey.source == number], settings.calibration)
        error_field = self.fields.get(event) or ShakingErrorField.over(survey, settings.earthquakes.clustered_vs30)
        extended = extended._with([("earthquake", event, "")], settings.calibration.earthquake**2)
        extended = extended._with(_knot_names(event, error_field), 1.0)
        # The states come first, which keeps the products of the likelihood small.
        order = sorted(extended.names, key=lambda name: name[0] not in _BY_STATE)
        return replace(extended, fields=self.fields | {event: error_field}).marginal(order)

    def evidence(self, survey: Survey) -> Evidence:
        error_field, shared = self.fields[survey.event_id], np.zeros((len(survey.rows), len(self.names)))
        basis, classed = error_field.basis(survey.places), np.flatnonzero(survey.classes != "")
        shared[:, self.places(_knot_names(survey.event_id, error_field))] = survey.shaking_error[:, None] * basis
        shared[:, self.places([("earthquake", survey.event_id, "")])] = 1.0
        classes = [("class", survey.sources[survey.source[row]].digest, survey.classes[row]) for row in classed]
        shared[classed, self.places(classes)] = -1.0
        left = survey.shaking_error * np.sqrt(np.maximum(1 - (basis**2).sum(axis=1), 0.0))
        states = np.zeros((*survey.medians.shape, sum(name[0] in _BY_STATE for name in self.names)))
        for number, source in enumerate(survey.sources):
            chosen = survey.source == number
            states[chosen] = self._by_state(source, survey.spacing[chosen], states.shape[2])
        return Evidence(
            survey.shaking[:, None] - survey.medians, np.hypot(survey.dispersions, left[:, None]), shared, states
        )

    def updated(self, surveys: Sequence[Survey], start: "Posterior | None" = None) -> tuple["Posterior", float]:
        """The posterior after the surveys' inspections, and a bound on the logarithm of their chance.

        It must have the priors of each survey already.
        """
        seen = [survey.take(survey.inspected) for survey in surveys]
        arrays = [vars(self.evidence(survey)).values() for survey in seen]
        evidence = Evidence(*map(np.concatenate, zip(*arrays, strict=True)))
        normal, log_evidence = update(
            self.normal, evidence, np.concatenate([survey.observed for survey in seen]), start.normal if start else None
        )
        return replace(self, normal=normal), log_evidence

    def without(self, counted: Survey) -> "Posterior":
        """The posterior without these bridges' inspections, which it has counted."""
        return replace(self, normal=withdraw(self.normal, self.evidence(counted), counted.observed))

    def probits(self, survey: Survey) -> Floats:
        return self.evidence(survey).probits(self.normal)

    def shift(self, source: CurveSource, bridge_class: str, spacing: Floats) -> Normal:
        """Of the four medians of a bridge of this class and `spacing`. With no class, that which all classes share."""
        rows = self._by_state(source, spacing[None], len(self.names))[0]
        rows[:, self.places([("class", source.digest, bridge_class)] if bridge_class else [])] = 1.0
        return Normal(rows @ self.normal.mean, rows @ self.normal.covariance @ rows.T)

    def _mean_of(self, *names: Name) -> Floats:
        return self.normal.mean[self.places(names)]

    def mean_shifts(self, source: CurveSource, bridge_class: str, spacing: Floats, classed: Flags) -> Floats:
        """The same for many bridges, of which some may not be known to be of the class."""
        shared = self._mean_of(*state_names(source)) - self._mean_of(_spacing_name(source)) * spacing
        return shared + classed[:, None] * self._mean_of(("class", source.digest, bridge_class))

    def _by_state(self, source: CurveSource, spacing: Floats, width: int) -> Floats:
        rows = np.zeros((*spacing.shape, width))
        rows[:, np.arange(len(DAMAGE_STATES)), self.places(state_names(source))] = 1.0
        rows[:, :, self.places([_spacing_name(source)])[0]] = -spacing
        return rows

    def _with(self, names: Sequence[Name], covariance: Floats | float) -> "Posterior":
        if not (new := [name for name in names if name not in self.names]):
            return self
        block = covariance * np.eye(len(new)) if isinstance(covariance, float) else covariance
        normal = Normal(np.append(self.normal.mean, np.zeros(len(new))), block_diag(self.normal.covariance, block))
        return replace(self, names=self.names + new, normal=normal)


def _spacing_name(source: CurveSource) -> Name:
    return "spacing", source.digest, ""


def state_names(source: CurveSource) -> list[Name]:
    return [("state", source.digest, state) for state in DAMAGE_STATES]


def _knot_names(event: str, error_field: ShakingErrorField) -> list[Name]:
    return [("knot", event, str(number)) for number in range(len(error_field.knots))]
