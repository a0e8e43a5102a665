"""Modal response spectrum analysis of a Model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from demand_models.linear import SWAY, frame, modes
from demand_models.model import Model
from sampling.units import Floats

_DAMPING = 0.05


@dataclass(frozen=True, eq=False)
class ModalResponse:
    """Peaks under shaking along one axis, by column or by spring. `period` is that of the mode with the most mass."""

    period: float
    mass_share: float
    moment: Floats
    shear: Floats
    axial: Floats
    sway: Floats
    deformation: Floats


def respond(
    model: Model,
    columns: Sequence[Floats],
    springs: Floats,
    axis: int,
    spectrum: Callable[[Floats], Floats],
    angle: float,
) -> ModalResponse:
    """The peaks under a spectrum, from all modes by the complete quadratic combination.

    `springs` are the stiffnesses of those that are not Linear.


    The axis is turned in plan by `angle`, as the columns are.
    """
    matrices = frame(model)
    periods, shapes = modes(matrices, columns, springs, len(matrices.mass))
    shaken = matrices.pushed_mass(axis, angle)
    excitation = shaken @ shapes
    masses = (2 * np.pi / periods) ** 2 * excitation * (shaken * matrices.structural @ shapes)
    displacements = shapes * (excitation * spectrum(periods))
    ratio = periods[:, None] / periods
    damped = 4 * _DAMPING**2 * ratio * (1 + ratio) ** 2
    correlation = 8 * _DAMPING**2 * (1 + ratio) * ratio**1.5 / ((1 - ratio**2) ** 2 + damped)

    def peak(modal: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum(((modal @ correlation) * modal).sum(axis=-1), 0.0)))

    forces = matrices.column_forces(columns, displacements)
    ends = forces[:, 1 + 2 * axis : 3 + 2 * axis]
    return ModalResponse(
        period=float(periods[masses.argmax()]),
        mass_share=float(masses.max() / model.mass),
        moment=peak(ends).max(axis=1),
        shear=peak(ends.sum(axis=1)) / [model.height(column) for column in model.columns],
        axial=peak(forces[:, 0]),
        sway=peak(matrices.columns[:, SWAY + axis] @ displacements),
        deformation=peak(matrices.springs @ displacements),
    )
