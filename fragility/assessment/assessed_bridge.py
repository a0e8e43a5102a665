"""The bridge under assessment, with what all procedures need to know of it."""

from dataclasses import dataclass
from functools import cached_property

from demand_models.bridges.build import draft_of
from demand_models.bridges.description import Structure
from demand_models.bridges.draft import Draft
from demand_models.bridges.reinforcement import section_curve
from demand_models.modal import Response
from demand_models.model import DIRECTIONS, X, Y
from fragility.assessment.bridge_file import BridgeFile, Source
from fragility.assessment.pier import Pier, first_yield_of
from fragility.assessment.spectral import Level, Oscillator, responses, shear_span, worst


@dataclass(frozen=True, eq=False)
class AssessedBridge:
    source: Source

    @property
    def file(self) -> BridgeFile:
        return self.source.settings

    @cached_property
    def structure(self) -> Structure:
        """For the checks, in which a bearing or a key must hold for its force to be known. The curves let it break."""
        if (bridge := self.file.bridge) is None:
            return self.file.structure
        bearings = bridge.bearings.model_copy(update={"pot_strength_kn": None})
        pounding = bridge.pounding.model_copy(update={"key_strength_kn": None})
        return bridge.model_copy(update={"bearings": bearings, "pounding": pounding})

    @property
    def axes(self) -> list[int]:
        return [axis for axis, direction in enumerate(DIRECTIONS) if direction in self.file.directions]

    @property
    def isolated(self) -> bool:
        bridge = self.file.bridge
        return bridge is not None and bridge.connection == "floating" and bridge.bearings.type != "elastomeric"

    @cached_property
    def design_level(self) -> Level:
        return Level("design", self.file.site)

    @cached_property
    def draft(self) -> Draft:
        return draft_of(self.structure)

    @cached_property
    def piers(self) -> list[Pier]:
        """Each pier, in each direction that is assessed."""
        lone, materials = self.file.pier, self.structure.materials
        return [
            Pier(part, materials, axis, span, shear_for_design=self.file.site.code == "british-columbia")
            for part in self.draft.piers
            for axis in self.axes
            for span in [lone.height_m + lone.mass_height_m if lone else shear_span(self._design[axis], part, axis)]
        ]

    def changed(self, changes: dict[str, object]) -> "AssessedBridge":
        return AssessedBridge(self.source.changed(changes))

    def period(self, axis: int) -> float:
        """Of the mode with the most mass, with cracked columns."""
        return self._design[axis][0].period

    def responses(self, axis: int, level: Level) -> list[Response]:
        materials = self.structure.materials
        rigidities = [
            [first_yield_of(section_curve(p.columns, materials, p.compression, a), materials).rigidity for a in (X, Y)]
            for p in self.draft.piers
        ]
        return responses(self.draft, materials, rigidities, axis, level.spectrum)

    def oscillators(self, level: Level) -> dict[Pier, Oscillator]:
        if self.file.pier:
            return dict.fromkeys(self.piers, Oscillator(self.file.pier.mass_t))
        found = {axis: self.responses(axis, level) for axis in self.axes}
        return {
            pier: Oscillator.like(response.period, float(response.shear[member]), pier.stiffness, level)
            for pier in self.piers
            for response, member in [worst(found[pier.axis], pier.part)]
        }

    @cached_property
    def _design(self) -> dict[int, list[Response]]:
        return {axis: self.responses(axis, self.design_level) for axis in self.axes}
