"""The part of `fragility rate` that `--analyse` adds."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from demand_models.campaign.executor import Executor, Progress
from demand_models.campaign.store import Store
from fragility.assessment.bridge_file import example_names, load_bridge
from fragility.risk.analysis.analyst import Analyst
from fragility.risk.analysis.stock import Stock
from fragility.risk.analysis.subjects import OVERPASS
from fragility.risk.inventory.bridge_keys import BRIDGE_FILE
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import assumed
from fragility.risk.portfolio import Portfolio
from fragility.risk.settings import RatingSettings
from sampling.classes import BUILT_IN_CLASSES, load_class
from sampling.errors import InputError
from sampling.files.dotted_keys import flatten
from sampling.files.tables.headers import heading

# Hazus's continuous prestressed bridges of seismic design stand in for overpasses, which have no built-in curves.
_LIKE_AN_OVERPASS = "HWB23"


class OwnAnalyses:
    """Of the first so many bridges of the ranking, or of all. A path is relative to the file that gives it."""

    def __init__(self, wanted: int | str, inventory: Path, settings: RatingSettings, settings_folder: Path) -> None:
        text = str(wanted).strip().casefold()
        if text != "all" and not (text.isdecimal() and int(text)):
            raise InputError(f"--analyse is '{wanted}'. Give a number of bridges, or all.")
        self._count, self._folder, self._load = (
            None if text == "all" else int(text),
            inventory.parent,
            cache(self._read),
        )
        self.files = [settings_folder / name for name in settings.analysis.classes]
        self._classes = {own.name: own for own in map(load_class, (*BUILT_IN_CLASSES, *map(str, self.files)))}
        self.retrofits = {name for own in self._classes.values() for name in own.retrofits}

    def with_classes(self, inventory: Inventory) -> Inventory:
        """A row that names a file needs no class, but it needs curves by which to be ranked first."""
        classes, files = inventory.texts("bridge_class"), inventory.texts(BRIDGE_FILE)
        named = np.array([heading(name) == OVERPASS for name in classes], dtype=bool)
        for row in np.flatnonzero(files != ""):
            try:
                continuous = self._load(files[row])["deck.continuous"]
            except InputError as error:
                if not classes[row]:
                    raise InputError(f"{inventory.label}, {inventory.table['row'].iloc[row]}: {error}") from None
                continue
            classes[row] = classes[row] or ("MSCB" if continuous else "MSSB")
        classes[named] = _LIKE_AN_OVERPASS
        notes = assumed(named, f"the curves of {_LIKE_AN_OVERPASS}, unless it is analysed")
        return inventory.with_columns(bridge_class=classes, analysed_as=np.where(named, OVERPASS, classes)).noting(
            notes
        )

    def run(
        self,
        portfolio: Portfolio,
        order: Callable[[Portfolio], Sequence[int]],
        executor: Executor,
        folder: Path,
        progress: Progress | None,
    ) -> tuple[Stock, Portfolio]:
        """`order` gives a portfolio's rows by rank."""
        stock = Stock(portfolio, Analyst(executor, Store(folder / "campaign.sqlite"), portfolio.settings, progress))
        every = sorted(int(row) for own in portfolio.bridge_curves for row in own.rows)
        analysed = stock.analyse(order(portfolio)[: self._count] if self._count else every, self._classes, self._load)
        return stock, stock.look_closer(order(analysed)) if portfolio.settings.analysis.closer_share else analysed

    def _read(self, name: str) -> dict[str, Any]:
        path = self._folder / name.replace("\\", "/")
        bridge = load_bridge(
            name if name in example_names() and not path.is_file() else str(path), {}, needs_site=False
        ).settings.bridge
        self.files.append(path)
        if bridge is None:
            raise InputError(f"{name}: describes one pier. A rating needs a [bridge].")
        return flatten(bridge.model_dump(mode="json", exclude_unset=True, exclude_none=True))
