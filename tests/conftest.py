import importlib.util
import os
import sys

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from support import SHARED

from phastar_sim.cli import main

matplotlib.use("Agg")

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=1500, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the benchmark data in ../shared is not here")
    return SHARED


@pytest.fixture(scope="session")
def audit(shared):
    spec = importlib.util.spec_from_file_location("audit", shared / "audit.py")
    module = sys.modules["audit"] = importlib.util.module_from_spec(spec)
    exec(compile(spec.loader.get_source("audit"), spec.origin, "exec"), module.__dict__)
    return module


@pytest.fixture
def phastar(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command
