"""One module for each way to assess a bridge. The code of its site chooses among them."""

from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.columns import record_capacities
from fragility.assessment.histories import HistoryRunner
from fragility.assessment.procedures import british_columbia, hong_kong, performance, taiwan
from sampling.errors import warn

_PROCEDURES = {
    "hong-kong": ("the Hong Kong guide (Au et al. 2019)", hong_kong.assess),
    "taiwan-2000": ("Yang's (2006) evaluation for Taiwan", taiwan.assess),
    "british-columbia": ("British Columbia's supplement to CSA S6:19", british_columbia.assess),
}
_OTHERWISE = "the performance levels of Gkatzogias and Kappos (2015)", performance.assess


def procedure_of(assessed: AssessedBridge) -> str:
    return _PROCEDURES.get(assessed.file.site.code, _OTHERWISE)[0]


def examine(assessed: AssessedBridge, runner: HistoryRunner) -> CalculationSheet:
    if len(assessed.axes) == 1:
        warn(f"Only the {assessed.file.directions[0]} direction is analysed. Verdicts and curves hold for it alone.")
    if assessed.structure.columns.jacket_mm:
        warn("The strains and shear that a column can take leave its jacket out, which errs on the safe side.")
    if assessed.file.details.splice_in_hinge:
        warn("Capacities and curves take the bars as unbroken. A lap splice in a hinge can fail well before them.")
    sheet = CalculationSheet()
    record_capacities(sheet, assessed)
    _PROCEDURES.get(assessed.file.site.code, _OTHERWISE)[1](sheet, assessed, runner)
    return sheet
