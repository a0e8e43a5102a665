"""IN-CORE's DFR3 fragility sets, in the present form and the earlier ones."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit, logit

from fragility.curves.curve import summarise
from fragility.curves.curve_set import StoredCurve
from fragility.curves.exchange.common import Imported, Sets, Unusable, exported_measure, measure_named, unit_factor
from fragility.curves.exchange.expressions import LinkedLine, constant, is_positivity, shape_of
from sampling.errors import Effect, warn
from sampling.files.schemas import read_json
from sampling.files.text import FileContent

# A logistic curve is tabulated at these probabilities.
_TABULATED = expit(np.linspace(-14, 14, 561))


def is_incore(content: Any) -> bool:
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, dict) and "fragilityCurves" in first


def write(sets: Sets, description: str) -> str:
    """One set stands alone, as pyincore reads it. Several make a list."""
    written = [_set(name, curves, description) for name, curves in sets.items()]
    return json.dumps(written if len(written) > 1 else written[0], indent=2) + "\n"


def read(source: FileContent) -> Iterator[tuple[str, Callable[[], Imported]]]:
    content = read_json(source)
    for number, entry in enumerate(content if isinstance(content, list) else [content], 1):
        name = (entry.get("description") or entry.get("id")) if isinstance(entry, dict) else None
        yield str(name or f"set {number}"), partial(_guarded, source, entry)


def _set(name: str, curves: Sequence[StoredCurve], description: str) -> dict[str, Any]:
    measure = exported_measure(curves[0], "IN-CORE")
    variable, unit = measure.kind.name.upper(), measure.unit
    demand = f"{measure.periods[0]!r} sec Sa" if measure.periods else variable
    return {
        "id": name,
        "description": name,
        "authors": ["bridge-fragility"],
        "paperReference": {"name": description},
        "resultType": "Limit State",
        "hazardType": "earthquake",
        "inventoryType": "bridge",
        "demandTypes": [demand],
        "demandUnits": [unit],
        "curveParameters": [{"name": variable, "fullName": demand, "unit": unit, "description": measure.name}],
        "fragilityCurves": [
            {
                "description": curve.damage_state,
                "returnType": {"type": "Limit State", "unit": "", "description": f"LS_{number}"},
                "rules": [
                    {
                        "condition": [f"{variable} > 0"],
                        "expression": f"scipy.stats.norm.cdf((math.log({variable}) - math.log({curve.median!r}))"
                        f"/({curve.dispersion!r}))",
                    }
                ],
            }
            for number, curve in enumerate(curves)
        ],
    }


def _guarded(source: FileContent, entry: Any) -> Imported:
    try:
        return _imported(source, entry)
    except Unusable:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        raise Unusable(f"a key of a fragility set is missing or wrong ({error})") from None


def _imported(source: FileContent, entry: Mapping[str, Any]) -> Imported:
    demands, units = (_listed(entry.get(key + "s") or entry[key]) for key in ("demandType", "demandUnit"))
    if len(demands) != 1:
        raise Unusable(f"it depends on {len(demands)} demands")
    spectral = re.fullmatch(r"([\d.]+) *(?:sec|s)? *sa", demands[0].strip().casefold())
    measure = measure_named(f"Sa({spectral[1]})" if spectral else demands[0])
    factor, states = unit_factor(measure, units[0]), {}
    parameters = entry.get("curveParameters") or entry.get("fragilityCurveParameters") or []
    defaults = {p["name"]: constant(p["expression"]) for p in parameters if p.get("expression")}
    variables = {p["name"] for p in parameters if not p.get("expression")} or {demands[0]}
    for curve in entry["fragilityCurves"]:
        shape = _from_rules(curve["rules"], variables, defaults) if "rules" in curve else _legacy(curve)
        if not shape.slope > 0:
            raise Unusable("a curve does not rise with intensity")
        states[str(curve.get("returnType", curve)["description"])] = _fields(shape, factor)
        if defaults or "parameters" in curve:
            warn(
                f"{source.label}: the curves' parameters other than intensity are held at the file's defaults. Edit "
                "those defaults to suit your bridges.",
                Effect.MISLEADS,
            )
    return Imported(measure, states)


def _listed(value: Any) -> list[str]:
    return value if isinstance(value, list) else [value]


def _from_rules(rules: Sequence[Mapping[str, Any]], variables: set[str], defaults: Mapping[str, float]) -> LinkedLine:
    if len(rules) != 1 or len(variables) != 1 or not all(map(is_positivity, rules[0].get("condition") or [])):
        raise Unusable("a curve has several rules or variables, or a condition")
    return shape_of(rules[0]["expression"], next(iter(variables)), defaults)


def _legacy(curve: Mapping[str, Any]) -> LinkedLine:
    kind = curve.get("className"), str(curve.get("curveType")).casefold()
    if kind == ("ParametricFragilityCurve", "logit"):
        terms = {str(p["name"]).casefold(): p for p in curve["parameters"]}
        slope = terms.pop("demand")["coefficient"]
        return LinkedLine(
            "logit", float(sum(p["coefficient"] * p["interceptTermDefault"] for p in terms.values())), slope
        )
    if kind in (("StandardFragilityCurve", "lognormal"), ("PeriodStandardFragilityCurve", "lognormal")):
        centre = {"median": math.log, "lambda": float}[curve["alphaType"]](curve["alpha"])  # type: ignore[operator]
        return LinkedLine("probit", -centre / curve["beta"], 1 / curve["beta"])
    raise Unusable(f"a {kind[0]} of type {kind[1]} is not a known shape")


def _fields(shape: LinkedLine, factor: float) -> dict[str, Any]:
    median = factor * math.exp(-shape.intercept / shape.slope)
    if shape.link == "probit":
        return {"median": median, "dispersion": 1 / shape.slope}
    summary = summarise(lambda intensity: np.asarray(expit(shape.slope * np.log(intensity / median))))
    if summary is None:
        raise Unusable(f"a curve's median of {median:.3g} is beyond any earthquake")
    intensities = median * np.exp(logit(_TABULATED) / shape.slope)
    table = {"intensities": intensities.tolist(), "probabilities": _TABULATED.tolist()}
    return {"median": median, "dispersion": summary.dispersion, **table}
