"""Hong Kong's design spectrum (Au et al. 2019, sections 1.2.2 and 3.2.1)."""

from typing import Literal

from numpy.typing import ArrayLike

from sampling.spectra.en1998 import En1998, SiteOnGround
from sampling.spectra.target import code_table
from sampling.units import Floats

# The middle one of the five in strength.
_USUAL_GROUND = "C"


class HongKong(SiteOnGround):
    code: Literal["hong-kong"] = "hong-kong"
    importance_class: Literal["I", "II", "III"] = "I"

    def acceleration(self, periods: ArrayLike) -> Floats:
        return self.as_en1998().acceleration(periods)

    def damped(self, periods: ArrayLike, damping: ArrayLike) -> Floats:
        return self.as_en1998().damped(periods, damping)

    def describe(self) -> str:
        return f"{self.as_en1998().describe()} (Hong Kong, importance class {self.importance_class})"

    def as_en1998(self) -> En1998:
        factor = code_table("hong_kong")["importance_factors"][self.importance_class]
        site = {"ground_type": self.ground or _USUAL_GROUND, "direction": self.direction}
        return En1998.model_validate({"type": 2, "rock_pga_g": reference_pga_g(), "importance_factor": factor, **site})


def reference_pga_g() -> float:
    """On rock, at 475 years."""
    return float(code_table("hong_kong")["rock_pga_g"])
