"""A bridge's curves from its ladders: the share of its realisations whose demand has passed an uncertain capacity."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fragility.curves.curve import summarise_table
from fragility.curves.curve_set import CurveSet, Origin, Range, StoredCurve, rounded
from fragility.curves.family import DAMAGE_STATES, Key, Part
from fragility.risk.analysis.ladders import Climbed, fit_of
from fragility.risk.losses.assumptions import LIMIT
from sampling.errors import InputError
from sampling.motions.measures import IntensityMeasure
from sampling.units import Floats

_LOG_LEVELS = np.linspace(-5.6, 3.0, 44, dtype=np.float64)
_LEVELS = np.exp(_LOG_LEVELS).tolist()
# A bridge needs this share of its realisations, or those left would be no fair sample.
_LEAST_SHARE = 0.75
_NEGLIGIBLE = 1e-6
# The slope of a usual hazard curve on logarithmic axes. It weighs the realisations in a rate of damage.
_HAZARD_SLOPE = 2.0
ORIGIN = Origin(
    kind="analysis",
    description="Each bridge's own model, shaken in both directions by simulated motions with its site's spectrum. "
    "What its row leaves out is sampled from its class.",
    simulated_records=True,
    warnings=[],
)


@dataclass(frozen=True, eq=False)
class OwnFit:
    """`log_thresholds` are by realisation and state, and NaN for one that gave no result."""

    tables: dict[Key, Floats]
    log_thresholds: Floats

    @classmethod
    def of(cls, results: Sequence[Climbed], unscaled: Sequence[float]) -> "OwnFit":
        """An InputError says why there is none."""
        tables: dict[Key, Floats] = defaultdict(lambda: np.zeros(len(_LEVELS)))
        thresholds = np.full((len(results), len(DAMAGE_STATES)), np.nan)
        for number, fit in enumerate(map(fit_of, results, unscaled)):
            if fit is not None:
                thresholds[number] = [fit.log_thresholds(("correlated", state))[0] for state in DAMAGE_STATES]
                for key, chances in fit.chances.items():
                    tables[key] += np.interp(_LOG_LEVELS, fit.grid, chances[0])
        if (count := np.isfinite(thresholds[:, 0]).sum()) < _LEAST_SHARE * len(results):
            raise InputError(next((own["error"] for own in results if "error" in own), "its analyses did not converge"))
        return cls({key: np.minimum(table / count, 1.0) for key, table in tables.items()}, thresholds)

    def curves(self, name: str, measure: IntensityMeasure, as_built: "OwnFit | None" = None) -> CurveSet:
        errors = np.nanstd(self.log_thresholds, axis=0) / np.sqrt(np.isfinite(self.log_thresholds).sum(axis=0))
        changes, curves = self._change_errors(as_built) if as_built else None, []
        for (whose, state), table in self.tables.items():
            if isinstance(whose, Part) and table[-1] < _NEGLIGIBLE:
                continue
            summary, place = summarise_table(_LOG_LEVELS, table), DAMAGE_STATES.index(state)
            median = float(np.clip(summary.median, _LEVELS[0], _LEVELS[-1]))
            what: dict[str, object] = {"bridge_class": name, "damage_state": state, "probabilities": rounded(table)}
            if isinstance(whose, Part):
                what |= whose._asdict()
            else:
                lower, upper = (median * np.exp(LIMIT * errors[place] * np.array([-1, 1]))).tolist()
                what |= {
                    "rule": whose,
                    "median_band": Range(lower=lower, upper=upper),
                    "change_error": changes and changes[place],
                }
            curves.append(
                StoredCurve.model_validate(
                    what | {"median": median, "dispersion": float(np.nan_to_num(summary.dispersion))}
                )
            )
        return curve_set(curves, measure)

    def _change_errors(self, as_built: "OwnFit") -> list[float]:
        """Each realisation meets the same motion before and after, so only the scatter of its change counts."""
        after, before = (np.exp(-_HAZARD_SLOPE * fit.log_thresholds) for fit in (self, as_built))
        change = after / np.nanmean(after, axis=0) - before / np.nanmean(before, axis=0)
        return [*(np.nanstd(change, axis=0) / np.sqrt(np.isfinite(change).sum(axis=0))).tolist()]


def curve_set(curves: list[StoredCurve], measure: IntensityMeasure) -> CurveSet:
    return CurveSet(
        format_version=1,
        intensity_measure=measure.name,
        unit=measure.unit,
        headline_rule="correlated",
        series_system=False,
        origin=ORIGIN,
        intensities=_LEVELS,
        curves=curves,
    )
