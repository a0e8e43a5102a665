"""OpenQuake's NRML. Version 0.5 is written, and 0.4 is read too.

Its `mean` and `stddev` are those of the intensity, not of its logarithm, and its PGV is in cm/s.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from demand_models.regression.psdm import Lognormal
from fragility.curves.curve import probits, summarise_table
from fragility.curves.curve_set import StoredCurve
from fragility.curves.exchange.common import (
    Imported,
    Sets,
    Unusable,
    exported_measure,
    identifiers,
    measure_named,
    unit_factor,
)
from fragility.curves.family import DAMAGE_STATES
from sampling.errors import InputError, counted
from sampling.files.formats import refuse_other
from sampling.files.text import FileContent
from sampling.files.xml import read_xml
from sampling.motions.measures import IntensityMeasure
from sampling.units import Floats

# OpenQuake holds a continuous curve level outside these, so they lie far out.
_LIMITS = {"minIML": 1e-4, "maxIML": 20.0, "noDamageLimit": 1e-4}
# A table starts at the least probability, in steps of the logarithm that keep straight lines within 1% of a curve.
_LEAST, _MOST, _STEPS_IN_DISPERSION, _WIDEST_STEP, _MOST_LEVELS = 1e-9, 1 - 1e-5, 12, 0.05, 1000
_FINE = 20


def write(sets: Sets, description: str, probability: Callable[[StoredCurve, Floats], Floats] | None = None) -> str:
    """Given each curve's `probability`, the functions are tables of it. Otherwise they are lognormals."""
    root = Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = SubElement(root, "fragilityModel", id="bridges", assetCategory="bridges", lossCategory="structural")
    SubElement(model, "description").text = description
    SubElement(model, "limitStates").text = " ".join(DAMAGE_STATES)
    for name, curves in identifiers(sets).items():
        measure = exported_measure(curves[0], "OpenQuake")
        function = SubElement(model, "fragilityFunction", id=name)
        levels = SubElement(function, "imls", imt=measure.name.upper())
        if probability:
            _write_table(function, levels, curves, usual_factor(measure), probability)
        else:
            _write_lognormals(function, levels, curves, usual_factor(measure))
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _write_table(
    function: Element,
    levels: Element,
    curves: Sequence[StoredCurve],
    factor: float,
    probability: Callable[[StoredCurve, Floats], Floats],
) -> None:
    """With several steps an interval, OpenQuake integrates on a function's own levels, so these must be close."""
    wide = np.geomspace(1e-4, max(50.0, 5 * curves[-1].median), 400)
    low = wide[max(int(np.argmax(np.max([probability(curve, wide) for curve in curves], axis=0) > _LEAST)) - 1, 0)]
    # Shaking above the last level would count for nothing.
    high = wide[-1]
    step = min(_WIDEST_STEP, min(curve.dispersion for curve in curves) / _STEPS_IN_DISPERSION)
    grid = np.geomspace(low, high, min(math.ceil(math.log(high / low) / step) + 2, _MOST_LEVELS))
    # Where curves cross, the worse state implies the lighter one, as in a rating.
    tables = np.maximum.accumulate([probability(curve, grid) for curve in reversed(curves)])[::-1]
    function.set("format", "discrete")
    levels.set("noDamageLimit", f"{0.99 * low / factor:.7g}")
    levels.text = " ".join(f"{level:.7g}" for level in grid / factor)
    for curve, table in zip(curves, tables, strict=True):
        SubElement(function, "poes", ls=curve.damage_state).text = " ".join(f"{value:.7g}" for value in table)


def _write_lognormals(function: Element, levels: Element, curves: Sequence[StoredCurve], factor: float) -> None:
    function.attrib |= {"format": "continuous", "shape": "logncdf"}
    limits = _LIMITS | {"noDamageLimit": curves[0].no_damage_below or _LIMITS["noDamageLimit"]}
    levels.attrib |= {key: f"{value / factor:g}" for key, value in limits.items()}
    for curve in curves:
        mean = curve.median / factor * math.exp(curve.dispersion**2 / 2)
        deviation = mean * math.sqrt(math.expm1(curve.dispersion**2))
        SubElement(function, "params", ls=curve.damage_state, mean=repr(mean), stddev=repr(deviation))


def read(source: FileContent) -> Iterator[tuple[str, Callable[[], Imported]]]:
    model = read_xml(source).find("fragilityModel")
    if model is None:
        refuse_other(source, "an NRML file of fragility functions")
        raise InputError(f"{source.label}: has no fragilityModel. Give an NRML file of fragility functions.")
    states = model.findtext("limitStates", "").replace(",", " ").split()
    for function in (*model.iter("fragilityFunction"), *model.iter("ffs")):
        name = function.get("id") or function.findtext("taxonomy", "")
        yield name.strip(), partial(_function, model, function, states)


def usual_factor(measure: IntensityMeasure) -> float:
    """From OpenQuake's unit to the measure's own."""
    return 0.01 if measure.name == "PGV" else 1.0


def _function(model: Element, function: Element, states: list[str]) -> Imported:
    levels = [*function.iter("imls"), *function.iter("IML"), *model.findall("IML"), Element("imls")][0]
    facts = model.attrib | function.attrib | levels.attrib
    measure = measure_named(facts.get("imt") or facts.get("IMT", ""))
    factor = unit_factor(measure, facts["imlUnit"]) if "imlUnit" in facts else usual_factor(measure)
    if facts.get("shape", facts.get("type", "logncdf")) not in ("logncdf", "lognormal"):
        raise Unusable("its shape is not lognormal")
    low, high, floor = (factor * _numbers(facts.get(key, "0"), 1)[0] for key in _LIMITS)
    shared: dict[str, Any] = {"no_damage_below": floor or None}
    shared |= {"valid_range": {"lower": max(low, 1e-9), "upper": high}} if high > 0 else {}
    entries = {child.get("ls"): child for child in function}
    if absent := [state for state in states if state not in entries]:
        raise Unusable(f"it has no curve for the state '{absent[0]}'")
    if facts.get("format") != "discrete":
        return Imported(
            measure, {state: shared | _held(_continuous(entries[state], factor), low, high, floor) for state in states}
        )
    intensities = [factor * value for value in _numbers(levels.text or "")]
    return Imported(measure, {state: shared | _discrete(entries[state], intensities, floor) for state in states})


def _continuous(entry: Element, factor: float) -> dict[str, Any]:
    params = next(entry.iter("params"), entry)
    mean, deviation = (_numbers(params.get(key, ""), 1)[0] for key in ("mean", "stddev"))
    if min(mean, deviation) <= 0:
        raise Unusable("a mean or a stddev is not above 0")
    variance = math.log1p(min(max(deviation / mean, 1e-6), 1e6) ** 2)
    return {"median": factor * mean * math.exp(-variance / 2), "dispersion": math.sqrt(variance)}


def _held(lognormal: dict[str, Any], low: float, high: float, floor: float) -> dict[str, Any]:
    """OpenQuake holds a curve level below minIML and above maxIML. Where that tells, a table says so."""
    curve, low, high = Lognormal(**lognormal), max(low, 1e-4), high or 1e3
    ends = curve.cdf(np.array([low, high]))
    if low >= high or (
        (ends[0] < _LEAST or low <= max(floor, 1e-4)) and (ends[1] > _MOST or high >= _LIMITS["maxIML"])
    ):
        return lognormal
    levels = np.geomspace(low, high, min(math.ceil(math.log(high / low) / curve.dispersion * 50) + 1, _MOST_LEVELS))
    return lognormal | {
        "intensities": [0.0, *levels.tolist()],
        "probabilities": [ends[0].item(), *curve.cdf(levels).tolist()],
    }


def _discrete(entry: Element, intensities: list[float], floor: float) -> dict[str, Any]:
    """The table is the curve. A line through its probits gives the lognormal that sums it up."""
    poes = _numbers(" ".join(entry.itertext()), len(intensities))
    inner = np.array([(x, p) for x, p in zip(intensities, poes, strict=True) if x > 0 and 0.001 < p < 0.999])
    if len(inner) < 2 or np.ptp(inner, axis=0).min() == 0 or min(np.diff(poes)) < 0:
        raise Unusable("its probabilities do not rise through two or more values between 0 and 1")
    slope, intercept = np.polyfit(np.log(inner[:, 0]), probits(inner[:, 1]), 1).tolist()
    if min(np.diff(intensities)) <= 0:
        raise Unusable("its intensities do not rise")
    # A fine table is summed up as this product's own curves are.
    if len(inner) >= _FINE and inner[0, 1] < 0.01 and inner[-1, 1] > 0.84:
        summary = summarise_table(np.log(inner[:, 0]), inner[:, 1])
        slope, intercept = 1 / summary.dispersion, -math.log(summary.median) / summary.dispersion
    span = {"lower": min(x for x in intensities if x > 0), "upper": intensities[-1]}
    # OpenQuake's curve rises in a straight line from the no-damage limit, which is 0 unless it is given.
    if floor < intensities[0]:
        intensities, poes = [floor, *intensities], [0.0, *poes]
    table = {"intensities": intensities, "probabilities": poes}
    return {"median": math.exp(-intercept / slope), "dispersion": 1 / slope, "valid_range": span, **table}


def _numbers(text: str, count: int | None = None) -> list[float]:
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if not values or len(values) != (count or len(values)) or not np.isfinite(values).all():
        raise Unusable(f"'{text.strip()[:40]}' is not {counted(count, 'number') if count else 'some numbers'}")
    return values
