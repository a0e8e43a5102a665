"""The account of one command's reading: what the user said of the files, and what each part was taken for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sampling.errors import InputError
from sampling.files.quantities import agree, money

LEFT_OUT = "left out"
FIELDS = "file", "item", "read_as", "note"


@dataclass
class Account:
    """A command makes one, and passes it to each reader. A reader that gets none records nothing.

    `user_headers` gives the user's header for a known column. `crs` is that of positions whose file names none.
    """

    user_headers: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    names_used: set[str] = field(default_factory=set)
    crs_used: bool = False
    _entries: dict[tuple[str, str], tuple[str, str]] = field(default_factory=dict)
    _currencies: dict[str, str] = field(default_factory=dict)

    def enter(self, file: str, item: str, read_as: str, note: str = "") -> None:
        self._entries[file, item] = read_as, note

    def annotate(self, file: str, item: str, note: str) -> None:
        if (file, item) in self._entries:
            self._entries[file, item] = self._entries[file, item][0], note

    @property
    def entries(self) -> list[tuple[str, ...]]:
        """A row for each part of a file, with the `FIELDS` as its columns."""
        return [(*key, *use) for key, use in self._entries.items()]

    def priced_in(self, unit: str, place: str) -> None:
        """Amounts are added and compared, so all of them must be in one currency."""
        money_unit = money(unit)
        if money_unit is None or not (currency := money_unit.currency):
            return
        for other, where in self._currencies.items():
            if not agree(currency, other):
                raise InputError(f"{place}: is in {currency}, but {where} is in {other}. Convert them to one currency.")
        self._currencies.setdefault(currency, place)

    @property
    def currency(self) -> str:
        """The most definite that any amount has named, as HKD is beside $."""
        return max(self._currencies, key=len, default="")

    def check_used(self) -> None:
        for name, header in self.user_headers.items():
            if name not in self.names_used:
                raise InputError(
                    f"--column {name}={header}: no table has both a column '{header}' and a use for '{name}'. "
                    "Write the documented name first, and then yours."
                )
        if self.crs and not self.crs_used:
            raise InputError(f"--crs {self.crs} applies to nothing: each file is in degrees or names its own system.")
