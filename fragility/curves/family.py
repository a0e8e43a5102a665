"""All the curves of one kind of bridge."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from demand_models.regression.psdm import CloudFit, DemandModel, Lognormal
from fragility.curves.bootstrap import Band
from fragility.curves.curve import FragilityCurve
from fragility.curves.maximum_likelihood import CollapseCurve
from fragility.curves.system import Rule
from sampling.classes import Capacity
from sampling.motions.measures import IntensityMeasure

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
COMPONENTS = (
    "fixed_bearing",
    "expansion_bearing",
    "column",
    "shear_key",
    "unseating",
    "abutment",
    "backfill",
    "foundation",
)
ONE_WAY = {"shear_key": "transverse", "backfill": "longitudinal"}
# These can be mended under a bridge that still stands, so they take it to moderate damage at most (Chen et al. 2025).
SECONDARY = ("fixed_bearing", "expansion_bearing", "shear_key", "abutment", "backfill", "foundation")


class Part(NamedTuple):
    component: str
    direction: str

    def __str__(self) -> str:
        return f"{self.direction} {self.component.replace('_', ' ')}"

    def capacity(self, capacities: Mapping[str, Capacity], state: str) -> Lognormal:
        capacity = capacities[self.component]
        return Lognormal(getattr(capacity, self.direction)[DAMAGE_STATES.index(state)], capacity.dispersion)


def counts_toward(component: str, state: str, series_system: bool) -> bool:
    """Whether a component's damage is the bridge's. In the Hong Kong guide's series system it always is."""
    return series_system or component not in SECONDARY or state in DAMAGE_STATES[:2]


# A part or a system rule, and a damage state.
Key: TypeAlias = tuple[Part | Rule, str]


@dataclass(frozen=True)
class FamilyFit:
    """What one fit gives. `notes` say what it could not give, and why."""

    curves: dict[Key, FragilityCurve] = field(default_factory=dict)
    models: dict[Part, DemandModel] = field(default_factory=dict)
    fits: dict[Part, CloudFit] = field(default_factory=dict)
    collapse: CollapseCurve | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Family:
    """A class, or those of its bridges with one `connection`. Intensities are in the unit of its `measure`."""

    bridge_class: str
    connection: str | None
    measure: IntensityMeasure
    capacities: Mapping[str, Capacity]
    parts: list[Part]
    fit: FamilyFit
    valid_range: tuple[float, float] | None = None
    bands: dict[Key, Band] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return f"{self.bridge_class} ({self.connection})" if self.connection else self.bridge_class

    @property
    def curves(self) -> dict[Key, FragilityCurve]:
        return self.fit.curves

    @property
    def models(self) -> dict[Part, DemandModel]:
        return self.fit.models

    @property
    def fits(self) -> dict[Part, CloudFit]:
        return self.fit.fits

    def lognormal(self, whose: Part | Rule, state: str) -> Lognormal | None:
        return self.curves[whose, state].lognormal if (whose, state) in self.curves else None

    def has(self, whose: Part | Rule) -> bool:
        return any((whose, state) in self.curves for state in DAMAGE_STATES)

    def extrapolated(self, curve: Lognormal | None) -> bool:
        if curve is None or self.valid_range is None:
            return False
        return not self.valid_range[0] <= curve.median <= self.valid_range[1]
