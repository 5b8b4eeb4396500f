"""Spreads batches over local processes or a Dask cluster. Rows come back in any order."""

import os
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from typing import Any

from phastar_sim.core.errors import PhastarError, notify
from phastar_sim.studies.worker import Batch, Row, failure, run_batch

Done = Callable[[list[Row]], None]

CONNECT_SECONDS = 10
BATCHES_PER_WORKER = 3  # in flight: enough to keep it busy, few enough to keep memory flat


def run_locally(batches: Iterable[Batch], jobs: int, done: Done) -> None:
    if jobs == 1:
        for batch in batches:
            run_batch(batch, done)
        return
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    parallel = Parallel(
        jobs,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
    )
    try:
        with (
            warnings.catch_warnings(),
            closing(parallel(map(delayed(run_batch), batches))) as results,
        ):
            warnings.filterwarnings("ignore", module="joblib")  # of tasks cancelled by Ctrl-C
            for rows in results:
                done(rows)
    except TerminatedWorkerError:
        raise WorkerDied from None


class WorkerDied(Exception):
    """A local worker was killed, and took the pool with it."""


def _follow_parent(parent: int) -> None:
    """Workers leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(batches: Iterator[Batch], scheduler: Any, done: Done) -> None:
    """`scheduler` is an address, or a dask.distributed Client."""
    try:
        import distributed
    except ImportError:
        raise PhastarError(
            'a scheduler needs the extra "cluster": pip install ".[cluster]"'
        ) from None
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = distributed.Client(
                    scheduler, timeout=CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError, TypeError) as error:
                raise PhastarError(f"no Dask scheduler answers at {scheduler}: {error}") from None
            stack.enter_context(client)
        sent: dict[Any, Batch] = {}
        finished = distributed.as_completed(loop=client.loop)
        stack.callback(lambda: sent and client.status == "running" and client.cancel(list(sent)))

        def top_up() -> None:
            wanted = BATCHES_PER_WORKER * max(1, sum(client.nthreads().values()))
            for batch in islice(batches, max(0, wanted - len(sent))):
                # In a partial, Dask does not search the batch for tasks of its own.
                future = client.submit(partial(run_batch, batch), key=f"phastar-{uuid.uuid4().hex}")
                sent[future] = batch
                finished.add(future)

        if not client.nthreads():
            notify("the scheduler has no workers yet; the study waits for them")
        top_up()
        for future in finished:
            batch = sent.pop(future)
            try:
                done(future.result())
            except distributed.KilledWorker as error:
                done([{"run": job.run, "seed": job.seed, **failure(error)} for job in batch.jobs])
            except CancelledError:
                raise PhastarError(
                    "the scheduler went away; the same command resumes the study"
                ) from None
            top_up()
