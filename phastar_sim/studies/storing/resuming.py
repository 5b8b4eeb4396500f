"""Finds which of a folder's rows still hold, though the study, its files or its code changed."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import replace
from itertools import product, takewhile
from pathlib import Path, PureWindowsPath

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.keys import Keys
from phastar_sim.core.notices import notify
from phastar_sim.records.settings import settings_among
from phastar_sim.studies import stored_keys
from phastar_sim.studies.design import DEFAULTS, Setting
from phastar_sim.studies.executing.batches import Row, Rows, discrepancy
from phastar_sim.studies.executing.inputs import Inputs
from phastar_sim.studies.executing.version import version_text
from phastar_sim.studies.stored_keys import OBJECT, comparable, is_given, is_path, with_leaves
from phastar_sim.studies.storing import store, superseded
from phastar_sim.studies.storing.manifest import Manifest
from phastar_sim.worlds.options import ReadOptions

SPOT_CHECKS = 3  # runs of each setting that are repeated when the code has changed

WITHOUT_BEARING = ("title", "names", "instances", "sweep", "offline")  # on what a run does

Execute = Callable[[Collection[int]], Iterator[Row]]


def resume(
    folder: Path, manifest: Manifest, inputs: Inputs, execute: Execute, again: bool
) -> tuple[Manifest, Rows]:
    """The manifest to go on with, and the folder's rows that need not be run again."""
    old, found = store.read(folder)
    unwanted = _to_run_again(old, found, manifest) if again else {}
    # An error may have been the machine's, so it gets another try.
    finished = {run: row for run, row in found.items() if row["status"] != "error"}
    rows = {run: row for run, row in finished.items() if run not in unwanted}
    with located(folder):
        if finished:
            _check_same_study(finished, old, manifest)
        rows = rows and carried_over(rows, old, manifest, inputs)
        begun = {run // manifest.instances for run in rows}
        in_doubt = begun & _perhaps_read_otherwise(old, inputs)
        if in_doubt and old.packages == manifest.packages:  # as when a street is tagged a bridge
            raise _changed_map(old, manifest)
    if unwanted:
        notify(f"{folder}: {_set_aside(folder, old, list(unwanted.values()))}")
    if version_text(old.packages) != version_text(manifest.packages):
        rows = {run: row | {"version": old.version_of(row)} for run, row in rows.items()}
    if rows and manifest.study.get("offline") and not old.study.get("offline"):
        outcome = _supersede(folder, manifest, rows, begun)
        notify(f"the offline optimum needs each run's whole record: {outcome}")
    if rows:
        _supersede_if_edited(folder, old, manifest, rows)
    manifest = replace(manifest, earlier_packages=old.earlier_packages if rows else [])
    if not rows or old.packages == manifest.packages:
        return manifest, rows
    if len(rows) == manifest.runs:
        return replace(manifest, packages=old.packages, readings=old.readings), rows

    if _may_differ_in_any_run(old, manifest):
        in_doubt = begun
    repeated = _repeated(rows, manifest.instances, in_doubt, execute)
    outcome = "Its runs give" if len(repeated) == len(rows) else "A sample of its runs gives"
    outcome += " the same results"
    if changed := _differing(rows, repeated, manifest.instances):
        outcome = f"{len(changed)} of its settings now give other results: "
        outcome += _supersede(folder, manifest, rows, changed)
    for run, row in repeated.items():  # these are of today's version now
        rows[run] = {key: v for key, v in rows.get(run, {}).items() if key != "version"} | row
    notify(f"{folder} was begun with other package versions, which its manifest lists. {outcome}")
    return replace(manifest, earlier_packages=[*old.earlier_packages, old.packages]), rows


def _to_run_again(old: Manifest, rows: Rows, new: Manifest) -> Rows:
    """The rows of other versions; or if there are none, all those of a study that is finished.

    So a study that was cut short while it ran again goes on from there.
    """
    today = version_text(new.packages)
    of_others = {run: row for run, row in rows.items() if old.version_of(row) != today}
    return of_others or (rows if len(rows) == old.runs else {})


def _supersede_if_edited(folder: Path, old: Manifest, new: Manifest, rows: Rows) -> None:
    """Take out the rows of a user's planner or navigator whose file has changed."""
    for name, source in old.modules.items():
        if new.modules.get(name, source) != source:
            keys = enumerate(map(new.keys_of, range(len(new.settings))))
            users = {n for n, own in keys if name in (own["planner"], own.get("navigator"))}
            notify(f"the module of {name} has been edited: {_supersede(folder, new, rows, users)}")


def _may_differ_in_any_run(old: Manifest, new: Manifest) -> bool:
    """A new rule in a planner may act on few trips. So may another solver, on the cost of trees."""
    is_of_trees = next(new.design.first_jobs()).scenario.mission == "tree"
    return is_of_trees or old.packages.get("simulator") != new.packages["simulator"]


def _supersede(folder: Path, manifest: Manifest, rows: Rows, settings: set[int]) -> str:
    """Take these settings' rows out, and say so."""
    stale = [rows.pop(run) for run in sorted(rows) if run // manifest.instances in settings]
    return _set_aside(folder, manifest, stale)


def _set_aside(folder: Path, manifest: Manifest, stale: list[Row]) -> str:
    superseded.set_aside(folder, manifest, stale)
    return f"{len(stale):,} runs are done again, and their old rows are in {store.SUPERSEDED}"


def _perhaps_read_otherwise(old: Manifest, inputs: Inputs) -> set[int]:
    """The settings whose input is not known to have been understood as it is now."""
    known = {None, *old.readings}
    return {setting for setting, reading in enumerate(inputs.readings) if reading not in known}


def _release(manifest: Manifest) -> str:
    return f"release {manifest.packages.get('phastar-sim')}"


def _repeated(rows: Rows, instances: int, in_doubt: set[int], execute: Execute) -> Rows:
    """Runs that are done once more, to see if they repeat: one mean must not mix two versions.

    Most changes show in the longest runs. A setting that is `in_doubt` must repeat them all.
    """
    longest: dict[int, list[int]] = {}
    for run in sorted(rows, key=lambda run: -rows[run].get("moves", 0)):
        longest.setdefault(run // instances, []).append(run)
    sample = {run for runs in longest.values() for run in runs[:SPOT_CHECKS]}
    repeated = _without_errors(execute(sample))
    unsettled = in_doubt - _differing(rows, repeated, instances)
    if rest := {run for run in rows if run // instances in unsettled} - sample:
        repeated |= _without_errors(execute(rest))
    return repeated


def _without_errors(again: Iterator[Row]) -> Rows:
    rows = {row["run"]: row for row in again}
    for run, row in rows.items():
        if row["status"] == "error":
            raise PhastarError(f"run {run} finished earlier, but now fails: {row['error']}")
    return rows


def _differing(rows: Rows, repeated: Rows, instances: int) -> set[int]:
    """The settings of those runs that no longer give their rows."""
    return {run // instances for run, row in repeated.items() if discrepancy(rows[run], row)}


def _check_same_study(rows: Rows, old: Manifest, new: Manifest) -> None:
    """Raise if the new study lacks the setting or the instance of an old row."""
    if new.instances < old.instances:
        raise PhastarError(
            f"this folder holds {old.instances} instances, and a study can grow but not shrink: "
            f"ask for {old.instances} or more, or use another folder"
        )
    if old.study.get("offline") and not new.study.get("offline"):
        raise _different("it has the offline optimum")
    old_meanings = _meanings(old)
    new_meanings = _meanings(_without_new_read_options(new, old))
    wanted = set(map(comparable, new_meanings))
    for number in sorted({run // old.instances for run in rows}):
        if comparable(old_meanings[number]) not in wanted:
            changed = _what_changed(old.settings[number], old_meanings[number], new_meanings)
            raise _different(changed)


def carried_over(rows: Rows, old: Manifest, new: Manifest, inputs: Inputs) -> Rows:
    """The old rows under their new numbers. Raises if a map or a trip is no longer theirs."""
    old_meanings = _meanings(old)
    new_meanings = _meanings(_without_new_read_options(new, old))
    begun = {run // old.instances for run in rows}
    old_inputs = old.inputs or _inputs_of_version_1(old, new, inputs)
    new_inputs = inputs.digests(new.design, old.instances)
    old_ids = list(zip(map(comparable, old_meanings), old_inputs, strict=True))
    new_ids = list(zip(map(comparable, new_meanings), new_inputs, strict=True))
    if not {old_ids[number] for number in begun} <= set(new_ids):
        raise _changed_map(old, new)
    # A row is known by its content: what its setting means and reads, its instance and its trip.
    old_keys = list(_keys_of_runs(old, old_ids))
    new_keys = list(_keys_of_runs(new, new_ids))
    held = {old_keys[run]: row for run, row in rows.items()}
    if lost := held.keys() - new_keys:
        run = min(held[key]["run"] for key in lost)
        sites = " and ".join(f"{key} {sites}" for key, sites in (old.trip_of(run) or {}).items())
        raise _different(f"the trips changed: instance {run % old.instances} had {sites:.200}")
    return {run: held[key] | {"run": run} for run, key in enumerate(new_keys) if key in held}


def _keys_of_runs(manifest: Manifest, setting_ids: list[tuple[str, str]]) -> Iterator[Hashable]:
    for run, (setting_id, instance) in enumerate(product(setting_ids, range(manifest.instances))):
        trip = manifest.trip_of(run)
        yield setting_id, instance, None if trip is None else stored_keys.canonical(trip)


def _without_new_read_options(new: Manifest, old: Manifest) -> Manifest:
    """After an upgrade it may take an option, such as directed = false, to read the map as before.

    Whether it does is for the hash of the map to say.
    """
    is_upgraded = old.packages != new.packages
    # Where there are readings, an option could change what that hash does not show.
    if not is_upgraded or old.readings or "file" not in new.study["world"]:
        return new
    added = ReadOptions.model_fields.keys() - old.study["world"].keys()
    world = {key: value for key, value in new.study["world"].items() if key not in added}
    return replace(new, study=new.study | {"world": world})


def relocated(manifest: Manifest, keys: Keys) -> Manifest:
    """The manifest with each file where these keys have a file of that name."""
    paths = [str(value) for key, value in stored_keys.leaves(keys) if is_path(key, value)]

    def moved(key: str, value: object) -> object:
        if not is_path(key, value):
            return value
        old = str(value)
        nearest = max(paths, key=lambda path: _shared_ending(path, old), default=old)
        return nearest if _shared_ending(nearest, old) else old

    study = with_leaves(moved, manifest.study)
    settings = with_leaves(moved, manifest.settings)
    return replace(manifest, study=study, settings=settings)


def _shared_ending(*paths: str) -> int:
    pairs = zip(*(PureWindowsPath(path).parts[::-1] for path in paths), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _without_folder(key: str, value: object) -> object:
    return PureWindowsPath(str(value)).name if is_path(key, value) else value


def _meanings(manifest: Manifest) -> list[Keys]:
    """For each setting, the keys that decide its results, with defaults filled in."""
    meanings = []
    for setting in range(len(manifest.settings)):
        keys = DEFAULTS | manifest.keys_of(setting)
        settings = settings_among(keys)
        keys |= dict(settings) | {"moving": settings.moving or settings.agents}
        keys["yardsticks"] = bool(keys["yardsticks"])
        keys = {k: v for k, v in keys.items() if k not in WITHOUT_BEARING}
        keys["trips"] = True if keys.get("trips") else None  # each row's own trip is compared
        meanings.append(with_leaves(_without_name, with_leaves(_without_folder, keys)))
    return meanings


def _without_name(key: str, value: object) -> object:
    """A World from Python is known by its content. Up to 0.3.0, only a chart could be one."""
    was_a_world = key == "chart" and str(value).startswith(f"{OBJECT}World")
    return "a World" if was_a_world or is_given(value) else value


def _what_changed(setting: Setting, meaning: Keys, others: list[Keys]) -> str:
    def differences(other: Keys) -> list[str]:
        old = meaning["world"] | meaning | {"world": None}
        new = other["world"] | other | {"world": None}
        return [key for key in old | new if comparable(old.get(key)) != comparable(new.get(key))]

    changed = min(map(differences, others), key=len) or ["world"]
    dropped = [f"{key} = {setting[key]!s:.40}" for key in changed if key in setting]
    return f"it also has {', '.join(dropped)}" if dropped else f"{', '.join(changed)} changed"


def _different(reason: str) -> PhastarError:
    return PhastarError(f"this folder holds a different study ({reason}): use another folder")


def _changed_map(old: Manifest, new: Manifest) -> PhastarError:
    if any(is_given(value) and key != "trips" for key, value in stored_keys.leaves(new.study)):
        return _different("it was given another World")
    if old.packages == new.packages:
        return _different("a map file changed")
    return _different(
        f"a map file changed, or is now read differently than by {_release(old)}; "
        "--again runs it anew, and docs/upgrading.md has the options that keep an old reading"
    )


def _inputs_of_version_1(old: Manifest, new: Manifest, inputs: Inputs) -> list[str]:
    """Today's files stand for those that the study read, if they give its fingerprint."""
    old = relocated(old, new.study)
    design = old.design
    trips = [(p.start, p.goal, p.length, p.size) for p in design.problems]
    last_rows = {problem.map: row for row, problem in enumerate(design.problems)}
    jobs = (
        design.job(first + min(row, design.instances - 1))
        for first in range(0, len(design), design.instances)
        for row in last_rows.values() or [0]
    )
    worlds = {stored_keys.canonical(job.scenario.world): inputs.world(job) for job in jobs}
    contents = [trips, list(filter(None, map(inputs.content, worlds.values())))]
    if old.fingerprint != stored_keys.digest([_sorted(old.study), _sorted(old.settings), contents]):
        raise _changed_map(old, new)
    return list(inputs.digests(design, old.instances))


def _sorted(value: object, key: str = "") -> object:
    if isinstance(value, dict):
        return [[k, _sorted(v, k)] for k, v in sorted(value.items()) if k != "title"]
    if isinstance(value, list):
        return [_sorted(item, key) for item in value]
    return _without_folder(key, value)
