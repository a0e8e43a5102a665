"""Factors to the units used inside the code: kN, m, s and t."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.intp]
DemandUnit: TypeAlias = Literal["mm", "kN", "ductility", "drift", "%", "ratio"]

G = 9.80665
MM = 1e-3
MPA = 1e3
GPA = 1e6
PERCENT = 1e-2

DEMAND_UNITS: dict[str, float] = {"mm": MM, "kN": 1.0, "ductility": 1.0, "drift": 1.0, "%": PERCENT, "ratio": 1.0}
