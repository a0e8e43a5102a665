"""Figures of finished system curves, from a curves.json alone."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from fragility.curves.curve_set import CurveSet, StoredCurve, evaluate
from fragility.curves.family import DAMAGE_STATES
from fragility.curves.published import PGA_UNITS, printed_families, printed_system
from fragility.report.canvas import BLUE, finish, panels, set_title
from fragility.report.study.curve_figures import READING_STYLES, STATE_STYLES
from sampling.motions.measures import PGA
from sampling.units import Floats

_ACROSS, _MOST_PANELS = 4, 12
_PROBABILITY = "Probability of reaching the state"


def classes_figure(curves: CurveSet) -> Figure:
    """A panel for each of the first classes and connections."""
    classes = dict(list(curves.system_curves().items())[:_MOST_PANELS])
    rows = max(math.ceil(len(classes) / _ACROSS), 1)
    figure, axes = panels(rows, min(max(len(classes), 1), _ACROSS), 1.0 + 2.8 * rows)
    for ax, class_curves in zip(axes, classes.values(), strict=False):
        intensity = _axes(ax, curves, class_curves[0], class_curves[0].median / 6, 4 * class_curves[-1].median)
        for curve in class_curves:
            _draw(ax, curves, curve, intensity, **STATE_STYLES[curve.damage_state])
        set_title(
            ax, class_curves[0].bridge_class + f" ({class_curves[0].connection})" * bool(class_curves[0].connection)
        )
    for ax in axes[len(classes) :]:
        ax.set_visible(False)
    for ax in axes[::_ACROSS]:
        ax.set_ylabel(_PROBABILITY)
    return finish(figure, [Line2D([], [], label=state, **style) for state, style in STATE_STYLES.items()])


def beside_guide(curves: CurveSet) -> Figure | None:
    """None, unless some class is one of the Hong Kong guide's and the curves are in PGA as its are."""
    printed, by_class = printed_system().set_index(["bridge_class", "damage_state"])["median_g"], curves.system_curves()
    names = [name for name in by_class if name in printed.index and curves.intensity_measure == PGA.name]
    if not names:
        return None
    guide = {(str(unit), family.bridge_class): family for unit in PGA_UNITS for family in printed_families(unit)}
    figure, axes = panels(len(names), len(DAMAGE_STATES), 1.0 + 2.9 * len(names))
    for ax, (name, state) in zip(axes, ((name, state) for name in names for state in DAMAGE_STATES), strict=True):
        intensity = _axes(ax, curves, by_class[name][0], 0.01, 12.0)
        for curve in (curve for curve in by_class[name] if curve.damage_state == state):
            _draw(ax, curves, curve, intensity, color=BLUE, linewidth=2)
        for unit, style in READING_STYLES.items():
            ax.plot(intensity, guide[unit, name].curves["envelope", state].probability(intensity), **style)
        ax.plot(printed[name, state], 0.5, "ko")
        set_title(ax, f"{name}, {state}")
    for ax in axes[:: len(DAMAGE_STATES)]:
        ax.set_ylabel("Probability")
    lines = [Line2D([], [], color=BLUE, linewidth=2, label="this study")]
    lines += [
        Line2D([], [], label=f"the guide, with PGA read in {unit}", **style) for unit, style in READING_STYLES.items()
    ]
    return finish(figure, [*lines, Line2D([], [], color="black", marker="o", linestyle="", label="its printed median")])


def _axes(ax: Axes, curves: CurveSet, curve: StoredCurve, lowest: float, highest: float) -> Floats:
    unit = "" if curve.intensity_measure not in (None, curves.intensity_measure) else f" ({curves.unit})"
    ax.set(xscale="log", xlim=(lowest, highest), ylim=(0, 1))
    ax.set_xlabel((curve.intensity_measure or curves.intensity_measure) + unit, parse_math=False)
    ax.xaxis.set_major_locator(LogLocator(subs=(1,) if highest > 200 * lowest else (1, 3)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelbottom=False)
    return np.geomspace(lowest, highest, 200)


def _draw(ax: Axes, curves: CurveSet, curve: StoredCurve, intensity: Floats, **style: Any) -> None:
    ax.plot(intensity, evaluate(curves, curve, intensity), **style)
    if curve.lower_probabilities and curve.upper_probabilities:
        lower, upper = (
            evaluate(curves, curve, intensity, limit)
            for limit in (curve.lower_probabilities, curve.upper_probabilities)
        )
        ax.fill_between(intensity, lower, upper, color=style["color"], alpha=0.2, linewidth=0)
