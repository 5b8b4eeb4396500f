"""A small set of nodes, in no order, for kernels that must not allocate."""

import numpy as np

from phastar_sim.core.compiled import inlined, inner

NodeSet = np.ndarray  # the members begin at place 1, and place 0 counts them


def new_set() -> NodeSet:
    return np.zeros(1, np.int64)


def with_room(nodes: NodeSet, room: int) -> NodeSet:
    return np.concatenate([nodes, np.zeros(room + 1 - len(nodes), np.int64)])


@inlined
def members(nodes: NodeSet) -> np.ndarray:
    return nodes[1 : nodes[0] + 1]


@inlined
def empty_out(nodes: NodeSet) -> None:
    nodes[0] = 0


@inner
def add(nodes: NodeSet, node: int) -> None:
    """The node must not be a member yet."""
    nodes[0] += 1
    nodes[nodes[0]] = node


@inner
def remove(nodes: NodeSet, node: int) -> None:
    place = nodes[0]
    while nodes[place] != node:
        place -= 1
    nodes[place] = nodes[nodes[0]]
    nodes[0] -= 1
