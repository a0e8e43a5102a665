"""The residuals of a study's clouds, and how other intensity measures would have served."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict

import pandas as pd

from demand_models.regression.diagnostics import compare_measures, diagnose, rank_measures
from demand_models.regression.likelihood import NoFit
from demand_models.regression.psdm import FEWEST_FOR_KNEE
from fragility.curves.family import Family
from fragility.curves.fitting.class_fit import ClassFit
from fragility.curves.fitting.cloud import Cloud
from sampling.errors import Effect, warn
from sampling.units import Floats


def diagnose_clouds(
    class_fit: ClassFit, families: Sequence[Family], measures: Mapping[str, Floats], facts: Mapping[str, Floats]
) -> dict[str, pd.DataFrame]:
    """Tables by the names of their files. The `measures` and the records' `facts` hold a value for each sample."""
    diagnoses, compared = [], []
    # A mixed class's system curves rest on the models of its connections.
    for family in families[len(families) > 1 :]:
        subset = class_fit.subsets[family.connection]
        if not isinstance(subset.fitter, Cloud):
            return {}
        for part, model in family.models.items():
            points = subset.fitter.points(subset.rows, class_fit.seen.parts.index(part), family.fit.collapse)
            whose = {"bridge_class": family.bridge_class, "connection": family.connection or "", **part._asdict()}
            rows, records = points.rows, class_fit.seen.records[points.rows]
            diagnoses.append(whose | asdict(diagnose(model, *points[1:], records)))
            with suppress(NoFit):
                if len(rows) >= FEWEST_FOR_KNEE:
                    of_rows, known = ({name: values[rows] for name, values in of.items()} for of in (measures, facts))
                    table = compare_measures(of_rows, points.demand, known, records)
                    compared.append(table.assign(**whose)[[*whose, *table.columns]])
    tables = {"diagnostics": pd.DataFrame(diagnoses)} if diagnoses else {}
    if compared:
        tables["measures"] = pd.concat(compared, ignore_index=True)
        tables["measure_ranking"] = rank_measures(tables["measures"])
        tables["measure_ranking"].insert(0, "bridge_class", families[0].bridge_class)
    return tables


def warn_of_knees(diagnoses: pd.DataFrame) -> None:
    bent = [
        " ".join(str(row[key]).replace("_", " ") for key in ("connection", "direction", "component") if row[key])
        for row in diagnoses.to_dict("records")
        if "one line" in str(row["finding"])
    ]
    if bent:
        warn(
            f"{diagnoses['bridge_class'][0]}: one line does not fit the {', the '.join(bent)}. "
            'Compare the curves of method = "adaptive", which rest on no line.',
            Effect.MISLEADS,
        )
