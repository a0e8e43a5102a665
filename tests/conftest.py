import os
from pathlib import Path

import numpy as np
import pytest
from helpers import burst, write_at2
from threadpoolctl import threadpool_limits

from demand_models.backends.opensees import library


@pytest.fixture(scope="session", autouse=True)
def _one_thread_for_each_process():
    """Two test processes already fill both cores, and idle threads of linear algebra spin.

    A second worker would only load the solver again, so a test that wants one asks for it with `jobs`.
    """
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        patch.setenv("OMP_NUM_THREADS", "1")
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        yield


@pytest.fixture(scope="session")
def validation_data():
    if not os.environ.get("FRAGILITY_VALIDATION_DATA"):
        pytest.skip("FRAGILITY_VALIDATION_DATA does not name the folder of public validation data")
    return Path(os.environ["FRAGILITY_VALIDATION_DATA"])


@pytest.fixture
def ops():
    module = library.load()
    module.wipe()
    yield module
    module.wipe()


@pytest.fixture(scope="session")
def short_records(tmp_path_factory):
    """A folder of twelve three-second records."""
    folder = tmp_path_factory.mktemp("records")
    for i, pga in enumerate(np.geomspace(0.04, 0.8, 12)):
        write_at2(folder / f"burst{i:02d}.AT2", burst(i, pga))
    return folder
