"""Works through a backlog on a Dask cluster."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from phastar_sim.core.errors import PhastarError, notify
from phastar_sim.studies.batches import Backlog, Batch, run_batch
from phastar_sim.studies.code import own_version

CONNECT_SECONDS = 10
BATCHES_PER_WORKER = 3  # in flight: enough to keep it busy, few enough to keep memory flat


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client whose workers have our version. `scheduler` is an address, or a Client."""
    try:
        import distributed
    except ImportError:
        raise PhastarError(
            'a scheduler needs the extra "cluster": pip install ".[cluster]"'
        ) from None
    client = scheduler
    if not isinstance(scheduler, distributed.Client):
        try:
            client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise PhastarError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        # A worker that does not answer now is still checked with each batch.
        for address, reply in client.run(_envoy(), on_error="ignore").items():
            _check_version(f"the Dask worker {address}", reply[0])
        yield client
    finally:
        if client is not scheduler:
            client.close()


def run_on_cluster(backlog: Backlog, client: Any) -> None:
    import distributed

    sent: dict[Any, Batch] = {}
    finished = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        wanted = BATCHES_PER_WORKER * max(1, sum(client.nthreads().values()))
        while len(sent) < wanted and (batch := backlog.take()):
            task = partial(_envoy(), own_version(), _packed(batch))
            future = client.submit(task, key=f"phastar-{uuid.uuid4().hex}")
            sent[future] = batch
            finished.add(future)

    if not client.nthreads():
        notify("the scheduler has no workers yet; the study waits for them")
    try:
        top_up()
        for future in finished:
            batch = sent.pop(future)
            try:
                version, rows = future.result()
            except distributed.KilledWorker:
                backlog.lost(batch)
            except ImportError as error:
                raise PhastarError(f"a Dask worker lacks code that runs need: {error}") from None
            else:
                _check_version("a Dask worker", version)
                backlog.done(rows)
            top_up()
    except CancelledError:
        raise PhastarError("the scheduler went away; the same command resumes the study") from None
    finally:
        if sent and client.status == "running":
            client.cancel(list(sent))


def _packed(batch: Batch) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(partial(run_batch, batch))
    except Exception as error:  # pickling runs a user's own code
        raise PhastarError(f"the runs cannot be sent to the workers: {error}") from None


def _envoy() -> Callable[..., tuple[str, Any]]:
    """A function that tells a worker's version, and unpacks work only if that is the one wanted.

    As it is nested, its code travels with it, and so it runs whatever the worker has installed.
    """

    def envoy(wanted: str = "", work: bytes = b"") -> tuple[str, Any]:
        import importlib
        import pickle

        version = "not installed"
        try:
            version = f"{importlib.import_module('phastar_sim').__version__} (older source)"
            version = importlib.import_module("phastar_sim.studies.code").own_version()
        except ImportError:
            pass
        return version, pickle.loads(work)() if version == wanted else None

    return envoy


def _check_version(worker: str, version: str) -> None:
    if version != own_version():
        raise PhastarError(
            f"the version of phastar-sim on {worker} is {version}, but here it is {own_version()}: "
            "install the same everywhere, and restart the workers"
        )
