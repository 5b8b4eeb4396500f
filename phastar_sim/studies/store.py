"""A study's folder: a manifest that says which study it is, and a journal of finished runs."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import phastar_sim
from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.reading import read_json
from phastar_sim.core.validation import check_version
from phastar_sim.core.writing import write_json
from phastar_sim.studies.design import canonical
from phastar_sim.studies.worker import Row

FORMAT, VERSION = "phastar-study", 1
MANIFEST, JOURNAL = "manifest.json", "runs.jsonl"
OUTPUTS = ("results.csv", "summary.csv", JOURNAL)
PACKAGES = ("numpy", "scipy", "numba", "simpy", "shapely", "pandas")


def package_versions() -> dict[str, str]:
    own = {"phastar-sim": phastar_sim.__version__, "python": python_version()}
    return own | {name: metadata.version(name) for name in PACKAGES}


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(canonical(parts).encode()).hexdigest()[:32]


def read_manifest(folder: Path) -> dict[str, Any]:
    manifest = read_json(folder / MANIFEST)
    with located(folder / MANIFEST):
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise PhastarError("this is not the manifest of a study")
        check_version(manifest.get("version"), VERSION)
        kinds = {
            "study": dict,
            "settings": list,
            "instances": int,
            "fingerprint": str,
            "packages": dict,
        }
        for key, kind in kinds.items():
            if not isinstance(manifest.get(key), kind) or not (manifest[key] or key == "study"):
                raise PhastarError(f"{key} is missing or damaged")
        if not all(isinstance(setting, dict) for setting in manifest["settings"]):
            raise PhastarError("settings is damaged")
    return manifest


def read_journal(folder: Path, runs: int) -> dict[int, Row]:
    """The finished runs. A last line that a kill cut short is not one of them."""
    path, rows = folder / JOURNAL, {}
    if not path.exists():
        return {}
    with open(path, "rb") as file:
        for number, line in enumerate(file, start=1):
            if line.endswith(b"\n"):
                try:
                    row = json.loads(line)
                    if row["run"] not in range(runs) or "status" not in row:
                        raise ValueError
                except (ValueError, KeyError, TypeError):
                    raise PhastarError(
                        f"{path}, line {number}: damaged; delete the line to run it again"
                    ) from None
                rows[row["run"]] = row
    return rows


class Journal:
    def __init__(self, file: Any) -> None:
        self.file = file

    def add(self, rows: list[Row]) -> None:
        self.file.write("".join(json.dumps(row) + "\n" for row in rows).encode())
        self.file.flush()


@contextmanager
def opened(folder: Path, manifest: dict[str, Any]) -> Iterator[Journal]:
    """Claim a folder for this study, or take it up again."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / MANIFEST).exists():
            for name in OUTPUTS:
                if (folder / name).exists():
                    raise PhastarError(
                        f"{folder} holds a {name} that is not a study's: use another folder"
                    )
            write_json(folder / MANIFEST, manifest, indent=2)
        stored = read_manifest(folder)
        if stored["fingerprint"] != manifest["fingerprint"]:
            old, new = stored["study"], manifest["study"]
            changed = [key for key in {**old, **new} if old.get(key) != new.get(key)]
            raise PhastarError(
                f"{folder} holds a different study ({', '.join(changed) or 'a map file'} changed): "
                "use another folder"
            )
        with open(folder / JOURNAL, "a+b") as file:
            _lock(file, folder)
            file.seek(0)
            file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))
            yield Journal(file)
            os.fsync(file.fileno())
    except OSError as error:
        raise PhastarError(f"{folder}: {error.strerror or error}") from None


def _lock(file: Any, folder: Path) -> None:
    """The system drops the lock when the process dies, so a kill leaves none behind."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PhastarError(f"{folder}: this study is running already") from None
    except (ImportError, OSError):  # Windows, or a network disk without locks
        pass
