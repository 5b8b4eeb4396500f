"""Rules out edges and forks by following every way in which a tree could go on from them.

These are the extended reductions of Polzin and Vahdati Daneshmand (2002). A *piece* is a small tree
that is supposed to be part of a best tree. The rest of that tree meets it only at its *open* nodes.
A piece is ruled out if

- a stretch of it costs more than the Steiner distance between two nodes on either side,
- all of it costs more than a spanning tree of its open nodes in Steiner distances,
- its reduced costs lift the lower bound above the cost to beat, or
- it has a leaf that is no terminal, and it is ruled out with every set of further edges there.

An edge that is ruled out is deleted. If every three or more edges of a node are ruled out, the node
is replaced by an edge for each pair that is not.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.layout import Layout, Record, Rows
from phastar_sim.search.kernels import NOBODY, WORK_AT_ONCE
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.distances import Distances, measure, steiner_distance
from phastar_sim.search.trees.exact.dual_ascent import Dual
from phastar_sim.search.trees.exact.instance import Instance, Network, arcs_from
from phastar_sim.search.trees.exact.reductions import CLEARLY, REBUILDING, SETTING_OUT

MOST_WAYS_ON = 4  # a leaf with more edges that could be used is not followed
MOST_REPLACED = 5  # the highest degree of a node that is replaced
LOOKING_UP = 12  # the work of finding a Steiner distance


class Reach(NamedTuple):
    """How far the tests look."""

    depth: int  # how many times in turn a piece is extended
    tries: int  # the most pieces that are tried for one edge or fork
    neighbours: int  # the nodes whose distance each node knows; a power of 2


_JOINT = Layout(  # a node of the piece
    node=0,
    parent=0,  # an earlier joint
    cost=0.0,  # of the edge from the parent
    degree=0,
    is_open=False,
    total=0.0,  # of the edges of all the joints up to this one
    reduced=0.0,  # the same in reduced costs, directed away from the first joint
    turning=0.0,  # what that rises by if they are directed away from this joint
    # For the test under way:
    stretch=0.0,
    longest=0.0,
    gap=0.0,
)
_LEVEL = Layout(  # one extension
    size=0,  # of the piece before it
    leaf=0,
    ways=0,  # how many arcs there are to go on by
    chosen=0,  # those being tried, as bits
)
_TALLY = Layout(size=0, tries=0, work=0, bypasses=0)


class _Search(NamedTuple):
    network: Network
    costs: np.ndarray
    is_terminal: np.ndarray
    distances: Distances
    dual: Dual
    slack: float  # how far the cost to beat is above the lower bound
    reach: Reach
    joints: Rows
    between: np.ndarray  # [joint, earlier joint]: their Steiner distance
    levels: Rows
    ways: np.ndarray  # [level, number]: arcs. The last row is for the node to be replaced.
    is_deleted: np.ndarray  # by edge
    is_replaced: np.ndarray  # by node
    bypasses: np.ndarray  # pairs of arcs out of the replaced nodes
    tally: Record


def without_needless(
    instance: Instance,
    costs: np.ndarray,
    is_needless: np.ndarray,
    dual: Dual,
    to_beat: float,
    reach: Reach,
    budget: Budget,
) -> Instance:
    """Keeps a best tree by these arc costs, unless it costs more than `to_beat`.

    `is_needless` marks the edges that are already known to be in no tree that costs so little.
    """
    network = instance.network
    distances = measure(instance, costs, reach.neighbours, budget)
    most_joints = 2 + MOST_REPLACED + MOST_WAYS_ON * reach.depth
    search = _Search(
        network=network,
        costs=costs,
        is_terminal=instance.is_terminal,
        distances=distances,
        dual=dual._replace(root=int(dual.root)),
        slack=to_beat - dual.bound,
        reach=reach,
        joints=_JOINT.rows(most_joints),
        between=np.zeros((most_joints, most_joints)),
        levels=_LEVEL.rows(reach.depth + 1),
        ways=np.zeros((reach.depth + 2, max(MOST_WAYS_ON, MOST_REPLACED)), np.int64),
        is_deleted=is_needless | (dual.edge_bounds(instance) > to_beat),
        is_replaced=np.zeros(instance.size, bool),
        bypasses=np.empty((len(costs) + MOST_REPLACED**2, 2), np.int64),
        tally=_TALLY.rows(1)[0],
    )
    trial = 0
    while trial < len(costs) + instance.size and not budget.is_spent():
        search.tally.work = 0
        trial = _try_in_turn(search, trial)
        budget.spend(search.tally.work)
    budget.spend(3 * (SETTING_OUT + REBUILDING * instance.edge_count))

    bypasses = search.bypasses[: search.tally.bypasses]
    is_kept = ~(search.is_deleted | search.is_replaced[instance.pairs].any(axis=1))
    paths = np.repeat(np.arange(len(bypasses)), 2)
    return instance.with_paths(
        is_kept, network.heads[bypasses], paths, network.edges[bypasses].ravel()
    )


@lean_kernel
def _try_in_turn(search: _Search, trial: int) -> int:
    """The trials are the arcs and then the nodes. Returns the next one."""
    network = search.network
    arcs = len(network.heads)
    while trial < arcs + len(search.is_terminal) and search.tally.work < WORK_AT_ONCE:
        if trial >= arcs:
            _try_to_replace(search, trial - arcs)
        elif trial < network.twins[trial] and not search.is_deleted[network.edges[trial]]:
            search.ways[-1, 0] = trial
            search.is_deleted[network.edges[trial]] = _is_ruled_out(search, 1, True)
        trial += 1
    return trial


@inner
def _try_to_replace(search: _Search, node: int) -> None:
    network = search.network
    if search.is_terminal[node]:
        return
    degree = 0
    for arc in arcs_from(network, node):
        if search.is_deleted[network.edges[arc]]:
            continue
        if degree == MOST_REPLACED or search.is_replaced[network.heads[arc]]:
            return
        search.ways[-1, degree] = arc
        degree += 1
    for chosen in range(1, 1 << degree):
        without_one = chosen & (chosen - 1)
        is_fork = without_one & (without_one - 1) != 0
        if is_fork and not _is_ruled_out(search, chosen, False):
            return
    count = search.tally.bypasses
    for first in range(degree):
        for second in range(first):
            if not _is_ruled_out(search, 1 << first | 1 << second, False):
                search.bypasses[count, 0] = search.ways[-1, first]
                search.bypasses[count, 1] = search.ways[-1, second]
                count += 1
    if count - search.tally.bypasses <= degree:  # the graph must not grow
        search.tally.bypasses = count
        search.is_replaced[node] = True


@lean_kernel
def _is_ruled_out(search: _Search, chosen: int, is_open: bool) -> bool:
    """Of the piece made of some arcs out of one node: those chosen from the last row of `ways`.

    A depth-first search. One leaf is enough to rule a piece out, but it takes all its sets of arcs.
    """
    tally = search.tally
    levels = search.levels
    centre = search.joints[0]
    centre.node = search.network.tails[search.ways[-1, 0]]
    centre.degree = 0
    tally.size = 1
    tally.tries = 0
    depth = -1
    row = len(search.ways) - 1
    leaf = 0
    while True:
        before = tally.size
        search.joints[leaf].is_open = is_open and depth < 0
        for number in range(search.ways.shape[1]):
            if chosen >> number & 1:
                _attach(search, leaf, search.ways[row, number])
        has_failed = not _is_beaten(search, before)
        if has_failed and depth + 1 < search.reach.depth:
            depth += 1
            levels[depth].size = tally.size
            levels[depth].leaf = tally.size

        # Find the next set of arcs to try, at this depth or a lesser one.
        while depth >= 0:
            level = levels[depth]
            _cut_back(search, level.size)
            if has_failed:
                if tally.tries > search.reach.tries:
                    return False
                if not _take_next_leaf(search, depth):
                    depth -= 1
                    continue
                has_failed = False
            level.chosen += 1
            if level.chosen < 1 << level.ways:
                break
            depth -= 1
        if depth < 0:
            return not has_failed
        row = depth
        leaf = levels[depth].leaf
        chosen = levels[depth].chosen


@inner
def _take_next_leaf(search: _Search, depth: int) -> bool:
    """Move the level on to an earlier leaf that has few ways on. Says whether there was one."""
    level = search.levels[depth]
    level.chosen = 0
    while level.leaf > 0:
        level.leaf -= 1
        joint = search.joints[level.leaf]
        if joint.is_open and not search.is_terminal[joint.node] and _list_ways(search, depth):
            return True
    return False


@inner
def _list_ways(search: _Search, depth: int) -> bool:
    """Note the leaf's arcs that are not beaten on their own. Says whether they are few enough."""
    network = search.network
    level = search.levels[depth]
    level.ways = 0
    for arc in arcs_from(network, search.joints[level.leaf].node):
        is_barred = search.is_deleted[network.edges[arc]]
        for index in range(level.size):
            is_barred |= search.joints[index].node == network.heads[arc]
        if is_barred:
            continue
        _attach(search, level.leaf, arc)
        is_beaten = _is_beaten(search, level.size)
        _cut_back(search, level.size)
        if not is_beaten:
            if level.ways == MOST_WAYS_ON:
                return False
            search.ways[depth, level.ways] = arc
            level.ways += 1
    return True


@inner
def _attach(search: _Search, parent: int, arc: int) -> None:
    joints = search.joints
    reduced_costs = search.dual.reduced_costs
    index = search.tally.size
    search.tally.size += 1
    joints[parent].degree += 1
    joint = joints[index]
    joint.node = search.network.heads[arc]
    joint.parent = parent
    joint.cost = search.costs[arc]
    joint.degree = 1
    joint.is_open = True
    joint.total = joints[index - 1].total + joint.cost
    joint.reduced = joints[index - 1].reduced + reduced_costs[arc]
    turning = reduced_costs[search.network.twins[arc]] - reduced_costs[arc]
    joint.turning = joints[parent].turning + turning


@inner
def _cut_back(search: _Search, size: int) -> None:
    while search.tally.size > size:
        search.tally.size -= 1
        parent = search.joints[search.joints[search.tally.size].parent]
        parent.degree -= 1
        parent.is_open = True


@inner
def _is_beaten(search: _Search, first_new: int) -> bool:
    """The three tests that need no extension. The joints before `first_new` have passed them."""
    search.tally.tries += 1
    search.tally.work += 2 * search.tally.size
    if _least_excess(search) > search.slack:
        return True
    for index in range(first_new, search.tally.size):
        if _has_shortcut(search, index):
            return True
    return _spanning_cost(search) < CLEARLY * search.joints[search.tally.size - 1].total


@inner
def _least_excess(search: _Search) -> float:
    """In reduced costs: from the root to an open node, along the piece, and on from its leaves."""
    dual = search.dual
    excess = search.joints[search.tally.size - 1].reduced
    entering = inf
    for index in range(search.tally.size):
        joint = search.joints[index]
        if not joint.is_open:
            continue
        onward = dual.to_terminal[joint.node] if joint.degree == 1 else 0.0
        excess += onward
        entering = min(entering, dual.from_root[joint.node] + joint.turning - onward)
    return excess + entering


@inner
def _has_shortcut(search: _Search, new: int) -> bool:
    """Whether the way from a new leaf to an earlier joint has a stretch above their distance."""
    joints = search.joints
    for index in range(new):
        joints[index].longest = -1.0
    joints[new].stretch = joints[new].longest = 0.0
    index = new
    while index > 0:
        _walk(joints[index], joints[joints[index].parent], joints[index].cost)
        index = joints[index].parent
    for index in range(new):
        joint = joints[index]
        if joint.longest < 0:
            _walk(joints[joint.parent], joint, joint.cost)
        distance = steiner_distance(search.distances, joints[new].node, joint.node)
        search.tally.work += LOOKING_UP
        if distance < CLEARLY * joint.longest:
            return True
        search.between[new, index] = distance
    return False


@inner
def _walk(here: Record, there: Record, cost: float) -> None:
    """A stretch goes on through a joint at which nothing else meets it."""
    goes_on = here.degree == 2 and not here.is_open
    there.stretch = here.stretch + cost if goes_on else cost
    there.longest = max(here.longest, there.stretch)


@inner
def _spanning_cost(search: _Search) -> float:
    """Of the open joints, by Prim's algorithm. A joint's gap is negative once it is linked."""
    joints = search.joints
    last = search.tally.size - 1
    for index in range(last):
        joints[index].gap = inf if joints[index].is_open else -1.0
    total = 0.0
    while last != NOBODY:
        joints[last].gap = -1.0
        nearest = NOBODY
        for index in range(search.tally.size):
            joint = joints[index]
            if joint.gap >= 0:
                joint.gap = min(joint.gap, search.between[max(index, last), min(index, last)])
                if nearest == NOBODY or joint.gap < joints[nearest].gap:
                    nearest = index
        if nearest != NOBODY:
            total += joints[nearest].gap
        last = nearest
    return total
