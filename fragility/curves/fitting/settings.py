"""How a study's curves are fitted."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, field_validator

from sampling.files.schemas import Inputs
from sampling.motions.measures import IntensityMeasure

Method: TypeAlias = Literal["adaptive", "cloud", "stripes", "ida"]
FEWEST_RESAMPLES, MOST_RESAMPLES = 19, 10_000
_USUAL_MEASURES = ["PGA", "PGV", "Sa(0.2)", "Sa(0.5)", "Sa(1.0)", "Sa(2.0)", "AvgSa(0.2,2.0)"]


def check_resamples(count: int) -> int:
    if count and not FEWEST_RESAMPLES <= count <= MOST_RESAMPLES:
        raise ValueError(f"give 0 for no bands, or {FEWEST_RESAMPLES} to {MOST_RESAMPLES} resamples")
    return count


class Fitting(Inputs):
    """All but `bootstraps` are for a cloud. `measures` are ranked beside the study's own."""

    demand_model: Literal["linear", "bilinear", "auto"] = "linear"
    collapse: Literal["reached", "censored", "logistic"] = "reached"
    bootstraps: int = 200
    measures: Annotated[list[str], Field(max_length=50)] = _USUAL_MEASURES

    _check_bootstraps = field_validator("bootstraps")(check_resamples)

    @field_validator("measures")
    @classmethod
    def _are_known(cls, names: list[str]) -> list[str]:
        return [IntensityMeasure.named(name).name for name in names]
