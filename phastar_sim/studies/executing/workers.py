"""Yields a backlog's rows, in any order: from this process, other local ones, or a Dask cluster."""

import atexit
import os
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from functools import partial
from pickle import PicklingError
from typing import TYPE_CHECKING

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.extras import require_extra
from phastar_sim.core.notices import notify
from phastar_sim.studies.executing.batches import Backlog, Batch, Row, run_batch
from phastar_sim.studies.executing.inputs import own_version

if TYPE_CHECKING:
    from distributed import Client

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
IDLE_SECONDS = 300

# Workers take seconds to start, so they wait a while for the next study.
_idle: list[ProcessPoolExecutor] = []
atexit.register(_idle.clear)  # before the modules that they need are taken down

CONNECT_SECONDS = 10
BATCHES_PER_WORKER = 3  # in flight: enough to keep each busy, few enough to keep memory flat


def run_in_processes(backlog: Backlog, jobs: int) -> Iterator[Row]:
    """Each worker is a pool of its own: a pool dies with any of its processes."""
    busy: dict[Future[list[Row]], tuple[ProcessPoolExecutor, Batch]] = {}
    try:
        while True:
            while len(busy) < jobs and (batch := backlog.take()):
                worker = _idle.pop() if _idle else _new_worker()
                try:
                    busy[worker.submit(run_batch, batch)] = worker, batch
                except TerminatedWorkerError:  # killed while it was idle
                    yield from backlog.lost(batch._replace(last_try=False))
            if not busy:
                return
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, batch = busy[future]
                if isinstance(future.exception(), TerminatedWorkerError):
                    if not batch.last_try:
                        notify("a worker process died; its runs start again, one at a time")
                    del busy[future]
                    yield from backlog.lost(batch)
                else:
                    rows = future.result()
                    del busy[future]
                    _idle.append(worker)
                    yield from rows
    except (PicklingError, BrokenProcessPool) as error:
        cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
        raise PhastarError(f"runs cannot be sent to workers ({cause}): use one job") from None
    finally:
        while len(_idle) > jobs:
            _idle.pop().shutdown()
        for worker, _ in busy.values():
            worker.shutdown(kill_workers=True)


def _new_worker() -> ProcessPoolExecutor:
    env = {name: os.environ.get(name, value) for name, value in ONE_THREAD.items()}
    start = partial(_follow_parent, os.getpid())
    return ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=start, env=env)


def _follow_parent(parent: int) -> None:
    """Workers leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def connected(scheduler: "str | Client") -> AbstractContextManager["Client"]:
    """`scheduler` is an address, or a Client, which is left open."""
    require_extra("distributed", "cluster", "a scheduler")
    import distributed

    if isinstance(scheduler, distributed.Client):
        return nullcontext(scheduler)
    with refusing(f"no Dask scheduler answers at {scheduler}", OSError, ValueError, TypeError):
        return closing(distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))


def run_on_cluster(backlog: Backlog, client: "Client") -> Iterator[Row]:
    import distributed
    from cloudpickle import dumps

    # A worker that does not answer now is still checked with each batch.
    for address, reply in client.run(_envoy(), on_error="ignore").items():
        _check_version(f"the Dask worker {address}", reply[0])
    if not client.nthreads():
        notify("the scheduler has no workers yet; the study waits for them")
    sent: dict[distributed.Future, Batch] = {}
    finished = distributed.as_completed(loop=client.loop)
    try:
        while True:
            wanted = BATCHES_PER_WORKER * max(1, sum(client.nthreads().values()))
            while len(sent) < wanted and (batch := backlog.take()):
                with refusing("the runs cannot be sent to the workers", Exception):
                    work = partial(run_batch, batch)
                    task = partial(_envoy(), own_version(), dumps(work))
                future = client.submit(task, key=f"phastar-{uuid.uuid4().hex}")
                sent[future] = batch
                finished.add(future)
            if not sent:
                return
            future = next(finished)
            batch = sent.pop(future)
            try:
                version, rows = future.result()
            except distributed.KilledWorker:
                yield from backlog.lost(batch)
            except ImportError as error:
                raise PhastarError(f"a Dask worker lacks code that runs need: {error}") from None
            else:
                _check_version("a Dask worker", version)
                yield from rows
    except CancelledError:
        raise PhastarError("the scheduler went away; the same command resumes the study") from None
    finally:
        if sent and client.status == "running":
            client.cancel(list(sent))


def _envoy() -> Callable[..., tuple[str, object]]:
    """A function that tells a worker's version, and unpacks work only if that is the one wanted.

    As it is nested, its code travels with it, and so it runs whatever the worker has installed.
    """

    def envoy(wanted: str = "", work: bytes = b"") -> tuple[str, object]:
        import importlib
        import pickle

        version = "not installed"
        with suppress(ImportError):
            version = f"{importlib.import_module('phastar_sim').__version__} (older source)"
            version = importlib.import_module("phastar_sim.studies.executing.inputs").own_version()
        return version, pickle.loads(work)() if version == wanted else None

    return envoy


def _check_version(worker: str, version: str) -> None:
    if version != own_version():
        raise PhastarError(
            f"the version of phastar-sim on {worker} is {version}, but here it is {own_version()}: "
            "install the same everywhere, and restart the workers"
        )
