"""Figures of one bridge, as PNG bytes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demand_models.bridges.capacities.plastic_hinge import Pier
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.spectral import Level, Oscillator
from fragility.curves.family import DAMAGE_STATES, Family
from fragility.report.canvas import BLUE, ORANGE, RED, finish, panels, set_title
from fragility.report.study.curve_figures import STATE_COLOURS, draw_curve, probability_axes
from sampling.units import MM, G


def capacity_curves(assessed: AssessedBridge) -> Figure:
    """A row for each direction, of the pier that the design earthquake loads most for its strength."""
    oscillators, level = assessed.oscillators(assessed.design_level), assessed.design_level

    def loading(pier: Pier) -> float:
        oscillator = oscillators[pier]
        return oscillator.mass * float(level.spectrum(oscillator.period(pier.stiffness))) / pier.yield_force

    figure, axes = panels(len(assessed.axes), 3, 0.8 + 3.1 * len(assessed.axes))
    for row, axis in enumerate(assessed.axes):
        pier = max((pier for pier in assessed.piers if pier.axis == axis), key=loading)
        _draw(axes[3 * row : 3 * row + 3], pier, oscillators[pier], level)
        if pier.has_stirrups:
            failure, ax = assessed.failure(pier), axes[3 * row + 1]
            point = failure.drift * pier.length / MM, failure.peak_force / 1000
            ax.plot(*point, "kX")
            ax.set(xlim=(0, max(ax.get_xlim()[1], 1.1 * point[0])), ylim=(0, max(ax.get_ylim()[1], 1.1 * point[1])))
    lines: Any = ("capacity in flexure", BLUE, "-"), ("shear strength", RED, "--"), ("design spectrum, 5%", ORANGE, "-")
    legend = [Line2D([], [], label=label, color=colour, linestyle=s) for label, colour, s in lines]
    estimate = Line2D([], [], label="best estimate of peak force and failure", color="k", marker="X", linestyle="")
    return finish(figure, [*legend, estimate], columns=4)


def reach_of(families: Sequence[Family | None], states: Sequence[str] = DAMAGE_STATES) -> float:
    """The analyses go far beyond the intensities at which the curves rise."""
    curves = [family.lognormal("correlated", state) for family in families if family for state in states]
    return 3 * max((curve.median for curve in curves if curve), default=0.0)


def before_and_after(before: Family | None, after: Family) -> Figure:
    figure, axes = panels(1, len(STATE_COLOURS), 3.6)
    for state, ax in zip(STATE_COLOURS, axes, strict=True):
        intensity = probability_axes(ax, after, state, reach_of([before, after], [state]))
        for family, colour in ((before, RED), (after, BLUE)):
            if family:
                draw_curve(ax, family, ("correlated", state), intensity, colour)
    axes[0].set_ylabel("Probability of reaching the state")
    lines = [("as described", RED)] * bool(before) + [("as designed", BLUE)]
    return finish(figure, [Line2D([], [], label=label, color=colour) for label, colour in lines])


def _draw(axes: Sequence[Axes], pier: Pier, oscillator: Oscillator, level: Level) -> None:
    curvature = np.append(pier.curvatures[pier.curvatures < pier.ultimate_curvature], pier.ultimate_curvature)
    force, displacement = pier.force(curvature), pier.displacement(curvature)
    axes[0].plot(curvature, force * pier.shear_span / 1000, color=BLUE)
    axes[0].set(xlabel="Curvature (1/m)", ylabel="Moment (MNm)")
    axes[1].plot(displacement / MM, force / 1000, color=BLUE)
    if pier.has_stirrups:
        axes[1].plot(displacement / MM, pier.shear_strength(pier.ductility(curvature)) / 1000, "--", color=RED)
    axes[1].set(xlabel="Displacement (mm)", ylabel="Force (MN)")
    periods, movement = np.geomspace(0.01, 6, 200), oscillator.movement(displacement, force) / MM
    demand = level.spectrum(periods)
    axes[2].plot(demand * (periods / (2 * np.pi)) ** 2 / MM, demand / G, color=ORANGE)
    axes[2].plot(movement, force / oscillator.mass / G, color=BLUE)
    axes[2].set(xlabel="Spectral displacement (mm)", ylabel="Spectral acceleration (g)", xlim=(0, 1.3 * movement.max()))
    for ax in axes:
        set_title(ax, ", ".join(pier.place.values()))
        ax.set(xlim=(0, ax.get_xlim()[1]), ylim=(0, 1.05 * ax.get_ylim()[1]))
        ax.locator_params(axis="x", nbins=5)
