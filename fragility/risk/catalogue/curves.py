"""The curves that classes with design rules give to the rows of an inventory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fragility.curves.curve_set import CurveSet, Origin, StoredCurve
from fragility.curves.family import DAMAGE_STATES, Part
from fragility.risk.catalogue.features import SHAPE_PERIODS_S, layout_numbers
from fragility.risk.catalogue.layouts import layout_of
from fragility.risk.catalogue.surrogate import SYSTEM, ClassSurrogate
from fragility.risk.curves.bridge_curves import KNOTS, BridgeCurves
from fragility.risk.curves.curve_library import AS_BUILT, SPECTRAL_MEASURE, Library, Variant
from fragility.risk.curves.damage import Damage, by_component
from fragility.risk.hazard.site_hazard import Hazard
from fragility.risk.hazard.site_shapes import USUAL_SITE, site_shapes
from fragility.risk.inventory.descriptions import Description
from fragility.risk.inventory.notes import Notes, cautioned
from sampling.motions.measures import PGA
from sampling.spectra.target import Target
from sampling.units import Flags, Floats, Integers

_DESCRIPTION = (
    "Each bridge is sized from its row as a designer of its era would have sized it. A surrogate then stands in for "
    "its analyses, under simulated motions that suit its site's spectrum."
)
# A size this far outside those that were analysed earns a caution.
_MARGIN = 1.15


@dataclass(frozen=True, eq=False)
class CatalogueVariant(Variant):
    """Its `curves` are those of each class as a whole. The `surrogates`, by class, give those of one bridge."""

    surrogates: Mapping[str, ClassSurrogate] = field(default_factory=dict)
    retrofit: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class CatalogueCurves(BridgeCurves):
    """By bridge, the `numbers` of its layout, and the logarithms of its site's spectrum over the usual one."""

    numbers: Floats
    departures: Floats

    @property
    def change_errors(self) -> Floats:
        return (
            np.array(self._surrogate.retrofits[name].errors)
            if (name := self._retrofit)
            else np.zeros(len(DAMAGE_STATES))
        )

    def take(self, chosen: Flags | Integers | slice) -> "CatalogueCurves":
        taken = super().take(chosen)
        assert isinstance(taken, CatalogueCurves)
        return replace(taken, numbers=self.numbers[chosen], departures=self.departures[chosen])

    def at_sites(self, hazard: Hazard, ground_types: np.ndarray) -> "CatalogueCurves":
        shapes, shape_of_row = site_shapes(hazard, self.rows, ground_types[self.rows])
        return replace(self, departures=(np.array([*map(_log_shape, shapes)]) - _log_shape(USUAL_SITE))[shape_of_row])

    def retrofitted(self, variant: Variant) -> BridgeCurves | None:
        if self.name not in variant.classes or not isinstance(variant, CatalogueVariant) or not variant.retrofit:
            return None
        suited = self._surrogate.can_have(variant.retrofit, self._surrogate.features(self.numbers, self.departures))
        return replace(self.take(np.flatnonzero(suited.any(axis=1))), variant=variant) if suited.any() else None

    def damage(self) -> Damage:
        surrogate, features = self._surrogate, self._surrogate.features(self.numbers, self.departures)
        states = [DAMAGE_STATES.index(curve.damage_state) for curve in surrogate.curves]
        thresholds = surrogate.thresholds(features, self._retrofit) + np.log(self.factors)[:, None, states]
        if self.measure == PGA.name:
            thresholds += features[..., -len(SHAPE_PERIODS_S), None]
        tables = surrogate.tables(thresholds, KNOTS)
        system, parts = tables.pop(SYSTEM), {Part(name, ""): table for name, table in tables.items()}
        return by_component(system, parts, 1.0, series_system=False).on_cells(KNOTS, np.arange(len(self.rows)))

    @property
    def _surrogate(self) -> ClassSurrogate:
        assert isinstance(self.variant, CatalogueVariant)
        return self.variant.surrogates[self.name]

    @property
    def _retrofit(self) -> str | None:
        return self.variant.retrofit if isinstance(self.variant, CatalogueVariant) else None


def catalogue_library(label: str, surrogates: Sequence[ClassSurrogate]) -> Library:
    """In PGA, with its twin in Sa(1.0)."""
    retrofits = dict.fromkeys(name for surrogate in surrogates for name in surrogate.retrofits)

    def variants(measure: str) -> dict[str, Variant]:
        return {name or AS_BUILT: _variant(surrogates, measure, name) for name in (None, *retrofits)}

    return Library(label, variants(PGA.name), Library(label, variants(SPECTRAL_MEASURE)))


def catalogue_curves(
    library: Library, name: str, rows: Integers, descriptions: Sequence[Description]
) -> tuple[CatalogueCurves, Notes]:
    """Of some rows of one class, on the usual site."""
    assert isinstance(library.as_built, CatalogueVariant)
    rules, notes = library.as_built.surrogates[name].bridge_class.design, Notes()
    assert rules is not None
    layouts = [layout_of(description, rules) for description in descriptions]
    for words, sizes, (least, _, most) in (
        ("span", [layout.span_m for layout in layouts], rules.sizes.span_m),
        ("height", [layout.height_m for layout in layouts], rules.sizes.pier_height_m),
    ):
        notes += cautioned(
            rows[(np.array(sizes) < least / _MARGIN) | (np.array(sizes) > most * _MARGIN)],
            f"its {words} is outside those analysed for its class, so it has the curves of the nearest within",
        )
    curves = CatalogueCurves(
        rows,
        name,
        library,
        library.as_built,
        np.ones((len(rows), len(DAMAGE_STATES))),
        numbers=layout_numbers(layouts),
        departures=np.zeros((len(rows), len(SHAPE_PERIODS_S))),
    )
    return curves, notes


def _variant(surrogates: Sequence[ClassSurrogate], measure: str, retrofit: str | None) -> CatalogueVariant:
    by_name = {s.bridge_class.name: s for s in surrogates if retrofit is None or retrofit in s.retrofits}
    changes = dict.fromkeys(s.bridge_class.retrofits[retrofit].description for s in by_name.values() if retrofit)
    curves = CurveSet(
        format_version=1,
        intensity_measure=measure,
        unit="g",
        series_system=False,
        origin=Origin(
            kind="surrogate", description=" ".join([_DESCRIPTION, *changes]), simulated_records=True, warnings=[]
        ),
        intensities=[],
        curves=[
            StoredCurve.model_validate(
                {"bridge_class": name, "damage_state": state, "median": median, "dispersion": dispersion}
            )
            for name, surrogate in by_name.items()
            for state, (median, dispersion) in zip(DAMAGE_STATES, surrogate.usual[measure], strict=True)
        ],
    )
    return CatalogueVariant(curves, surrogates=by_name, retrofit=retrofit)


def _log_shape(site: Target) -> Floats:
    logs = np.log(site.acceleration([*SHAPE_PERIODS_S, 1.0]))
    return np.asarray(logs[:-1] - logs[-1])
