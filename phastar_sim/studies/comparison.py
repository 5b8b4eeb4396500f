"""Sets each setting against a baseline, instance by instance."""

import json
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from phastar_sim.core.errors import PhastarError, PhastarNotice, brief, notify, one_of
from phastar_sim.core.reading import PathLike
from phastar_sim.core.validation import with_plain_keys
from phastar_sim.records.settings import Settings
from phastar_sim.studies.design import load_design
from phastar_sim.studies.executing.inputs import Inputs
from phastar_sim.studies.stored_keys import canonical
from phastar_sim.studies.storing.manifest import Manifest
from phastar_sim.studies.tables import Tables, paired_ratio
from phastar_sim.studies.wording import setting_text, value_text


def compare(results: Tables, baseline: Any) -> pd.DataFrame:
    """Each setting's means as ratios to its baseline's, on the same instances, with 95% intervals.

    baseline: the values that mark a baseline, such as {"planner": "wina"}, "planner=wina" or just
    "wina". A setting is compared with the baseline that is like it in all else.
    """
    runs = results.runs.set_index("instance")
    by_setting = dict(list(runs[runs.status != "error"].groupby("setting")))
    rows = []
    for setting, partner in partners(results, baseline).items():
        own, base = (by_setting.get(s, runs[:0]) for s in (setting, partner))
        own, base = own.align(base, join="inner", axis=0)
        worlds = _worlds(results, [setting, partner], own.index.to_numpy())
        finished = (own.status != "stopped") & (base.status != "stopped")
        row: dict[str, float] = {"setting": setting, "baseline": partner, "pairs": len(own)}
        row["worlds"] = len(set(worlds))
        row["unfinished"] = results._instances - int(finished.sum())
        for name in results._measures:
            both = np.isfinite(own[name] + base[name]).to_numpy()
            ratio = paired_ratio(own[name][both], base[name][both], worlds[both])
            row |= zip((f"{name}_ratio{end}" for end in ("", "_low", "_high")), ratio, strict=True)
            if name not in ("fuel", "time", "total_cost", "explored"):  # those always have a value
                row[f"{name}_pairs"] = int(both.sum())
        rows.append(row)
    return results._settings.join(pd.DataFrame(rows).set_index("setting"), how="right")


def check_baseline(file: PathLike, overrides: Mapping[str, Any], baseline: Any) -> None:
    """Raise now what `compare` would raise once the study has run."""
    with warnings.catch_warnings(action="ignore", category=PhastarNotice):
        design = load_design(file, overrides)
        partners(Tables(Manifest.of(design, Inputs(design)), {}), baseline)


def partners(results: Tables, baseline: Any) -> dict[int, int]:
    """The number of each other setting's baseline."""
    marks, settings = baseline_values(results, baseline), results._settings
    chosen = np.logical_and.reduce([_matches(settings, *mark) for mark in marks.items()])
    if not chosen.any() or chosen.all():
        which = "every" if chosen.all() else "no"
        raise PhastarError(f"the baseline, {setting_text(marks, marks)}, is {which} setting here")
    # A key on which all the baselines agree cannot choose among them; but the problem must match.
    texts = settings.astype(object).map(canonical)
    alike = [] if "setting" in marks else [name for name in results._swept if name not in marks]
    alike = [n for n in alike if n not in Settings.model_fields or texts[n][chosen].nunique() > 1]
    likeness = dict(zip(texts.index, map(tuple, texts[alike].to_numpy()), strict=True))
    bases = {likeness[base]: base for base in settings.index[chosen]}
    others = settings.index[~chosen]
    found = {other: bases[likeness[other]] for other in others if likeness[other] in bases}
    lacking = f"no baseline with the same {', '.join(alike)}"
    if not found:
        raise PhastarError(f"the other settings have {lacking}: name the baseline's value for more")
    if len(found) < len(others):
        notify(f"{len(others) - len(found)} settings are not compared: they have {lacking}")
    return found


def baseline_values(results: Tables, baseline: Any) -> dict[str, Any]:
    keys = [*results.parameters, "setting"]
    if isinstance(baseline, str) and re.match(r"\s*[\w.-]+\s*=", baseline):
        pairs = re.split(r",(?=\s*[\w.-]+\s*=(?![^(]*\)))", baseline)
        baseline = {key: text.strip() for key, _, text in (pair.partition("=") for pair in pairs)}
    if isinstance(baseline, Mapping) and baseline:
        return {one_of("parameter", k, keys): v for k, v in with_plain_keys(baseline).items()}
    holders = [name for name in results._swept if _matches(results._settings, name, baseline).any()]
    if len(holders) != 1:
        known = f"a value of {' and of '.join(holders)}" if holders else "not a swept value"
        raise PhastarError(f"the baseline {brief(baseline)} is {known}: give it as KEY=VALUE")
    return {holders[0]: baseline}


def baseline_text(results: Tables, baseline: Any) -> str:
    marks = {key: _cell(value) for key, value in baseline_values(results, baseline).items()}
    return setting_text(marks, marks)


def _matches(settings: pd.DataFrame, name: str, value: Any) -> np.ndarray:
    if name == "moving" and str(value).lower() in ("all", "none"):
        return (settings.moving == settings.agents).to_numpy()
    cells = settings.index if name == "setting" else settings[name]
    texts = np.array([value_text(cell) for cell in cells])
    for wanted in (value_text(_cell(value)), value_text(_cell(_parsed(value)))):
        if wanted in texts:
            return texts == wanted
    return np.char.lower(texts) == wanted.lower()


def _cell(value: Any) -> Any:
    """The value as the tables hold it."""
    if value is None or isinstance(value, str | int | float | np.generic):
        return value
    stored = json.loads(canonical(value))
    return stored if isinstance(stored, str) else canonical(stored)


def _parsed(value: Any) -> Any:
    """What was typed on a command line may stand for a number, a truth value or a list."""
    with suppress(ValueError, TypeError):
        return json.loads(re.sub(r"\binf\b", "Infinity", value))
    return value


def _worlds(results: Tables, settings: list[int], instances: np.ndarray) -> np.ndarray:
    """The world of each instance. A file, or a fixed seed, makes one world for them all."""
    manifest = results._manifest
    keys = map(manifest.keys_of, settings)
    if all("scen" in own or own["world"].keys() & {"file", "seed"} for own in keys):
        return np.zeros(len(instances))
    return instances // manifest.design.option("instances_per_world")
