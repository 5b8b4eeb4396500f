"""Users' planners and navigators that are given by name, as in "module:Class(greed=2)"."""

import importlib
import os
import re
import sys
from pathlib import Path

from phastar_sim.core.errors import PhastarError, one_line
from phastar_sim.core.keys import parse_value, split_list
from phastar_sim.core.reading import note_input

# A record calls an instance "custom:Class", which is no name to import.
_NAME = re.compile(r"(?!custom:)(?P<module>\w+(?:\.\w+)*):(?P<maker>\w+)(?:\((?P<listed>.*)\))?")


def is_import(name: object) -> bool:
    return isinstance(name, str) and _NAME.fullmatch(name) is not None


def look_in(folder: Path | str) -> None:
    """Let modules be found in this folder too, after all that is installed."""
    path = os.path.abspath(folder)
    if path not in sys.path:
        sys.path.append(path)
        importlib.invalidate_caches()


def imported(name: str) -> object:
    """A new instance. The module may be installed, or lie in the working folder."""
    parts = _NAME.fullmatch(name)
    assert parts is not None
    pairs = [item.partition("=") for item in split_list(parts["listed"] or "")]
    parameters = {key.strip(): parse_value(value.strip()) for key, equals, value in pairs if equals}
    if len(parameters) < len(pairs):
        raise PhastarError(f"{name}: give each parameter once and by name, as in (greed=2)")
    look_in(".")
    try:
        module = importlib.import_module(parts["module"])
        if file := getattr(module, "__file__", None):
            note_input(file)
        return getattr(module, parts["maker"])(**parameters)
    except Exception as error:  # whatever the user's own code raises
        reason = one_line(error)
        raise PhastarError(f"{name} cannot be made: {type(error).__name__}: {reason}") from error
