"""`fragility export`: system curves for OpenQuake, pelicun or IN-CORE."""

from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from fragility.curves.curve_set import Curve, CurveSet, evaluate
from fragility.curves.curve_warnings import LARGEST_MISFIT
from fragility.curves.exchange import incore, openquake, pelicun
from fragility.curves.exchange.reading import read_curves, span_of, warn_of_crossings
from fragility.curves.family import DAMAGE_STATES
from fragility.curves.system import Rule
from sampling.errors import InputError, warn
from sampling.files.writing import write_file

Format: TypeAlias = Literal["openquake", "pelicun", "incore"]
_WRITERS = {"openquake": openquake.write, "pelicun": pelicun.write, "incore": incore.write}


def export_curves(
    curves: CurveSet | str | PathLike[str],
    out: str | PathLike[str],
    *,
    format: Format,
    rule: Rule | None = None,
    name: str | None = None,
    overwrite: bool = False,
) -> dict[str, list[Curve]]:
    """Do what `fragility export` does, and return the system curves that were written."""
    if format not in _WRITERS:
        raise InputError(f"--format is '{format}'. Use {', '.join(_WRITERS)}.")
    source = curves if isinstance(curves, CurveSet) else read_curves(curves)
    found = source.system_curves(rule)
    if name is not None and name not in found:
        raise InputError(f"there are no curves of '{name}'. Give --name one of {', '.join(found)}.")
    chosen = {key: each for key, each in found.items() if name in (None, key)}
    if partial := [key for key, each in chosen.items() if len(each) < len(DAMAGE_STATES)]:
        warn(f"Left out, for want of a curve for each damage state: {', '.join(partial)}.")
    whole = {
        key: [c.model_copy(update={"intensity_measure": c.intensity_measure or source.intensity_measure}) for c in each]
        for key, each in chosen.items()
        if key not in partial
    }
    if not whole:
        raise InputError(f"there are no system curves{f' by the {rule} rule' if rule else ''} for all damage states.")
    if any(curve.dispersion == 0 for each in whole.values() for curve in each):
        raise InputError("a curve has no dispersion, which these formats cannot hold. Give the capacities some.")
    _warn_of_misfits(source, whole)
    warn_of_crossings(whole)
    if source.origin.kind == "published":
        warn(" ".join(source.origin.warnings))
    write_file(Path(out), _WRITERS[format](whole, source.origin.description), overwrite)
    return whole


def _warn_of_misfits(source: CurveSet, sets: dict[str, list[Curve]]) -> None:
    found = []
    for name, curves in sets.items():
        grid = np.geomspace(*span_of(curves[0]), 100)
        worst = max(np.abs(evaluate(source, curve, grid) - curve.lognormal.cdf(grid)).max() for curve in curves)
        found += [f"{name} by up to {100 * worst:.0f}"] if worst > LARGEST_MISFIT else []
    if found:
        warn(f"The file holds lognormals, which miss the curves themselves: {', '.join(found)} percentage points.")
