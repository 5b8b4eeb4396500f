import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import phastar_sim as ps

PROBE = """
import numpy as np
from phastar_sim.core.compiled import hot

@hot
def read(values, place):
    return values[place]

assert read(np.ones(3), 2) == 1
"""


@pytest.mark.parametrize(
    ("call", "error"),
    [("read(np.ones(3), 3)", "IndexError"), ("read(np.ones(3, int), 0)", "TypeError")],
)
def test_the_checked_mode_catches_bad_indices_and_types(tmp_path, call, error):
    (tmp_path / "probe.py").write_text(PROBE + call)
    env = os.environ | {"PHASTAR_CHECKED": "1"}
    done = subprocess.run(
        [sys.executable, tmp_path / "probe.py"], env=env, capture_output=True, text=True
    )
    assert done.stderr.splitlines()[-1].startswith(error)


def test_a_kernel_is_compiled_anew_when_a_constant_that_it_imports_changes(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(ps.__file__).parent, tmp_path / "phastar_sim", ignore=skipped)
    (package / "probe.py").write_text(
        "from phastar_sim.core.compiled import lean_kernel\n"
        "from phastar_sim.graph.metric import bound\n"
        "@lean_kernel\n"
        "def diagonal():\n"
        "    return bound(1, 1.0, 1.0)\n"
    )
    command = [sys.executable, "-Bc", "from phastar_sim.probe import *; print(diagonal())"]
    assert float(subprocess.check_output(command, cwd=tmp_path)) == pytest.approx(2**0.5)
    constants = package / "graph" / "bound.py"
    constants.write_text(constants.read_text().replace("math.sqrt(2) - 1", "0.25"))
    assert float(subprocess.check_output(command, cwd=tmp_path)) == 1.25


WITHOUT_INTERNALS = """
import sys
import numba
import numpy as np

sys.modules["numba.core.options"] = None  # numba holds its own reference, but we find nothing
compile_it = numba.core.dispatcher.Dispatcher.compile
from phastar_sim.core.compiled import hot, inner

@inner
def double(number):
    return 2 * number

def _read(values):
    return double(values[0])

assert not {"_nrt", "no_cpython_wrapper", "forceinline"} & double.targetoptions.keys()
assert double(2) == 4  # under plain njit, Python can call it
read = hot(_read)
numba.core.dispatcher.Dispatcher.compile = lambda *given: compile_it(*given) and None
assert [read(np.ones(1)), read(np.ones(1))] == [2, 2]
"""


def test_kernels_fall_back_to_plain_njit(tmp_path):
    (tmp_path / "probe.py").write_text(WITHOUT_INTERNALS)
    subprocess.run([sys.executable, tmp_path / "probe.py"], check=True)


KERNEL = """
from phastar_sim.core.compiled import hot
from phastar_sim.graph.toll import TOLL

@hot
def toll():
    return TOLL
"""
USE = "from phastar_sim.probe import toll"
RAISE = "open('phastar_sim/graph/toll.py', 'w').write('TOLL = 20')"
LOWER = "open('phastar_sim/graph/toll.py', 'w').write('TOLL = 1')"
LOAD = "import phastar_sim.graph.toll"
FORGET = "del sys.modules['phastar_sim.probe'], sys.modules['phastar_sim.graph.toll']"


@pytest.fixture
def python(tmp_path):
    """Runs lines in a new process, on a copy of the package that has a kernel with a constant."""
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(ps.__file__).parent, tmp_path / "phastar_sim", ignore=skipped)
    (package / "probe.py").write_text(KERNEL)
    (package / "graph" / "toll.py").write_text("TOLL = 1")

    def run(*lines):
        command = [sys.executable, "-Bc", "\n".join([*lines, "print(toll())"])]
        env = os.environ | {"NUMBA_CACHE_DIR": ""}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "compiled" if "Compiling" in done.stderr else "cached"

    return run


@pytest.mark.parametrize(
    ("lines", "running", "on_disk"),
    [
        ([LOAD, RAISE, USE], 1, 20),
        (["import phastar_sim.core.compiled", RAISE, LOAD, LOWER, USE], 20, 1),
        (["import phastar_sim.graph.metric", RAISE, USE, LOWER], 20, 1),
    ],
    ids=["changed after it was loaded", "changed and put back", "loaded late"],
)
def test_code_is_not_cached_for_a_source_that_it_was_not_made_from(python, lines, running, on_disk):
    assert python(*lines) == (running, "compiled")
    assert python(USE) == (on_disk, "compiled")


def test_a_module_that_is_loaded_after_a_change_does_not_get_the_earlier_code(python):
    python(USE)
    assert python(USE, RAISE, "import sys", FORGET, USE) == (20, "compiled")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share_left", [0, 0.5])
def test_a_damaged_cache_is_rebuilt(python, tmp_path, suffix, share_left):
    python(USE)
    (file,) = tmp_path.rglob(f"probe.*.{suffix}")
    os.truncate(file, int(share_left * file.stat().st_size))
    assert python(USE) == (1, "compiled")
    assert python(USE) == (1, "cached")
