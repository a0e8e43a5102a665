"""Checks with their verdicts, and the values on the way to them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from sampling.units import MM, PERCENT, G

Verdict: TypeAlias = Literal["passes", "fails", "not made"]
_UNITS = {"mm": MM, "%": PERCENT, "g": G, "kN/mm": 1 / MM}


class Check(NamedTuple):
    topic: str
    member: str
    direction: str
    level: str
    check: str
    demand: float | None
    capacity: float | None
    unit: str
    clause: str
    verdict: Verdict
    note: str

    def __str__(self) -> str:
        place = ", ".join(filter(None, (self.member, self.direction, self.level)))
        numbers = ""
        if self.demand is not None and self.capacity is not None:
            numbers = f": {self.demand:.4g} against {self.capacity:.4g} {self.unit}".rstrip()
        return f"{self.check}{f' ({place})' if place else ''}{numbers}"


class Value(NamedTuple):
    topic: str
    member: str
    direction: str
    level: str
    quantity: str
    value: float | None
    unit: str
    state: str
    clause: str


@dataclass(frozen=True)
class CalculationSheet:
    """Takes numbers in the code's own units. Under a `caveat` a demand may be too low, so nothing passes."""

    checks: list[Check] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)
    topic: str = ""
    member: str = ""
    direction: str = ""
    level: str = ""
    clause: str = ""
    caveat: str = ""

    def at(self, **place: str) -> "CalculationSheet":
        """A view that writes to the same lists."""
        return replace(self, **place)  # type: ignore[arg-type]

    def check(
        self, name: str, demand: float | None, capacity: float | None, unit: str = "", needs: str = "", note: str = ""
    ) -> None:
        """`needs` names the keys without which a number is None."""
        verdict: Verdict
        if demand is None or capacity is None:
            verdict, note = "not made", f"needs {needs}" if needs else self.caveat
        elif not demand <= capacity + 1e-9 * abs(capacity):
            verdict = "fails"
        else:
            verdict, note = ("not made", self.caveat) if self.caveat else ("passes", note)
        numbers = _shown(demand, unit), _shown(capacity, unit)
        self.checks.append(Check(*self._place, name, *numbers, unit, self.clause, verdict, note))

    def value(self, name: str, value: float | None = None, unit: str = "", state: str = "") -> None:
        state = f"{state} ({self.caveat})".strip() if self.caveat else state
        self.values.append(Value(*self._place, name, _shown(value, unit), unit, state, self.clause))

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.verdict == "fails"]

    @property
    def _place(self) -> tuple[str, str, str, str]:
        return self.topic, self.member, self.direction, self.level


def overall(verdicts: Iterable[str]) -> Literal["passes", "fails", "incomplete"]:
    distinct = set(verdicts)
    return "fails" if "fails" in distinct else "passes" if distinct == {"passes"} else "incomplete"


def millimetres(value: float | None) -> float | None:
    return None if value is None else value * MM


def _shown(value: float | None, unit: str) -> float | None:
    return None if value is None else float(value) / _UNITS.get(unit, 1.0)


def nearest_limit(pairs: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The pair of demand and capacity with the greatest ratio."""
    return max(pairs, key=lambda pair: pair[0] / pair[1])
