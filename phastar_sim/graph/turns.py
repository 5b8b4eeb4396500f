"""Banned turns, each of which is three nodes that no route may pass in that order."""

import numpy as np

from phastar_sim.graph.arrays import new_numbers, read_only


def sorted_turns(turns: np.ndarray) -> np.ndarray | None:
    """The turns as a World keeps them: in order and each once, or None if there are none."""
    return read_only(np.unique(turns.astype(np.int64), axis=0)) if len(turns) else None


def turns_among(turns: np.ndarray | None, kept: np.ndarray) -> np.ndarray | None:
    """The turns between the nodes that are kept, which are numbered anew."""
    if turns is None:
        return None
    return sorted_turns(new_numbers(kept)[turns[kept[turns].all(axis=1)]])
