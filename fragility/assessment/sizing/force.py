"""Piers designed by force, to EN 1998-2."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from demand_models.bridges.parts.draft import PierPart
from demand_models.bridges.parts.reinforcement import hinge_length
from demand_models.bridges.schema.structure_keys import Columns
from demand_models.modal import ModalResponse
from demand_models.model import DIRECTIONS, X, Y
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.checks.bearings import rows_of
from fragility.assessment.checks.detailing import eurocode_site
from fragility.assessment.checks.given_details import greatest_moment
from fragility.assessment.histories import HistoryRunner
from fragility.assessment.sizing import eurocode, resistance, trials
from fragility.assessment.spectral import responses, shear_span
from sampling.errors import InputError
from sampling.spectra.en1998 import En1998

_REGULAR, _MINOR_SHARE = 2.0, 0.2
_OTHER_DIRECTION = 0.3
_BRITTLE_FACTOR = 1.25
# A pier under rubber bearings is to stay elastic even if they are this much stiffer (5.3(8)).
_STIFFER_BEARINGS = 1.3
_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class _TrialResponse:
    """Along one axis, for piers with their trial steel. Responses are q times those of the design spectrum."""

    assessed: AssessedBridge
    site: En1998
    parts: list[PierPart]
    axis: int
    behaviour: float

    @cached_property
    def modal_responses(self) -> list[ModalResponse]:
        materials = self.assessed.structure.materials
        rigidities = [
            [resistance.effective_rigidity(part.columns, materials, part.compression, axis) for axis in (X, Y)]
            for part in self.parts
        ]
        spectrum = partial(eurocode.design_spectrum, self.site, behaviour=self.behaviour)
        return responses(self.assessed.draft, materials, rigidities, self.axis, lambda t: self.behaviour * spectrum(t))

    def held(self, part: PierPart) -> bool:
        """Whether the deck can push the pier until it yields."""
        rows = [row for row in rows_of(self.assessed, self.axis) if row.part.name == part.name]
        return (
            not rows or any(row.fixed for row in rows) or (self.axis == Y and self.assessed.draft.has_keys(part.name))
        )

    @property
    def ductile(self) -> bool:
        return self.assessed.file.design.behaviour == "ductile" and any(map(self.held, self.parts))

    def allowed_behaviour(self) -> float:
        if not self.ductile:
            return eurocode.LIMITED_BEHAVIOUR
        accessible = self.assessed.file.design.accessible_hinges
        return min(
            eurocode.behaviour_factor(
                self.span(part) / part.columns.outline.size(self.axis), self.load(part), accessible
            )
            for part in filter(self.held, self.parts)
        )

    def load(self, part: PierPart) -> float:
        return resistance.axial_ratio(part.columns, self.assessed.structure.materials, part.compression)

    def span(self, part: PierPart) -> float:
        return shear_span(self.modal_responses, part, self.axis)

    def elastic(self, part: PierPart, quantity: str) -> float:
        return float(
            max(getattr(response, quantity)[member] for response in self.modal_responses for member in part.members)
        )

    def reduction(self, part: PierPart) -> float:
        return 1 / _STIFFER_BEARINGS if self.ductile and not self.held(part) else self.behaviour

    @property
    def ductility(self) -> float:
        period = min(response.period for response in self.modal_responses)
        return eurocode.displacement_ductility(self.behaviour, period, self.site.shape["tc_s"])

    def displacement(self, part: PierPart) -> float:
        return self.elastic(part, "sway") * self.ductility / self.behaviour

    def second_order(self, part: PierPart) -> float:
        return eurocode.second_order_moment(self.behaviour, self.displacement(part), part.compression)

    def moment(self, part: PierPart) -> float:
        return self.elastic(part, "moment") / self.reduction(part) + self.second_order(part)

    def resistances(self, part: PierPart) -> list[float]:
        """The moment resistances with the least and the most axial load."""
        swing, materials = round(self.elastic(part, "axial") / self.behaviour), self.assessed.structure.materials
        return [
            resistance.moment_resistance(part.columns, materials, part.compression + s, self.axis)
            for s in (-swing, swing)
        ]

    def shear(self, part: PierPart) -> float:
        """A column's shear by capacity design, which need not exceed the elastic force."""
        elastic = self.elastic(part, "shear")
        if not (self.ductile and self.held(part)):
            return elastic / min(self.reduction(part), 1.0)
        hinges, length = (2, part.height) if self.span(part) < part.height else (1, self.span(part))
        overstrength = eurocode.overstrength_factor(self.load(part))
        return min(eurocode.capacity_shear([max(self.resistances(part))] * hinges, overstrength, length), elastic)

    def irregularity(self) -> float:
        """The greatest of the piers' ratios of moment to resistance, over the least (4.1.8).

        Piers that together carry a fifth of the shear or less are left out.
        """
        parts = sorted(filter(self.held, self.parts), key=lambda part: self.elastic(part, "shear"))
        carried = np.cumsum([self.elastic(part, "shear") for part in parts])
        major = [part for part, below in zip(parts, carried, strict=True) if below > _MINOR_SHARE * carried[-1]]
        factors = [self.moment(part) / min(self.resistances(part)) for part in major]
        return max(factors) / min(factors) if self.ductile else 1.0

    def end_movement(self) -> float:
        springs = [
            bearing[0] for row in self.assessed.draft.bearings if row.at_end for bearing in row.springs[self.axis]
        ]
        return float(self.modal_responses[0].deformation[springs].max()) * self.ductility / self.behaviour


def design(sheet: CalculationSheet, assessed: AssessedBridge, runner: HistoryRunner) -> AssessedBridge:
    """The narrowest columns that work."""
    site = eurocode_site(assessed.file.site)
    if site is None:
        raise InputError(f"{assessed.source.label}: design by force needs a site.code of en1998 or hong-kong.")
    *narrower, widest = trials.widths(assessed)
    for width in narrower:
        try:
            return _design(sheet, trials.with_width(assessed, width), site)
        except trials.Unmet:
            continue
    return _design(sheet, trials.with_width(assessed, widest), site)


def _design(sheet: CalculationSheet, assessed: AssessedBridge, site: En1998) -> AssessedBridge:
    # The stirrups set the bars' depth and the bars set the stirrups, so go round until neither needs to change.
    assessed = trials.with_stirrups(assessed)
    while True:
        analyses = _reinforce(assessed, site)
        assessed = trials.with_steel(assessed, [part.columns.steel_ratio for part in analyses[0].parts])
        trial = CalculationSheet()
        _check_stirrups(analyses, trial, assessed.columns)
        if not trial.failed:
            break
        assessed = trials.with_stirrups(assessed, partial(_check_stirrups, analyses))
    _record(sheet.at(topic="Flexure"), analyses)
    _check_stirrups(analyses, sheet.at(topic="Stirrups"), assessed.columns)
    return _size_protected_parts(sheet.at(topic="Protected parts", clause="EN 1998-2, 5.3"), assessed, analyses)


def _reinforce(assessed: AssessedBridge, site: En1998) -> list[_TrialResponse]:
    """The response along each axis, once the piers have the steel that they need.

    More steel stiffens a pier and draws more force, so steel only grows and q only falls until both hold.
    """
    parts = [_with_ratio(part, assessed.file.design.least_steel_ratio) for part in assessed.draft.piers]
    factors = [_TrialResponse(assessed, site, parts, axis, 1.0).allowed_behaviour() for axis in assessed.axes]
    for _ in range(_ROUNDS):
        analyses = [
            _TrialResponse(assessed, site, parts, axis, q) for axis, q in zip(assessed.axes, factors, strict=True)
        ]
        ratios = [_needed_steel(analyses, part) for part in parts]
        if ratios != [part.columns.steel_ratio for part in parts]:
            parts = [_with_ratio(part, ratio) for part, ratio in zip(parts, ratios, strict=True)]
            continue
        regular = [max(a.allowed_behaviour() * min(_REGULAR / a.irregularity(), 1.0), 1.0) for a in analyses]
        if all(q <= most + 0.005 for q, most in zip(factors, regular, strict=True)):
            return analyses
        factors = [min(pair) for pair in zip(factors, regular, strict=True)]
    raise trials.Unmet("steel and stiffness do not settle", trials.LARGER_COLUMNS)


def _with_ratio(part: PierPart, ratio: float) -> PierPart:
    return replace(part, columns=part.columns.model_copy(update={"steel_ratio": ratio}))


def _needed_steel(analyses: Sequence[_TrialResponse], part: PierPart) -> float:
    def enough(ratio: float) -> bool:
        return _bending(analyses, _with_ratio(part, ratio)) <= 1

    return trials.least_steel(analyses[0].assessed, part.name, enough, part.columns.steel_ratio)


def _bending(analyses: Sequence[_TrialResponse], part: PierPart) -> float:
    """The utilisation in biaxial bending (EN 1992-1-1, 5.8.9), with 30% of the other direction (4.2.1.4)."""
    shares = sorted(analysis.moment(part) / min(analysis.resistances(part)) for analysis in analyses)
    combined = shares[-1], _OTHER_DIRECTION * sum(shares[:-1])
    return math.hypot(*combined) if part.columns.shape == "circular" else sum(combined)


def _check_stirrups(analyses: Sequence[_TrialResponse], sheet: CalculationSheet, stirrups: Columns) -> None:
    materials = analyses[0].assessed.structure.materials
    behaviour = "ductile" if any(analysis.ductile for analysis in analyses) else "limited"
    for part in analyses[0].parts:
        pier_sheet = sheet.at(member=part.name)
        columns = stirrups.model_copy(update={"steel_ratio": part.columns.steel_ratio})
        most = part.compression + max(analysis.elastic(part, "axial") / analysis.behaviour for analysis in analyses)
        pier_sheet.at(clause="EN 1998-2, 6.2.1").check(
            "confinement", *resistance.confinement(columns, materials, most, behaviour)
        )
        for analysis in analyses:
            strength = (
                resistance.shear_resistance(columns, materials, analysis.axis, analysis.ductile) / _BRITTLE_FACTOR
            )
            place = pier_sheet.at(direction=DIRECTIONS[analysis.axis], clause="EN 1998-2, 5.6")
            place.check("shear", analysis.shear(part), strength, "kN")


def _record(sheet: CalculationSheet, analyses: Sequence[_TrialResponse]) -> None:
    materials = analyses[0].assessed.structure.materials
    for analysis in analyses:
        axis, along = analysis.axis, sheet.at(direction=DIRECTIONS[analysis.axis])
        along.at(clause="EN 1998-2, 4.2.1").value("period", analysis.modal_responses[0].period, "s")
        kind = "ductile" if analysis.ductile else "limited ductile"
        along.at(clause="EN 1998-2, 4.1.6").value("behaviour factor", analysis.behaviour, state=kind)
        regular = "regular" if analysis.irregularity() <= _REGULAR else "irregular, so q is reduced"
        along.at(clause="EN 1998-2, 4.1.8").value("irregularity", analysis.irregularity(), state=regular)
        for part in analysis.parts:
            pier_sheet = along.at(member=part.name)
            rigidity = resistance.effective_rigidity(part.columns, materials, part.compression, axis)
            pier_sheet.at(clause="EN 1998-2, Annex C").value("effective rigidity", rigidity, "kNm2")
            pier_sheet.at(clause="EN 1998-2, 2.3.6.1").value("design displacement", analysis.displacement(part), "mm")
            pier_sheet.at(clause="EN 1998-2, 5.4").value("second-order moment", analysis.second_order(part), "kNm")
            if analysis.held(part):
                pier_sheet.at(clause="EN 1998-2, Annex B").value(
                    "curvature ductility", _curvature_ductility(analysis, part)
                )
            pier_sheet.at(clause="EN 1998-2, 5.6").check(
                "moment", analysis.moment(part), min(analysis.resistances(part)), "kNm"
            )
    for part in analyses[0].parts:
        sheet.at(member=part.name, clause="EN 1998-2, 4.2.1.4").check("biaxial bending", _bending(analyses, part), 1.0)


def _curvature_ductility(analysis: _TrialResponse, part: PierPart) -> float:
    """A hinge's curvature ductility. Fixed bearings that give add to the deck's movement at yield, but not after it."""
    rows = [row.part for row in rows_of(analysis.assessed, analysis.axis) if row.fixed and row.part.name == part.name]
    give = max((analysis.modal_responses[0].deformation[row.springs[analysis.axis][0][0]] for row in rows), default=0.0)
    ductility = eurocode.column_ductility(analysis.ductility, 1 + float(give) / analysis.elastic(part, "sway"))
    hinge = hinge_length(part.columns, analysis.assessed.structure.materials, analysis.span(part))
    return eurocode.curvature_ductility(ductility, min(hinge / analysis.span(part), 1.0))


def _size_protected_parts(
    sheet: CalculationSheet, assessed: AssessedBridge, analyses: Sequence[_TrialResponse]
) -> AssessedBridge:
    """What foundations, fixed bearings, keys, seats and joints must be made to take."""
    fixed = {row.part.name for row in rows_of(assessed, X) if row.form == "pot"}
    keys = {part.name for part in assessed.draft.piers if assessed.draft.has_keys(part.name)}
    pairs = [(analysis, part, analysis.shear(part)) for analysis in analyses for part in analysis.parts]
    # Real steel and confined concrete can deliver more than the code's overstrength allows for.
    moments = [max(v * a.span(p), a.moment(p)) for a, p, v in pairs] + list(map(greatest_moment, assessed.piers))
    changes: dict[str, object] = {}
    for key, name, unit, forces in (
        ("foundation_moment_knm", "foundation moment", "kNm", moments),
        ("fixed_bearings_kn", "fixed bearings", "kN", [v * len(p.members) for _, p, v in pairs if p.name in fixed]),
        ("shear_key_kn", "shear keys", "kN", [v * len(p.members) for a, p, v in pairs if a.axis and p.name in keys]),
    ):
        if forces:
            changes[f"details.{key}"] = size = trials.rounded_up(max(forces), 10)
            sheet.check(name, max(forces), size, unit)
    assessed = assessed.changed(changes)
    if assessed.file.bridge and analyses[0].axis == X:
        return trials.with_clearances(sheet, assessed, analyses[0].end_movement())
    return assessed
