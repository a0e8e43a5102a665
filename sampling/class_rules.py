"""Which rows of an inventory a class applies to, and the rules by which it sizes their bridges."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from sampling.files.schemas import Inputs

Era: TypeAlias = Literal["nonseismic", "early-seismic", "modern"]
Material: TypeAlias = Literal["concrete", "prestressed", "steel"]
DeckType: TypeAlias = Literal["slab", "t-beam", "girder", "box"]
PierType: TypeAlias = Literal["single-column", "bent", "wall", "pile-bent"]
BearingType: TypeAlias = Literal["none", "steel", "rubber"]
# What a bridge must have for a retrofit to change it.
RetrofitNeed: TypeAlias = Literal["columns", "seats", "unrestrained_joints", "steel_bearings"]


def _rising(values: list[float]) -> list[float]:
    if sorted(values) != values:
        raise ValueError("its values must run from the least to the greatest")
    return values


_Share = Annotated[float, Field(ge=0, le=1)]
_Range = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_rising)]
_LeastUsualMost = Annotated[list[PositiveFloat], Field(min_length=3, max_length=3), AfterValidator(_rising)]


class AppliesTo(Inputs):
    """A row fits if it has one of the values of every list that is given, and lies within every range."""

    materials: list[Material] | None = None
    decks: list[DeckType] | None = None
    continuous: bool | None = None
    piers: list[PierType | Literal["unknown"]] | None = None
    bearings: list[BearingType | Literal["unknown"]] | None = None
    states: list[str] | None = None
    spans: _Range | None = None
    max_span_m: _Range | None = None
    deck_width_m: _Range | None = None
    year_built: _Range | None = None


class DeckShape(Inputs):
    """Two slabs with webs between them, which fill `web_share` of the width. Steel counts as so much concrete."""

    depth_ratio: Annotated[float, Field(gt=0, le=0.2)]
    top_m: NonNegativeFloat = 0.0
    bottom_m: NonNegativeFloat = 0.0
    web_share: Annotated[float, Field(gt=0, le=1)]
    closed: bool = False
    density_under_slab_t_per_m3: PositiveFloat = 2.4
    bearing_spacing_m: PositiveFloat
    edge_m: PositiveFloat
    frame_m: PositiveFloat


class Sizes(Inputs):
    """The least, the usual and the greatest of the bridges whose curves are shipped."""

    spans: _LeastUsualMost
    span_m: _LeastUsualMost
    deck_width_m: _LeastUsualMost
    pier_height_m: _LeastUsualMost


class DesignRules(Inputs):
    """How the bridges of a class were designed. docs/catalogue.md explains every key."""

    monolithic: bool
    continuous: bool
    sizes: Sizes
    decks: dict[str, DeckShape]
    piers_on_land: dict[PierType, _Share]
    piers_in_water: dict[PierType, _Share]
    single_column_share: _Share
    column_spacing_m: PositiveFloat
    least_column_m: Annotated[float, Field(ge=0.5, le=3)]
    column_stress_mpa: Annotated[float, Field(ge=0.5, le=15)] = 2.7
    steel_ratio: Annotated[float, Field(ge=0.003, le=0.03)] = 0.015
    lateral_coefficient: _Share
    hoop_ratio: Annotated[float, Field(gt=0, le=0.03)] | None = None
    capacity_design: bool = False
    pinned_share: _Share = 0.0
    spliced_share: _Share = 0.0
    splice_bars: Annotated[float, Field(ge=10, le=100)] = 24.0
    pile_load_kn: PositiveFloat
    integral_share: _Share
    steel_bearings_share: _Share = 0.0
    seat_mm: Annotated[float, Field(ge=50, le=2000)]
    hinge_seat_mm: Annotated[float, Field(ge=50, le=2000)]
    seat_factor: NonNegativeFloat = 0.0
    key_ratio: PositiveFloat = 0.5
    anchor_ratio: _Share
    restrained: bool = False
    restrainer_ratio: Annotated[float, Field(gt=0, le=2)] = 0.25
    # For retrofits.
    jacket_mm: NonNegativeFloat = 0.0
    new_bearings: bool = False

    @model_validator(mode="after")
    def _can_size_a_bridge(self) -> Self:
        if not (any(self.piers_on_land.values()) and any(self.piers_in_water.values())):
            raise ValueError("piers_on_land and piers_in_water each need a type of pier with a share above 0")
        if self.monolithic and not self.continuous:
            raise ValueError("a monolithic deck is continuous: set continuous = true")
        return self
