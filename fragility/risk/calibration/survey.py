"""One earthquake's bridges, each with its shaking, its curves as lognormals, and the damage found on it."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fragility.risk.curves.bridge_curves import BridgeCurves
from fragility.risk.curves.curve_library import Variant
from fragility.risk.curves.curve_matching import NO_CLASS
from fragility.risk.hazard.shakemap import ShakeMap
from fragility.risk.hazard.site_hazard import LOG_MIDDLES
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.observed import NOT_INSPECTED
from sampling.units import Flags, Floats, Integers

# The stretch of a curve to which its lognormal is fitted, in probits. Most bridges lie low on their curves.
_FITTED = -3.0, 1.0


class CurveSource(NamedTuple):
    """A set of curves, known by their numbers. What is learnt of one set says nothing of another."""

    digest: str
    label: str
    measure: str


@dataclass(frozen=True, eq=False)
class Survey:
    """Arrays are by bridge, and then by damage state. Shaking and medians are logarithms.

    A bridge whose class is not known has an empty name among the `classes`. `chances` are by its curves as they stand.
    """

    event: str
    event_id: str
    sources: list[CurveSource]
    rows: Integers
    ids: np.ndarray
    source: Integers
    classes: np.ndarray
    places: Floats
    shaking: Floats
    shaking_error: Floats
    medians: Floats
    dispersions: Floats
    chances: Floats
    spacing: Floats
    observed: Integers

    @property
    def inspected(self) -> Flags:
        return np.asarray(self.observed != NOT_INSPECTED)

    @property
    def scatter(self) -> Floats:
        """Of capacity and shaking together."""
        return np.hypot(self.dispersions, self.shaking_error[:, None])

    def take(self, chosen: Flags | Integers) -> "Survey":
        values: dict[str, Any] = {
            key: attribute[chosen] if isinstance(attribute, np.ndarray) else attribute
            for key, attribute in vars(self).items()
        }
        return Survey(**values)

    def without_inspections(self, hidden: Flags) -> "Survey":
        return replace(self, observed=np.where(hidden, NOT_INSPECTED, self.observed))


def source_of(bridges: BridgeCurves) -> CurveSource:
    if (bridges := _calibrated(bridges)).parent_classes:
        return CurveSource(f"{bridges.library.label} {bridges.measure}", bridges.library.label, bridges.measure)
    return CurveSource(_digest(bridges.library.as_built, bridges.measure), bridges.library.label, bridges.measure)


def class_of(bridges: BridgeCurves) -> str:
    """The name under which a calibration knows their class."""
    return _calibrated(bridges).family


def _calibrated(bridges: BridgeCurves) -> BridgeCurves:
    """An analysed bridge errs as its class does, whose curves come from the same models and capacities."""
    of_class = bridges.calibrated_with
    return of_class if of_class and of_class.measure == bridges.measure else bridges


def spacing_of(bridges: BridgeCurves) -> Floats:
    """By bridge and state, how its medians lie about their own mean, less how those of the mean class do."""
    of_class = _calibrated(bridges)
    classes = {name: np.log([curve.median for curve in curves]) for name, curves in of_class.variant.classes.items()}
    apart = classes[of_class.name] + np.log(bridges.factors) - np.mean(list(classes.values()), axis=0)
    return np.asarray(apart - apart.mean(axis=1, keepdims=True))


def survey_of(inventory: Inventory, shaken: Sequence[BridgeCurves], shakemap: ShakeMap) -> Survey:
    """Bridges of no known class count too, as the mean of the rest. They are often those that were lost."""
    sources, parts = list(dict.fromkeys(map(source_of, shaken))), list[tuple[np.ndarray, ...]]()
    for chunk in (chunk for bridges in shaken for chunk in bridges.chunks()):
        tables, hazard = chunk.damage().system, shakemap.site_hazard(chunk.measure)
        assert hazard is not None
        chances = np.einsum("bsc,bc->bs", tables, hazard.weights[chunk.rows])
        kinds = (
            np.full(len(chunk.rows), sources.index(source_of(chunk))),
            np.full(len(chunk.rows), class_of(chunk), dtype=object),
        )
        parts.append(
            (
                chunk.rows,
                *kinds,
                *_shaking(shakemap, chunk.measure, chunk.rows),
                *_lognormals(tables),
                chances,
                spacing_of(chunk),
            )
        )
    _, source, _, _, _, medians, dispersions, *_ = map(np.concatenate, zip(*parts, strict=True))
    usual = Counter(source.tolist()).most_common(1)[0][0]
    parts.append(
        _unclassed(
            inventory, shakemap, usual, sources[usual].measure, medians[source == usual], dispersions[source == usual]
        )
    )
    rows, source, classes, *numbers = map(np.concatenate, zip(*parts, strict=True))
    classes[inventory.table["class_unknown"].to_numpy()[rows]] = ""
    observed = inventory.observed[rows]
    ids = inventory.texts("id")[rows]
    arrays = rows, ids, source, classes, inventory.places[rows], *numbers, observed
    # By name, so that the order of the rows does not matter.
    return Survey(shakemap.event, shakemap.event_id, sources, *arrays).take(np.argsort(ids.astype(str)))


def _unclassed(
    inventory: Inventory, shakemap: ShakeMap, source: int, measure: str, medians: Floats, dispersions: Floats
) -> tuple[np.ndarray, ...]:
    hazard = shakemap.site_hazard(measure)
    assert hazard is not None
    rows = np.array(
        [row for row, why in inventory.notes.reasons.items() if why == NO_CLASS and hazard.site[row] >= 0],
        dtype=np.intp,
    )
    mean = np.tile(medians.mean(axis=0), (len(rows), 1))
    spread = np.tile(np.sqrt((dispersions**2).mean(axis=0) + medians.var(axis=0)), (len(rows), 1))
    shaking, error = _shaking(shakemap, measure, rows)
    chances = ndtr((shaking[:, None] - mean) / np.hypot(spread, error[:, None]))
    kinds = np.full(len(rows), source), np.full(len(rows), "", dtype=object)
    return rows, *kinds, shaking, error, mean, spread, chances, np.zeros_like(mean)


def _shaking(shakemap: ShakeMap, measure: str, rows: Integers) -> tuple[Floats, Floats]:
    hazard = shakemap.site_hazard(measure)
    assert hazard is not None
    return np.log(hazard.reference[rows]), shakemap.dispersion(measure)[rows]


def _lognormals(tables: Floats) -> tuple[Floats, Floats]:
    """A line through each curve's probits. One that never rises gets a median beyond all shaking."""
    probits = ndtri(np.clip(tables, 1e-12, 1 - 1e-12))
    weights = ((probits > _FITTED[0]) & (probits < _FITTED[1])).astype(float)
    rises, count = weights.sum(axis=-1) > 1, np.maximum(weights.sum(axis=-1), 1.0)
    level, probit = weights @ LOG_MIDDLES / count, (weights * probits).sum(axis=-1) / count
    apart = weights * (LOG_MIDDLES - level[..., None])
    slope = np.maximum((apart * probits).sum(axis=-1) / np.maximum((apart**2).sum(axis=-1), 1e-12), 0.1)
    step = LOG_MIDDLES[np.minimum((probits < 0).sum(axis=-1), len(LOG_MIDDLES) - 1)]
    return np.where(rises, level - probit / slope, step), np.where(rises, 1 / slope, 0.05)


@cache
def _digest(variant: Variant, measure: str) -> str:
    numbers = sorted(
        (name, [(curve.median, curve.dispersion) for curve in curves]) for name, curves in variant.classes.items()
    )
    return hashlib.sha256(repr((measure, numbers)).encode()).hexdigest()[:16]
