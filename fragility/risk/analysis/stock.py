"""The bridges of a rating that get curves of their own, and what became of those that were asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fragility.curves.curve_set import CurveSet
from fragility.curves.family import DAMAGE_STATES
from fragility.risk.analysis.analyst import Analyst, Request
from fragility.risk.analysis.own_curves import OwnFit, curve_set
from fragility.risk.analysis.realisations import geometries_of, typical, unknown, with_given
from fragility.risk.analysis.site_motions import SET, site_shape
from fragility.risk.analysis.subjects import COLUMN_OF, Loader, subject_of
from fragility.risk.curves.bridge_curves import BridgeCurves
from fragility.risk.curves.curve_library import ANALYSED, AS_BUILT, SPECTRAL_MEASURE, Library, Variant
from fragility.risk.portfolio import Portfolio
from sampling.classes import BridgeClass, Retrofit
from sampling.errors import InputError, by_count, counted, first_few, warn
from sampling.motions.measures import PGA, IntensityMeasure


@dataclass(eq=False)
class Analysed:
    """One bridge. `of_class` are the curves that it had, and `libraries` its own, by the request's measures."""

    name: str
    request: Request
    of_class: BridgeCurves
    fits: list[OwnFit]
    libraries: list[Library] = field(init=False)

    def __post_init__(self) -> None:
        self.libraries = []
        for variant in reversed(self._variants(self.fits)):
            # A retrofit stands as the bridge as built until it has been analysed.
            variants = dict.fromkeys((AS_BUILT, *self.retrofits), variant)
            self.libraries.insert(0, Library(ANALYSED, variants, self.libraries[0] if self.libraries else None))

    @property
    def retrofits(self) -> dict[str, Retrofit]:
        """Those that suit it whatever its unknown values are."""
        subject = self.request.subject
        every = [with_given(typical(subject) | own, subject.given) for own in geometries_of(subject)]
        kinds = {"-".join(filter(None, (keys.get("connection"), keys.get("abutments.type")))) for keys in every}
        return {name: own for name, own in subject.bridge_class.retrofits.items() if all(map(own.suits, kinds))}

    @property
    def curves(self) -> BridgeCurves:
        kin = self.of_class.name, self.of_class.curves[0].bridge_class, self.request.subject.bridge_class.name
        library, factors = self.libraries[0], np.ones((1, len(DAMAGE_STATES)))
        return BridgeCurves(
            np.array([self.request.subject.row]), self.name, library, library.as_built, factors, parent_classes=kin
        )

    def retrofit(self, name: str, fits: Sequence[OwnFit]) -> None:
        for library, variant in zip(self.libraries, self._variants(fits, self.fits), strict=True):
            library.variants[name] = variant

    def _variants(self, fits: Sequence[OwnFit], before: Sequence[OwnFit] = ()) -> list[Variant]:
        measures = map(IntensityMeasure.named, self.request.measures)
        return [
            Variant(fit.curves(self.name, measure, before[place] if before else None))
            for place, (fit, measure) in enumerate(zip(fits, measures, strict=True))
        ]


class Stock:
    """`bridges` and the `reasons` why others kept their curves go by row of the inventory."""

    def __init__(self, portfolio: Portfolio, analyst: Analyst) -> None:
        self._portfolio, self.analyst = portfolio, analyst
        self.bridges, self.reasons = dict[int, Analysed](), dict[int, str]()
        self._ids = portfolio.inventory.texts("id")

    def analyse(self, rows: Sequence[int], classes: Mapping[str, BridgeClass], load: Loader) -> Portfolio:
        """Returns the portfolio with their own curves."""
        portfolio, requests = self._portfolio, []
        places = {int(row): (own, place) for own in portfolio.bridge_curves for place, row in enumerate(own.rows)}
        for row in rows:
            bridges = places[row][0].take(slice(places[row][1], places[row][1] + 1))
            try:
                requests.append((self._request(row, bridges, classes, load), bridges))
            except InputError as error:
                self.reasons[row] = str(error)
        self._run(requests)
        if self.reasons:
            row, why = next(iter(self.reasons.items()))
            warn(
                f"{len(self.reasons):,} of {counted(len(rows), 'bridge')} could not be analysed, and "
                f"{by_count(len(self.reasons), 'keeps the curves that it|keep the curves that they')} had: "
                f"{first_few(self._ids[list(self.reasons)].tolist())}. For {self._ids[row]}, {why.rstrip('.')}. See "
                "analysed.csv."
            )
        return self._rated()

    def look_closer(self, order: Sequence[int]) -> Portfolio:
        """More motions for the head of this ranking, where an error would change the rank and the plan most."""
        analysis, ranked = (
            self._portfolio.settings.analysis,
            [self.bridges[row] for row in order if row in self.bridges],
        )
        head = ranked[: math.ceil(analysis.closer_share * len(ranked))]
        self._run([(replace(own.request, sets=2 * analysis.sets), own.of_class) for own in head])
        return self._rated()

    def table(self) -> pd.DataFrame:
        rows = []
        for row, own in self.bridges.items():
            subject, curves = own.request.subject, own.libraries[-1].as_built.classes[own.name]
            sampled = "; ".join(COLUMN_OF.get(key, key) for key in unknown(subject))
            head = {"analysed": True, "class": subject.bridge_class.name, "motions": SET * own.request.sets}
            found = {f"{key}_{c.damage_state}": getattr(c, key) for key in ("median", "dispersion") for c in curves}
            rows.append((row, head | {"intensity_measure": own.request.measures[-1], **found, "sampled": sampled}))
        rows += [(row, {"analysed": False, "reason": why}) for row, why in self.reasons.items()]
        numbers = [f"{key}_{state}" for key in ("median", "dispersion") for state in DAMAGE_STATES]
        texts = "class", "intensity_measure", "sampled", "reason"
        columns = ["id", "analysed", "class", "motions", "intensity_measure", *numbers, "sampled", "reason"]
        table = pd.DataFrame(
            [{"id": self._ids[row], **own} for row, own in sorted(rows, key=lambda r: r[0])], columns=columns
        )
        return table.astype({"motions": "Int64", **dict.fromkeys(texts, object)}).fillna(dict.fromkeys(texts, ""))

    def system_curves(self) -> CurveSet | None:
        """Under the bridges' ids."""
        found = [
            (own.request.measures[-1], own.libraries[-1].as_built.classes[own.name]) for own in self.bridges.values()
        ]
        curves = [curve.model_copy(update={"intensity_measure": name}) for name, own in found for curve in own]
        return curve_set(curves, IntensityMeasure.named(found[0][0])) if found else None

    def _request(self, row: int, bridges: BridgeCurves, classes: Mapping[str, BridgeClass], load: Loader) -> Request:
        inventory, shaking, settings = self._portfolio.inventory, self._portfolio.shaking, self._portfolio.settings
        subject, measures = subject_of(inventory, row, bridges, classes, load), (bridges.measure,)
        shape = site_shape(
            shaking.hazard, row, inventory.table["ground_type"].iloc[row] or settings.defaults.ground_type
        )
        if (
            shaking.earthquake
            and bridges.measure == SPECTRAL_MEASURE
            and not shaking.earthquake.site_hazard(SPECTRAL_MEASURE)
        ):
            return Request(subject, shape, (PGA.name, SPECTRAL_MEASURE), settings.analysis.sets)
        return Request(subject, shape, measures, settings.analysis.sets)

    def _run(self, requests: Sequence[tuple[Request, BridgeCurves]]) -> None:
        for (request, bridges), fits in zip(requests, self.analyst.fits([own for own, _ in requests]), strict=True):
            row = request.subject.row
            if not isinstance(fits, str):
                self.bridges[row] = Analysed(self._ids[row], request, bridges, fits)
            elif row not in self.bridges:
                self.reasons[row] = fits

    def _rated(self) -> Portfolio:
        return self._portfolio.with_curves([own.curves for own in self.bridges.values()])
