"""The sizes that bridges and their laboratory models have. One outside them was given in another unit."""

from functools import partial
from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

# By a key's unit: what it may have been mistaken for, the likeliest first, and the factor from that.
_MISTAKES = {
    "m": {"mm": 1e-3, "cm": 1e-2},
    "mm": {"m": 1e3, "cm": 10.0, "micrometres": 1e-3},
    "m2": {"mm2": 1e-6, "cm2": 1e-4},
    "m4": {"mm4": 1e-12, "cm4": 1e-8},
    "t/m": {"kg/m": 1e-3},
    "MPa": {"kPa": 1e-3, "GPa": 1e3, "Pa": 1e-6},
}


class PastLimitError(ValueError):
    """A `key` of a table is past a `limit` that depends on the table's other keys."""

    def __init__(self, message: str, key: str, limit: float) -> None:
        super().__init__(message)
        self.key, self.limit = key, limit


def between(least: float, most: float, unit: str) -> AfterValidator:
    """Zero is left to the key's own type, since it often stands for none."""
    return AfterValidator(partial(_check, least, most, unit))


def _check(least: float, most: float, unit: str, value: float) -> float:
    if not value or least <= value <= most:
        return value
    likely = [(name, value * factor) for name, factor in _MISTAKES[unit].items() if least <= value * factor <= most]
    cure = f"If it is in {likely[0][0]}, write {likely[0][1]:g}" if likely else f"Give it in {unit}"
    raise ValueError(f"{value:g} {unit} is outside the {least:g} to {most:g} {unit} that bridges have. {cure}")


Height = Annotated[PositiveFloat, between(0.05, 300, "m")]
Size = Annotated[PositiveFloat, between(0.05, 40, "m")]
Offset = Annotated[NonNegativeFloat, between(0, 40, "m")]

# Tuples keep a description hashable, and take a file's lists.
LISTED = Field(strict=False, min_length=1)
