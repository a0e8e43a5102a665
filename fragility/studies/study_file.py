"""The study file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from demand_models.backends.interface import Solver
from demand_models.bridges.class_tables import check_table_names
from demand_models.bridges.visible_states import DamageStates, with_visible_states
from fragility.curves.fitting.settings import Fitting, Method
from sampling.classes import BUILT_IN_CLASSES, HONG_KONG_CLASSES, BridgeClass, load_class
from sampling.designs import Design
from sampling.errors import InputError
from sampling.files.dotted_keys import overlay
from sampling.files.schemas import data_path, read_versioned
from sampling.motions.measures import IntensityMeasure
from sampling.motions.scaling import Scaling
from sampling.motions.selection_file import FORMAT_VERSION, SelectionFile, beside, settle
from sampling.motions.shaking import Suite

_OVERPASS = "box-girder-overpass"
BUILT_IN_STUDIES = {"hk": list(HONG_KONG_CLASSES), **{name: [name] for name in BUILT_IN_CLASSES}}
_USUAL_LEVELS_G = [0.05, 0.1, 0.2, 0.3, 0.45, 0.7, 1.0, 1.5]


class StudyFile(SelectionFile):
    classes: Annotated[list[str], Field(min_length=1)]
    samples: Annotated[int, Field(ge=1, le=100_000)] = 300
    design: Design = "uniform"
    intensity_measure: str = "PGA"
    method: Method = "adaptive"
    further_passes: Annotated[int, Field(ge=1, le=12)] = 3
    adaptive_levels: Annotated[int, Field(ge=2, le=20)] | None = None
    intensities: Annotated[list[PositiveFloat], Field(min_length=2, max_length=100)] | None = None
    fitting: Fitting = Fitting()
    scaling: Scaling = Scaling()
    solver: Solver = Solver()
    damage_states: DamageStates | None = None
    bridge: dict[str, Any] = Field(default_factory=dict)

    @field_validator("intensity_measure")
    @classmethod
    def _is_known(cls, name: str) -> str:
        return IntensityMeasure.named(name).name

    @model_validator(mode="after")
    def _is_horizontal(self) -> Self:
        if self.site.vertical:
            raise ValueError("site.direction must be horizontal, because bridges are not shaken vertically")
        return self

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if self.method != "adaptive" and "further_passes" in self.model_fields_set:
            raise ValueError('further_passes is for method = "adaptive": remove it')
        if self.adaptive_levels and (self.method != "ida" or self.intensities):
            raise ValueError('adaptive_levels is for method = "ida", in place of intensities')
        if self.has_cloud:
            if self.intensities:
                raise ValueError('intensities are for method = "stripes" or "ida": a cloud takes [scaling] instead')
            return self
        if self.scaling != Scaling() or self.fitting != Fitting(bootstraps=self.fitting.bootstraps):
            raise ValueError("[scaling], and all of [fitting] but bootstraps, are for a cloud: remove them")
        if not self.measure.kind.power:
            raise ValueError(f"no factor changes {self.measure.name}: choose another intensity_measure")
        if not (self.intensities or self.adaptive_levels) and self.measure.unit != "g":
            raise ValueError(f"give the intensities to analyse, in {self.measure.unit}")
        if self.levels != sorted(set(self.levels)):
            raise ValueError("intensities must rise")
        return self

    @property
    def has_cloud(self) -> bool:
        return self.method in ("adaptive", "cloud")

    @property
    def fitted_as(self) -> Method:
        """No factor changes a duration, so there are no further levels of it to analyse."""
        if self.adaptive_levels:
            return "adaptive"
        return "cloud" if self.method == "adaptive" and not self.measure.kind.power else self.method

    @property
    def levels(self) -> list[float]:
        """The intensities of stripes or incremental analyses."""
        return self.intensities or _USUAL_LEVELS_G

    @property
    def measure(self) -> IntensityMeasure:
        return IntensityMeasure.named(self.intensity_measure)

    @property
    def needs_pairs(self) -> bool:
        return self.measure.needs_pairs


@dataclass(frozen=True)
class Study:
    """A study file with what it refers to. `classes` are keyed by their source, for messages."""

    name: str
    source: str
    settings: StudyFile
    classes: dict[str, BridgeClass]
    series_system: bool = True


def load_study(
    study: str, options: Mapping[str, object], changes: Mapping[str, object] | None = None, *, rated: bool = False
) -> Study:
    """A built-in study or a file, with `changes` to its keys. One that is `rated` has visible damage by default."""
    path = Path(study)
    if study not in BUILT_IN_STUDIES and not path.is_file():
        raise InputError(f"{study}: is not a study. Give a TOML file or one of {', '.join(BUILT_IN_STUDIES)}.")
    values = {"classes": BUILT_IN_STUDIES[study]} if study in BUILT_IN_STUDIES else read_versioned(path, FORMAT_VERSION)
    if study == _OVERPASS:
        values = read_versioned(data_path(f"examples/{study}/study.toml"), FORMAT_VERSION)
    settings = settle(StudyFile, overlay(values, changes) if changes else values, path, options)
    sources = [name if name in BUILT_IN_CLASSES else beside(path, name) for name in settings.classes]
    classes = {source: load_class(source) for source in sources}
    for source, bridge_class in classes.items():
        check_table_names(bridge_class, source)
        if bridge_class.design:
            raise InputError(f"{source}: sizes its bridges from an inventory. Analyse it with `fragility catalogue`.")
        if settings.damage_states == "visible" or (rated and settings.damage_states is None):
            visible = with_visible_states(bridge_class, source, "damage_states", rated=rated)
            classes[source] = visible.model_copy(update={"series_system": False})
    if len({bridge_class.name for bridge_class in classes.values()}) < len(sources):
        raise InputError(f"{study}: two of its classes have the same name. List each once, or rename one.")
    if len(systems := {bridge_class.series_system for bridge_class in classes.values()}) > 1:
        raise InputError(f"{study}: its classes differ in series_system. Make them agree, or study them apart.")
    return Study(path.name, study, settings, classes, systems.pop())


def load_suite(study: Study) -> Suite:
    return study.settings.suite()
