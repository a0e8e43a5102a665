"""The time left follows the work left, while the counts stay counts."""

from types import SimpleNamespace

from helpers import bridge, burst

from demand_models.backends.interface import Motion, Solver
from demand_models.campaign.analyses import Analysis
from demand_models.campaign.bridge_structure import BridgeStructure
from demand_models.campaign.executor import Execution, Executor
from fragility.analysis.engine import Engine
from fragility.cli.progress import progress_bar


def test_one_long_bridge_left_is_not_taken_for_a_short_one(monkeypatch, capsys):
    """Each of nine short bridges takes a minute. One with five times the spans takes five."""
    clock, record = [0.0], burst(0, 0.3)
    monkeypatch.setattr("fragility.cli.progress.time", SimpleNamespace(monotonic=lambda: clock[0]))

    def bridge_by_bridge(everything, **_):
        outcomes = list(everything.lost("not run").items())
        for first in range(0, len(outcomes), 8):
            clock[0] += 60
            yield dict(outcomes[first : first + 8])

    monkeypatch.setattr("demand_models.campaign.cluster.run_on_cluster", bridge_by_bridge)
    structures = [BridgeStructure(bridge("hk-mscb", 1, deck={"spans": spans})) for spans in [3] * 9 + [15]]
    analyses = [
        Analysis(structure, Motion(record, 1 + number + level / 10, "transverse"))
        for number, structure in enumerate(structures)
        for level in range(8)
    ]
    with progress_bar() as progress:
        engine = Engine(Executor(Execution(scheduler="never reached")), None, progress)
        engine.run([SimpleNamespace(analyses=lambda: analyses)], Solver())
    assert capsys.readouterr().err.splitlines()[-2:] == ["Analyses: 72 of 80, about 5 min left", "Analyses: 80 of 80"]
