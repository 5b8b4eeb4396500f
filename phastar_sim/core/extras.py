"""The libraries that come with the package's extras, and so may be missing."""

from importlib.util import find_spec

from phastar_sim.core.errors import PhastarError


def require_extra(library: str, extra: str, purpose: str) -> None:
    """Raise, with the command that installs it, unless the library can be imported."""
    if find_spec(library) is None:
        command = f'pip install ".[{extra}]"'
        raise PhastarError(f"{purpose} needs {library}, from the extra {extra}: {command}")
