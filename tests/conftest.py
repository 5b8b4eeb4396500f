import importlib.util
import os
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from named_town import write_town

from phastar_sim.cli import main

matplotlib.use("Agg")

settings.register_profile(
    "quick",
    max_examples=45,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=1500, derandomize=False
)
settings.register_profile("few", settings.get_profile("quick"), max_examples=10)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def public_data():
    """The folder that docs/references.md describes."""
    folder = os.environ.get("PHASTAR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PHASTAR_DATA names no folder of public data: see docs/references.md")
    return Path(folder).resolve()


def _audit(name, public_data):
    path = public_data.parent / f"{name}.py"
    if not path.is_file():
        pytest.skip(f"the optional {path.name} is not beside the PHASTAR_DATA folder")
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Not imported, which would write bytecode into a folder that is not ours.
    exec(compile(spec.loader.get_source(name), spec.origin, "exec"), module.__dict__)
    return module


@pytest.fixture(scope="session")
def audit(public_data):
    return _audit("audit", public_data)


@pytest.fixture(scope="session")
def audit_chart(public_data, audit):
    return _audit("audit_chart", public_data)


@pytest.fixture(scope="session")
def audit_drive(public_data, audit_chart):
    return _audit("audit_drive", public_data)


@pytest.fixture(scope="session")
def audit_radio(public_data, audit_chart):
    return _audit("audit_radio", public_data)


@pytest.fixture(scope="session")
def audit_osm(public_data):
    return _audit("audit_osm", public_data)


@pytest.fixture
def phastar(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def town(tmp_path):
    """Its files are in the folder `town`, where `phastar` runs."""
    return write_town(tmp_path)
