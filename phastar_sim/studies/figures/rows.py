"""The rows of the summary that a plot draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from phastar_sim.core.arguments import expect
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.keys import with_plain_keys
from phastar_sim.studies.baselines import known_key, matches
from phastar_sim.studies.means import Tables

Show = Mapping[str, object] | None  # for each key, the value or the values to show


def shown_settings(results: Tables, show: Show) -> list[int]:
    """The settings that have one of the wanted values of each key."""
    expect(show, Mapping | None, 'show must be a dict, such as {"agents": [1, 4]}')
    is_shown = np.ones(len(results._settings), bool)
    for key, wanted in with_plain_keys(show or {}).items():
        is_shown &= _has_any(results, known_key(results, key), wanted)
    if not is_shown.any():
        raise PhastarError("no setting has all the values that show asks for")
    return list(results._settings.index[is_shown])


def _has_any(results: Tables, key: str, wanted: object) -> np.ndarray:
    found = matches(results, key, wanted)  # a list may be one value, with an entry for each scout
    if found.any():
        return found
    values = (
        list(wanted) if isinstance(wanted, list | tuple | set | range | np.ndarray) else [wanted]
    )
    for value in values:
        own = matches(results, key, value)
        if not own.any():
            raise PhastarError(f"show asks for {key} {brief(value)}, which no setting has")
        found |= own
    return found


def with_soundness(results: Tables, measure: str = "fuel") -> pd.DataFrame:
    """The summary, with how many runs finished with a value, and whether that is all of them."""
    return results.summary.join(results._soundness(measure)).reset_index()


def margins(rows: pd.DataFrame, name: str) -> list[pd.Series]:
    below = rows[name] - rows[f"{name}_low"]
    above = rows[f"{name}_high"] - rows[name]
    return [margin.fillna(0).clip(lower=0) for margin in (below, above)]
