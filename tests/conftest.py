import os
from pathlib import Path

import pytest
from helpers import SHARED, Recorder

import gpr_plugin as gpr
from gpr_plugin.compute.kernel import NO_NUMBA

collect_ignore = ["desktop"]  # run by in_qgis/test_desktop.py, inside the QGIS window


@pytest.fixture(scope="session")
def corpus() -> Path:
    if not (SHARED / "corpus").is_dir():
        reason = f"the corpus of field files is not at {SHARED / 'corpus'}"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return SHARED / "corpus"


@pytest.fixture(autouse=True)
def log():
    """What the code under test reported."""
    recorder = Recorder()
    with gpr.reporting_to(recorder):
        yield recorder


@pytest.fixture(params=["numba", "numpy"])
def engine(request, monkeypatch):
    monkeypatch.setenv(NO_NUMBA, "1" if request.param == "numpy" else "0")
    return request.param
