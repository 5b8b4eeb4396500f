import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest
from samples import write_samples

import phastar_sim as ps
from phastar_sim.studies.executing.batches import KILLED
from phastar_sim.studies.executing.workers import _envoy

LONG = 'instances = 200\n[world]\nnodes = 100\n[sweep]\nplanner = ["pincer", "wina"]\n'


@pytest.fixture(scope="module")
def long_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    (folder / "long.toml").write_text(LONG)
    ps.study(folder / "long.toml", out=folder, jobs=1)
    return folder / "long.toml", (folder / "results.csv").read_text()


def wait_for_runs(folder, count):
    for _ in range(12_000):
        if (folder / "runs.jsonl").exists() and (folder / "runs.jsonl").read_bytes().count(
            b"\n"
        ) >= count:
            return
        time.sleep(0.01)
    pytest.fail("the study made no progress")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_an_interrupted_study_resumes_to_the_same_results(long_study, tmp_path, blow):
    study, expected = long_study
    command = [
        sys.executable,
        "-m",
        "phastar_sim",
        "study",
        study,
        "--out",
        tmp_path,
        "--jobs",
        "2",
    ]
    reset = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=reset
    )
    wait_for_runs(tmp_path, 50)
    os.killpg(process.pid, getattr(signal, blow))
    error = process.communicate(timeout=60)[1]
    if blow == "SIGINT":
        assert (process.returncode, "Traceback" in error, "resumes" in error) == (130, False, True)
    kept = (tmp_path / "runs.jsonl").read_text()
    assert 50 <= kept.count("\n") < 400
    (tmp_path / "runs.jsonl").write_text(kept + '{"run": 399, "sta')
    ps.study(study, out=tmp_path, jobs=1)
    journal = (tmp_path / "runs.jsonl").read_text()
    assert (
        journal.count("\n")
        == len({json.loads(line)["run"] for line in journal.splitlines()})
        == 400
    )
    assert (tmp_path / "results.csv").read_text() == expected


def test_a_local_worker_may_die(long_study, tmp_path):
    study, expected = long_study

    def kill_a_worker():
        wait_for_runs(tmp_path, 50)
        next(p for p in multiprocessing.active_children() if "Loky" in p.name).terminate()

    with ThreadPoolExecutor() as pool, pytest.warns(ps.PhastarNotice, match="worker process died"):
        killer = pool.submit(kill_a_worker)
        ps.study(study, out=tmp_path, jobs=2)
    killer.result()
    assert (tmp_path / "results.csv").read_text() == expected


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(
    long_study, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    study, expected = long_study
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path / "dask",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor() as pool,
    ):
        workers = client.run(os.getpid).values()
        killer = pool.submit(
            lambda: (wait_for_runs(tmp_path, 50), os.kill(min(workers), signal.SIGKILL))
        )
        ps.study(study, out=tmp_path, scheduler=cluster.scheduler_address)
        killer.result()
        client.wait_for_workers(2)
        assert (tmp_path / "results.csv").read_text() == expected

        # Workers of another version are refused, whether they are there from the start or not.
        def claim(version):
            import phastar_sim

            phastar_sim.__version__ = version

        client.run(claim, "9.9")
        with pytest.raises(ps.PhastarError, match="on the Dask worker tcp.* is 9.9"):
            ps.study(study, scheduler=client)
        with monkeypatch.context() as patch, pytest.raises(ps.PhastarError, match="worker is 9.9"):
            patch.setattr(client, "run", lambda *_, **__: {})
            ps.study(study, scheduler=client)
        client.run(claim, ps.__version__)

        # The map and the planner are gone by the time that the workers start, as on another disk.
        write_samples(tmp_path)
        (tmp_path / "far_planner.py").write_text(
            "class Far:\n    def targets(self, known):\n"
            "        return dict.fromkeys(known.frontier(), 1)\n"
        )
        with open(tmp_path / "sweep.toml", "a") as file:
            file.write('planner = ["wina", "far_planner:Far"]\n')
        monkeypatch.setattr(sys, "path", list(sys.path))
        local_runs = ps.study(tmp_path / "sweep.toml", jobs=1).runs
        submit, files = client.submit, [tmp_path / "grid.map", tmp_path / "far_planner.py"]
        assert set(local_runs.status) == {"proved"}
        monkeypatch.setattr(
            client,
            "submit",
            lambda *a, **k: ([file.unlink(True) for file in files], submit(*a, **k))[1],
        )
        pd.testing.assert_frame_equal(
            ps.study(tmp_path / "sweep.toml", scheduler=client).runs, local_runs
        )


def test_a_worker_without_this_code_unpacks_no_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "phastar_sim.studies.executing.inputs", None)
    assert _envoy()("ours", b"no pickle") == (f"{ps.__version__} (older source)", None)


def test_a_run_that_kills_its_worker_becomes_one_error_row(tmp_path):
    keys = {"world": {"nodes": 40}, "instances": 64, "out": tmp_path}
    victim = ps.study(world={"nodes": 40}, instances=64, jobs=1).rerun(21)

    class Fatal:
        sites = victim.start, victim.goal

        def targets(self, known):
            if (known.label(known.start), known.label(known.goal)) == self.sites:
                os._exit(3)
            return dict.fromkeys(known.frontier(), 1)

    runs = ps.study(planner=Fatal(), jobs=2, **keys).runs
    assert list(runs.status) == ["proved"] * 21 + ["error"] + ["proved"] * 42
    assert runs.error[21] == KILLED


def test_a_planner_that_cannot_be_sent_gets_a_clear_error():
    class Unsendable:
        def targets(self, known):
            return {}

        def __reduce__(self):
            raise TypeError("no copies")

    with pytest.raises(ps.PhastarError, match="cannot be sent .*no copies"):
        ps.study(world={"nodes": 20}, instances=1, planner=Unsendable(), jobs=2)
