"""Keeps the tables and figures in a study's folder from outliving the results that they show.

A ledger lists each file that the study wrote, with a hash of it and of the results that it shows.
Only a file that still has its hash is ever deleted.
"""

import hashlib
import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike, read_json
from phastar_sim.core.validation import validated
from phastar_sim.core.writing import write_json
from phastar_sim.studies.means import Tables
from phastar_sim.studies.stored_keys import digest
from phastar_sim.studies.storing.store import holds_study

LEDGER = ".outputs.json"
ATTIC = "superseded"  # a folder, for outputs that no ledger vouches for

# Releases up to 0.3.0 kept no ledger. These are their outputs' names, and a word that each holds.
UNLISTED = {
    r"(results|summary|comparison)\.(csv|md|tex)": b"fuel",
    r"((fuel|time|proved|arrived)(-by-[\w.]+)?|tradeoff|total-cost|shares|anytime|comparison)"
    r"\.(png|svg|pdf)": b"Matplotlib",
}


@dataclass
class Entry:
    content: str | None  # the file's hash; None if it only looks like a study's
    shows: str | None = None  # the hash of the results
    baseline: str | None = None  # if it is a comparison


class Ledger:
    def __init__(self, folder: Path) -> None:
        """Make the ledger before a new study's manifest, or the folder passes for an old one."""
        self._folder = folder
        self._entries = _entries_in(folder)
        self._save()

    def note(self, path: Path, shows: str, baseline: str | None = None) -> None:
        """Record a file that the study has just written."""
        self._entries[path.name] = Entry(_content(path), shows, baseline)
        self._save()

    def clear(self, shows: str | None, baseline: str | None, inputs: Collection[PathLike]) -> None:
        """Take away what shows other results than these, or ratios to another baseline."""
        stale = [
            self._folder / name
            for name, entry in self._entries.items()
            if shows is None
            or entry.shows != shows
            or (baseline is not None and entry.baseline not in (None, baseline))
        ]
        doubtful = []
        for path in stale:
            written = self._entries.pop(path.name).content
            if not path.is_file() or _is_among(path, inputs):
                continue
            if written is None:
                doubtful.append(path)
            elif written == _content(path):
                with refusing(f"{path}: is out of date, but cannot be removed", OSError):
                    path.unlink()
            else:
                notify(f"{path} is out of date, but was edited, so the study does not remove it")
        if doubtful:
            self._move_to_attic(doubtful)
        self._save()

    def _move_to_attic(self, paths: list[Path]) -> None:
        names = (ATTIC if number == 1 else f"{ATTIC}-{number}" for number in count(1))
        attic = next(self._folder / name for name in names if not (self._folder / name).exists())
        with refusing(f"{attic}: cannot be written", OSError):
            attic.mkdir()
            for path in paths:
                path.rename(attic / path.name)
        notify(
            f"the folder's earlier tables and figures may be out of date, and are now in {attic}"
        )

    def _save(self) -> None:
        entries = {name: asdict(entry) for name, entry in self._entries.items()}
        write_json(self._folder / LEDGER, entries, indent=2)


def hash_of(results: Tables) -> str:
    """A hash of all that a table or a figure could show."""
    names = results._manifest.study.get("names", {})
    return digest([results.title, names, results.runs.to_csv(), results.summary.to_csv()])


def _entries_in(folder: Path) -> dict[str, Entry]:
    present = {path.name for path in folder.iterdir() if path.is_file()}
    with suppress(PhastarError):  # the ledger is missing or damaged
        listed = validated(dict[str, Entry], read_json(folder / LEDGER))
        return {name: entry for name, entry in listed.items() if name in present}
    if not holds_study(folder):
        return {}
    return {name: Entry(None) for name in sorted(present) if _looks_like_an_output(folder / name)}


def _looks_like_an_output(path: Path) -> bool:
    words = [word for name, word in UNLISTED.items() if re.fullmatch(name, path.name)]
    return any(word in path.read_bytes() for word in words)


def _content(path: Path) -> str:
    with refusing(f"{path}: cannot be read", OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_among(path: Path, files: Collection[PathLike]) -> bool:
    """Whether the path is one of these files, under whatever name or link."""
    return any(path.samefile(file) for file in files if os.path.exists(file))
