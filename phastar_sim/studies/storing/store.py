"""A study's folder: a manifest that says which study it is, and a journal of finished runs."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.writing import as_json, atomic
from phastar_sim.studies.executing.batches import Row, Rows
from phastar_sim.studies.means import NUMBERS, STATUSES
from phastar_sim.studies.storing.manifest import Manifest, read_manifest

MANIFEST = "manifest.json"
JOURNAL = "runs.jsonl"
SUPERSEDED = "superseded.jsonl"
RESULTS = "results.csv"
SUMMARY = "summary.csv"
OUTPUTS = (RESULTS, SUMMARY, JOURNAL)

# Growing renumbers the runs, so both files must change as one. Their successors are written
# beside them, the manifest's last. Once that exists, the successors are the ones that count.
NEXT = ".next"

FILES = (MANIFEST, MANIFEST + NEXT, JOURNAL + NEXT, SUPERSEDED, *OUTPUTS)  # of any study


def holds_study(folder: Path) -> bool:
    return (folder / MANIFEST).exists() or (folder / (MANIFEST + NEXT)).exists()


def has_offline_optima(folder: Path) -> bool:
    with suppress(PhastarError):  # it holds no study, or `read` will say what is wrong with it
        return bool(_manifest_in(folder).study.get("offline"))
    return False


def _manifest_in(folder: Path) -> Manifest:
    path = folder / MANIFEST
    return read_manifest(_next(path) if _next(path).exists() else path)


def read(folder: Path) -> tuple[Manifest, Rows]:
    journal = folder / JOURNAL
    if _next(folder / MANIFEST).exists() and _next(journal).exists():
        journal = _next(journal)
    stored = _manifest_in(folder)
    with refusing(f"{journal}: cannot be read", OSError):
        rows = _read_journal(journal, stored.runs) if journal.exists() else {}
    if stored.unsure_version:
        rows = {run: {"version": stored.unsure_version} | row for run, row in rows.items()}
    return replace(stored, unsure_version=None), rows


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other processes from running a study in this folder."""
    with refusing(f"{folder}", OSError), ExitStack() as stack:
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(PermissionError):  # Windows does not open folders
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            _lock(descriptor, folder)
        _promote_successors(folder)
        if not holds_study(folder):
            for name in OUTPUTS:
                if (folder / name).exists():
                    raise PhastarError(f"{folder}: its {name} is not a study's: use another folder")
        yield


@contextmanager
def journal(folder: Path, manifest: Manifest, rows: Rows) -> Iterator[Callable[[list[Row]], None]]:
    """Make a claimed folder hold this study and these rows. Gives a function that adds more."""
    with atomic(_next(folder / JOURNAL)) as scratch, open(scratch, "wb") as successor:
        _write(successor, rows.values())
    manifest.write(_next(folder / MANIFEST))
    _promote_successors(folder)
    with open(folder / JOURNAL, "ab") as file:
        _lock(file.fileno(), folder)  # some network disks lock files, but not folders
        yield lambda new: _write(file, new)
        os.fsync(file.fileno())


def _next(path: Path) -> Path:
    return path.with_name(path.name + NEXT)


def _promote_successors(folder: Path) -> None:
    if _next(folder / MANIFEST).exists():
        for path in (folder / JOURNAL, folder / MANIFEST):
            with suppress(FileNotFoundError):
                os.replace(_next(path), path)


def _write(file: BinaryIO, rows: Iterable[Row]) -> None:
    file.writelines(json.dumps(row, default=as_json).encode() + b"\n" for row in rows)
    file.flush()


def _read_journal(path: Path, runs: int) -> Rows:
    """The finished runs. A last line that a kill cut short is not one of them."""
    rows = {}
    with open(path, "rb") as file:
        for number, line in enumerate(file, start=1):
            if line.endswith(b"\n") and line.strip():
                fault = f"{path}, line {number}: damaged; delete the line to run it again"
                with refusing(fault, ValueError, KeyError, TypeError, with_cause=False):
                    row = _checked(json.loads(line), runs)
                rows[row["run"]] = row
    return rows


def _checked(row: Row, runs: int) -> Row:
    if row["run"] not in range(runs) or row["status"] not in STATUSES:
        raise ValueError
    if not all(isinstance(row.get(name), int | float | None) for name in NUMBERS):
        raise ValueError
    if "mst_bound" in row:  # releases up to 0.3.0 called it so, even where it was no bound
        row["offline_mst"] = row.pop("mst_bound")
    if "gaps" in row:
        row["gaps"] = np.array(row["gaps"], float).reshape(-1, 3)
    return row


def _lock(descriptor: int, folder: Path) -> None:
    """The system drops the lock when the process dies, so a kill leaves none behind."""
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PhastarError(f"{folder}: this study is running already") from None
    except (ImportError, OSError):  # Windows, or a network disk without locks
        pass
