"""Hazard that comes as a document, in the USGS's JSON or OpenQuake's NRML, made into a table's rows."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fragility.risk.hazard.hazard_tables import COLUMNS, rate_of, usual_unit
from sampling.errors import Effect, InputError, first_few, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.files.formats import refuse_other
from sampling.files.maps.features import Features, Shape
from sampling.files.maps.layers import PlacedTable, placed_features
from sampling.files.schemas import read_json
from sampling.files.tables.cells import Row, cell_text, check_counts
from sampling.files.tables.vocabulary import measure_in
from sampling.files.text import FileContent
from sampling.files.xml import read_xml

_WANTED = "a hazard table, or hazard curves in NRML or the USGS's JSON"
_USGS_CURE = "Save the answer of the USGS's service for hazard curves, or give a hazard table"
# The USGS's services have had three names for a curve's levels and rates.
_USGS_KEYS = {"xvals": "xs", "xvalues": "xs", "yvals": "ys", "yvalues": "ys", "siteclass": "vs30"}


class _Curve(NamedTuple):
    lon: float
    lat: float
    measure: str
    levels: list[float]
    rates: list[float]
    statistic: str = ""
    ground: str = ""


def read_document(source: FileContent, account: Account | None) -> PlacedTable | None:
    """A row for each site, measure and level, or None if the file is a table or a map."""
    if re.match(rb"<.*<nrml\b", source.opening, re.DOTALL):
        curves, cure = _nrml(source), "Export it again, as CSV"
    elif re.match(rb"[{\[]", source.opening) and _is_answer(source.text(names_matter=False)):
        curves, cure = _usgs(source), _USGS_CURE
    else:
        return None
    try:
        features = _features(source.label, curves, account)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{source.label}: has a curve without its position, measure or numbers. {cure}.") from None
    if not features.rows:
        raise InputError(f"{source.label}: holds no hazard curves in PGA, PGV or Sa(T). {cure}.")
    placed = placed_features(features, COLUMNS, [], account)
    return replace(placed, table=replace(placed.table, row_word="value"))


def _is_answer(text: str) -> bool:
    return '"response"' in text and '"geometry"' not in text


def _features(label: str, curves: Iterator[_Curve], account: Account | None) -> Features:
    rows, shapes = list[Row](), list[Shape]()
    for curve in curves:
        if not (named := measure_in(curve.measure)):
            if account:
                account.enter(label, curve.measure, LEFT_OUT)
            continue
        place, unit = Shape("Point", [np.array([[curve.lon, curve.lat]])]), usual_unit(named[0])
        for level, rate in zip(curve.levels, curve.rates, strict=True):
            if not math.isinf(rate):
                cells = [named[0], f"{cell_text(level)} {unit}", cell_text(rate), curve.statistic, curve.ground]
                rows.append(Row(len(rows) + 1, cells))
                shapes.append(place)
        check_counts(label, len(rows), 0)
    return Features(label, ["measure", "intensity", "annual_rate", "statistic", "ground"], rows, shapes)


def _usgs(source: FileContent) -> Iterator[_Curve]:
    """The total hazard. The service adds a curve for each kind of source."""
    curves = list(_usgs_curves(read_json(source), {}))
    if parts := {str(curve.get("component", "total")).lower() for curve in curves}:
        if "total" not in parts:
            raise InputError(f"{source.label}: has only the hazard of {first_few(sorted(parts))}. Give the Total.")
        if any(curve.get("maxdir") is True for curve in curves):
            warn(
                f"{source.label}: is for the direction of greatest shaking, which overstates the damage. Ask the "
                "service again with maxdir=false.",
                Effect.MISLEADS,
            )
    for curve in curves:
        if not re.search("(?i)frequency|rate", axis := str(curve.get("ylabel", "rate"))):
            raise InputError(f"{source.label}: gives '{axis[:50]}', and not annual rates. {_USGS_CURE}.")
        if str(curve.get("component", "total")).lower() == "total":
            levels, rates = ([math.nan if x is None else float(x) for x in curve[axis]] for axis in ("xs", "ys"))
            ground = str(curve.get("vs30", ""))
            ground = ground and f"{'Vs30' if ground[0].isdigit() else 'site class'} {ground}"
            yield _Curve(float(curve["longitude"]), float(curve["latitude"]), curve["imt"], levels, rates, "", ground)


def _usgs_curves(node: Any, above: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The facts of each curve. Each service nests them differently, and what stands above a curve holds for it."""
    if isinstance(node, list):
        for member in node:
            yield from _usgs_curves(member, above)
    elif isinstance(node, dict):
        facts = dict(above)
        for holder in (node.get("request"), node.get("metadata"), node):
            for key, value in holder.items() if isinstance(holder, dict) else ():
                name = _USGS_KEYS.get(key.lower(), key.lower())
                facts[name] = value.get("value", value) if isinstance(value, dict) else value
        if "ys" in facts:
            yield facts
        else:
            for key in ("response", "hazardCurves", "data", "values"):
                yield from _usgs_curves(node.get(key), facts)


def _nrml(source: FileContent) -> Iterator[_Curve]:
    root = read_xml(source, _WANTED)
    if root.find("hazardMap") is not None:
        raise InputError(f"{source.label}: is a hazard map in NRML, of one probability. Export the curves as CSV.")
    if root.find("hazardCurves") is None:
        refuse_other(source, _WANTED)
    for group in root.iter("hazardCurves"):
        facts = group.attrib
        measure = facts["IMT"] + (f"({facts['saPeriod']})" if "saPeriod" in facts else "")
        branch = facts.get("sourceModelTreePath") and f"{facts['sourceModelTreePath']} {facts.get('gsimTreePath', '')}"
        statistic = "-".join(filter(None, (facts.get("statistics"), facts.get("quantileValue"))))
        statistic = statistic or (f"branch {branch}".strip() if branch else "")
        levels = list(map(float, group.findtext("IMLs", "").split()))
        if not (years := float(facts["investigationTime"])) > 0:
            raise ValueError
        for curve in group.iter("hazardCurve"):
            lon, lat = map(float, curve.findtext(".//pos", "").split())
            rates = rate_of(np.array(curve.findtext("poEs", "").split(), dtype=float), years)
            yield _Curve(lon, lat, measure, levels, rates.tolist(), statistic)
