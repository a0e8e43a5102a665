"""A class's rows of demands.csv, as the arrays that the fits read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fragility.curves.family import COMPONENTS, Part
from sampling.units import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays by sample, level and part. A sample's levels rise, and a cloud or a stripe has only one.

    A `demand` is NaN where the analysis failed or was not made, or the bridge lacks the part.
    """

    parts: list[Part]
    samples: Integers
    records: Integers
    connections: list[str]
    intensity: Floats
    demand: Floats
    collapsed: Flags
    present: Flags

    @classmethod
    def of(cls, demands: pd.DataFrame) -> "Observations":
        found = set(zip(demands["component"], demands["direction"], strict=True))
        parts = sorted(map(Part._make, found), key=lambda part: (COMPONENTS.index(part.component), part.direction))
        firsts = demands.drop_duplicates("sample").sort_values("sample")
        samples = firsts["sample"].to_numpy()
        row = np.searchsorted(samples, demands["sample"])
        level = demands.groupby("sample")["intensity"].rank(method="dense").to_numpy(dtype=int) - 1
        part = [parts.index(Part(*names)) for names in zip(demands["component"], demands["direction"], strict=True)]
        shape = len(samples), level.max() + 1, len(parts)
        intensity, demand = np.full(shape[:2], np.nan), np.full(shape, np.nan)
        collapsed, present = np.zeros(shape, dtype=bool), np.zeros(shape[::2], dtype=bool)
        intensity[row, level], demand[row, level, part] = demands["intensity"], demands["demand"]
        collapsed[row, level, part], present[row, part] = demands["status"] == "collapsed", True
        records = pd.factorize(firsts["recording"])[0]
        return cls(parts, samples, records, firsts["connection"].tolist(), intensity, demand, collapsed, present)

    def parts_of(self, rows: Integers) -> dict[Part, int]:
        """Those that these samples have, with their places."""
        return {self.parts[i]: i for i in np.flatnonzero(self.present[rows].any(axis=0)).tolist()}

    def span(self, rows: Integers) -> tuple[float, float] | None:
        """Of the intensities whose analyses ended. Where samples have several, a tenth of them reach each end."""
        analysed = np.where(np.isfinite(self.demand[rows]).any(axis=2), self.intensity[rows], np.nan)
        if not len(analysed := analysed[~np.isnan(analysed).all(axis=1)]):
            return None
        share = 0.1 if self.intensity.shape[1] > 1 else 0.0
        lowest, highest = np.nanmin(analysed, axis=1), np.nanmax(analysed, axis=1)
        return float(np.quantile(lowest, share, method="lower")), float(
            np.quantile(highest, 1 - share, method="higher")
        )
