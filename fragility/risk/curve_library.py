"""The curves that a rating can draw on: the user's, the built-in ones and Hazus's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from fragility.curves.curve_set import Curve, CurveSet, Origin, collect_curves
from fragility.curves.exchange.reading import read_curves
from fragility.curves.family import DAMAGE_STATES
from fragility.curves.published import UNIT_DOUBT, PgaUnit
from fragility.curves.surrogate import Kind, Surrogate, read_surrogate
from fragility.risk import hazus
from sampling.files.schemas import data_path
from sampling.motions.measures import PGA

AS_BUILT = "as_built"
_PUBLISHED: dict[str, PgaUnit] = {"published": "g", "published-m/s2": "m/s2"}


@dataclass(frozen=True, eq=False)
class Variant:
    curves: CurveSet
    surrogate: Surrogate | None = None

    @cached_property
    def classes(self) -> dict[str, list[Curve]]:
        """Those with a system curve for every damage state."""
        return {name: each for name, each in self.curves.system_curves().items() if len(each) == len(DAMAGE_STATES)}

    def kinds(self, name: str) -> list[Kind]:
        """The surrogate's models for a class, unless it lacks one for some connection."""
        own = self.classes[name][0]
        kinds = [
            kind for kind in (self.surrogate.kinds if self.surrogate else ()) if kind.bridge_class == own.bridge_class
        ]
        wanted = {own.connection} if own.connection else self.connections(own.bridge_class)
        kinds = [kind for kind in kinds if not wanted or kind.connection in wanted]
        return kinds if len(kinds) >= len(wanted) else []

    def connections(self, bridge_class: str) -> set[str]:
        """Those that have curves of their own."""
        return {c.connection for c in self.curves.curves if c.connection and c.bridge_class == bridge_class}


@dataclass(frozen=True, eq=False)
class Library:
    """Curves as built, and after each retrofit that was analysed under the same records."""

    label: str
    variants: dict[str, Variant]

    @property
    def as_built(self) -> Variant:
        return self.variants[AS_BUILT]


def file_names(variant: str) -> tuple[str, str]:
    prefix = "" if variant == AS_BUILT else f"retrofit-{variant}-"
    return f"{prefix}curves.json", f"{prefix}surrogate.json"


def open_libraries(own: Sequence[str | PathLike[str]]) -> list[Library]:
    """The first that has a class is the one to use."""
    built_in = _folder("built-in", data_path("library"))
    return [*map(open_library, own), built_in, Library(hazus.LABEL, {AS_BUILT: Variant(hazus.curves())})]


def open_library(name: str | PathLike[str]) -> Library:
    """A file of curves, a folder of results, or the guide's printed curves."""
    path = Path(name)
    if str(name) in _PUBLISHED and not path.exists():
        from fragility.curves.published import printed_families

        unit = _PUBLISHED[str(name)]
        description = f"Tables 5.10 and 5.11 of Au et al. (2019), with PGA read in {unit}."
        origin = Origin(kind="published", description=description, warnings=[UNIT_DOUBT])
        return Library(
            str(name), {AS_BUILT: Variant(collect_curves(printed_families(unit), PGA, "independent", origin))}
        )
    if path.is_dir():
        return _folder(path.resolve().name, path)
    return Library(path.name, {AS_BUILT: Variant(read_curves(path))})


def _folder(label: str, folder: Path) -> Library:
    variants = {}
    for name in (AS_BUILT, *sorted(path.name.split("-")[1] for path in folder.glob(file_names("*")[0]))):
        curves, surrogate = (folder / file for file in file_names(name))
        variants[name] = Variant(read_curves(curves), read_surrogate(surrogate) if surrogate.exists() else None)
    return Library(label, variants)
