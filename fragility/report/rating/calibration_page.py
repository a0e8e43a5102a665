"""A calibration's findings in words, and its report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fragility.curves.family import DAMAGE_STATES
from fragility.report.canvas import BLUE, GREY, ORANGE, encoded, finish, panels, set_title
from fragility.report.rating.rating_tables import head
from fragility.report.render import Summary, render
from fragility.risk.calibration.calibration_result import CalibrationResult
from fragility.risk.calibration.fitting import AS_THEY_STAND, CALIBRATED, CURVES_ALONE, Fit
from fragility.risk.settings import RatingSettings
from sampling.errors import in_a_row

_STYLES = {AS_THEY_STAND: (ORANGE, "s"), CALIBRATED: (BLUE, "o")}
_MOST_CLASSES = 60


def findings(fit: Fit, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    scores, count, events = tables["scores"], len(tables["predictions"]), len(fit.surveys)

    def counts(name: str, column: str) -> str:
        words = (
            f"{value:,.0f}" if value >= 10 or not value % 1 else f"{value:.1f}"
            for value in scores.loc[scores["curves"] == name, column]
        )
        return in_a_row(list(words))

    lines = [
        f"Of {count:,} inspections, {counts(CALIBRATED, 'observed')} found at least slight, moderate, extensive and "
        "complete damage."
    ]
    if AS_THEY_STAND in set(scores["curves"]):
        lines.append(f"The curves as they stand expect {counts(AS_THEY_STAND, 'expected')}.")
    lines.append(
        f"Once calibrated they expect {counts(CALIBRATED, 'expected')}, each bridge by a fit that has not seen it."
    )
    lines.append(
        "Part of what was seen may be peculiar to "
        f"{'this earthquake' if events == 1 else f'these {events} earthquakes'}, and "
        f"is not put down to the curves. Under the same map of another earthquake they would expect "
        f"{counts(CURVES_ALONE, 'expected')}."
    )
    if unknown := int((tables["predictions"]["bridge_class"] == "").sum()):
        lines.append(f"The class of {unknown:,} of them is not known, so they teach only what all classes share.")
    return lines


def scores_table(scores: pd.DataFrame) -> Summary:
    columns = {"curves": "curves", "damage_state": "state or worse", "observed": "observed", "expected": "expected"}
    columns |= {"sampling_error": "sampling error", "roc_area": "ROC area", "brier_score": "Brier score"}
    return head(scores, "Scores", columns, 2, len(scores), "scores.csv")


def calibration_page(result: CalibrationResult, settings: RatingSettings) -> str:
    return render(
        "calibration.html",
        title="Curves against observed damage",
        description="The earthquakes: " + "; ".join(dict.fromkeys(result.tables["predictions"]["earthquake"])) + ".",
        findings=result.findings,
        warnings=result.warnings,
        scores=scores_table(result.scores),
        reliability=encoded(reliability_figure(result.tables["reliability"])),
        medians=_medians(result.medians),
        prior=settings.calibration,
    )


def _medians(medians: pd.DataFrame) -> Summary:
    rows, several = [], medians["curves"].nunique() > 1
    for (curves, _, name, inspected, damaged), by_state in medians.groupby(list(medians.columns[:5]), sort=False):
        cells = [
            f"{row['median']:.2f} ({row['median_lower']:.2f}-{row['median_upper']:.2f})"
            for row in by_state.to_dict("records")
        ]
        ratios = (by_state["median"] / by_state["prior_median"]).dropna()
        moved = f"{ratios.min():.1f} to {ratios.max():.1f}" if len(ratios) else ""
        rows.append([str(name) + f" ({curves})" * several, f"{inspected:,}", f"{damaged:,}", *cells, moved])
    rows.sort(key=lambda row: -int(row[1].replace(",", "")))
    measures = ", and ".join(dict.fromkeys(medians["intensity_measure"] + " for the curves of " + medians["curves"]))
    note = f"The 90% limits are in brackets. The medians are of {measures}."
    note += " medians.csv has the other classes too." * (len(rows) > _MOST_CLASSES)
    header = ["class", "inspected", "damaged", *DAMAGE_STATES, "times the prior"]
    return Summary("Medians of each class's typical bridge", header, rows[:_MOST_CLASSES], 1, note)


def reliability_figure(table: pd.DataFrame) -> Figure:
    """On scales of the square root, which spread the small chances that most bridges have."""
    (figure, axes), ticks = panels(1, len(DAMAGE_STATES), 3.7), [0, 0.05, 0.2, 0.5, 1]
    styles = {name: style for name, style in _STYLES.items() if name in set(table["curves"])}
    for state, ax in zip(DAMAGE_STATES, axes, strict=True):
        ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
        for name, (colour, marker) in styles.items():
            bins = table[(table["curves"] == name) & (table["damage_state"] == state)]
            chance, share, lower, upper = np.sqrt(bins[["chance", "share", "share_lower", "share_upper"]].to_numpy().T)
            ax.errorbar(
                chance, share, [share - lower, upper - share], fmt=marker, color=colour, markersize=4, linewidth=0.8
            )
        set_title(ax, state + " or worse" * (state != "complete"))
        ax.set(xlabel="Chance given", xlim=(-0.03, 1), ylim=(-0.03, 1))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_ticks(np.sqrt(ticks), [f"{tick:g}" for tick in ticks])
    axes[0].set_ylabel("Share that was damaged")
    return finish(
        figure,
        [
            Line2D([], [], color=colour, marker=marker, linestyle="", label=name)
            for name, (colour, marker) in styles.items()
        ],
    )
