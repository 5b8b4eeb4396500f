"""Simulated annealing on a Steiner tree, by two kinds of move.

`insert` is Steiner vertex insertion. `ruin` and then `rejoin` is key-path exchange, key-vertex
elimination or the moving of a fork, as the dice fall. docs/trees.md describes them.
"""

from math import log

from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.arcs import arc, arc_cost, degree
from phastar_sim.search.frontier import Frontier, close_best, has_open, parent_of, reach, restart
from phastar_sim.search.trees.dice import Dice, roll
from phastar_sim.search.trees.forest import (
    Forest,
    are_linked,
    cut,
    fork_degree,
    holds,
    is_key,
    is_root,
    keep,
    key_path_above,
    link,
    parent_in,
    pin,
    prune,
    root_of,
    toll,
    undo,
    unpin,
)
from phastar_sim.search.trees.loose_ends import LooseEnds, add_end, best_fork, take_end

FORK_BONUS = 4.0  # in temperatures: the worth of taking an edge from a fork that has only three
AT_KEY_NODE = 0.7  # the chance that a ruin strikes at a key node
SPREADS = 0.6  # the chance that it goes on to a next one, each time
FROM_FORK = 0.5  # the chance that the pieces are rejoined from the best fork for three of them
NOISE = 0.2  # the most by which a rejoining search underrates an edge
RIDES = 2.0  # it follows the tree for free over this many nodes, divided by a roll of the dice
EXPANDING = 12  # the work of taking a node off the open list, in looks at an edge
NEARLY_FREE = 1e-6  # not 0, so that the nearest nodes of the tree come first


@lean_kernel
def anneal(
    graph: Adjacency,
    forest: Forest,
    frontier: Frontier,
    dice: Dice,
    ends: LooseEnds,
    node: int,
    temperature: float,
    insertion_share: float,
    until: float,
) -> int:
    """Make a move at each of the tree's nodes in turn, until the tally of work reaches `until`.

    Goes on from `node`, and returns the node that it got to.
    """
    tally = forest.tally
    keep(forest)
    while tally.work < until:
        node = (node + 1) % len(forest.nodes)
        tally.work += 1
        if not holds(forest, node):
            continue
        allowance = -temperature * log(roll(dice))  # Metropolis's rule, drawn beforehand
        before = tally.work
        if tally.inserting <= insertion_share * tally.rejoining:
            insert(graph, forest, dice, _any_neighbour(graph, dice, node), temperature)
            tally.inserting += tally.work - before
        else:
            ruin(graph, forest, ends, dice, node)
            if ends.count.ends > 2 and roll(dice) < FROM_FORK:
                start, expanded = best_fork(graph, frontier, ends, dice)
                tally.work += expanded * (EXPANDING + 2 * len(graph.ends) // len(forest.nodes))
            else:
                start = take_end(ends, dice)
            rides, noise = RIDES / roll(dice), NOISE * roll(dice)
            rejoin(graph, forest, frontier, dice, start, allowance, rides, noise)
            tally.rejoining += tally.work - before
        if tally.pieces == 1 and tally.change <= allowance:
            keep(forest)
        else:
            undo(forest)
    return node


@inner
def insert(graph: Adjacency, forest: Forest, dice: Dice, node: int, temperature: float) -> None:
    """Add each edge from a node to the tree, if the cycle that it closes has a dearer key path."""
    pin(forest, node)
    edges = degree(graph, node)
    first = int(roll(dice) * edges)
    forest.tally.work += 10 + edges
    for number in range(first, first + edges):
        other, cost = arc(graph, node, number % edges)
        if not holds(forest, other) or are_linked(forest, node, other):
            continue
        if forest.tally.pieces > 1:  # the node's first edge closes no cycle
            link(forest, other, node, cost)
            continue
        worth, lower = _dearest_key_path(forest, dice, other, temperature)
        if worth >= cost:
            upper = parent_in(forest, lower)
            cut(forest, lower, upper)
            link(forest, other, node, cost)
            prune(graph, forest, lower)
            prune(graph, forest, upper)
    unpin(graph, forest, node)


@inner
def _dearest_key_path(
    forest: Forest, dice: Dice, lower: int, temperature: float
) -> tuple[float, int]:
    """The worth and the lower end of the best key path to cut, between a node and the root.

    A path counts for more if it ends at a small fork, which is then nearer to being spare.
    """
    most, dearest = -1.0, lower
    while not is_root(forest, lower):
        upper, worth = key_path_above(forest, lower)
        for edges in (fork_degree(forest, lower), fork_degree(forest, upper)):
            if edges:
                worth += FORK_BONUS * temperature / max(1, edges - 2)
        tie_break = temperature / 100
        if worth + tie_break > most:
            worth += tie_break * (roll(dice) - 0.5)
            if worth > most:
                most, dearest = worth, lower
        lower = upper
    return most, dearest


@inner
def ruin(graph: Adjacency, forest: Forest, ends: LooseEnds, dice: Dice, node: int) -> None:
    """Cut all the key paths at a node, and perhaps at the ends that this leaves loose."""
    if roll(dice) < AT_KEY_NODE and not is_key(forest, node):
        node, _ = key_path_above(forest, node)
    ends.count.ends = 0
    while True:
        pin(forest, node)
        forest.tally.work += degree(graph, node)
        for number in range(degree(graph, node)):
            other, _ = arc(graph, node, number)
            if are_linked(forest, node, other):
                cut(forest, node, other)
                add_end(ends, prune(graph, forest, other))
        unpin(graph, forest, node)
        if holds(forest, node):
            add_end(ends, node)
        if roll(dice) > SPREADS:
            return
        node = take_end(ends, dice)


@lean_kernel
def rejoin(
    graph: Adjacency,
    forest: Forest,
    frontier: Frontier,
    dice: Dice,
    start: int,
    allowance: float,
    rides: float,
    noise: float,
) -> None:
    """The shortest-path heuristic: grow from `start` to the nearest other piece, again and again.

    It gives up once the forest would cost `allowance` more than it did. To stay local, it follows
    the edges of each piece for free over only `rides` nodes.
    """
    tally, rides_left = forest.tally, rides
    pin(forest, start)
    restart(frontier)
    reach(frontier, start, start, 0.0, 0.0)
    while tally.pieces > 1 and has_open(frontier):
        node = close_best(frontier)
        g, to_spend = frontier.g[node], allowance - tally.change - tally.owed
        if g > to_spend:
            break
        held = holds(forest, node)
        came_by_tree = are_linked(forest, node, parent_of(frontier, node))
        if held and not came_by_tree and root_of(forest, node) != start:
            _link_back(graph, forest, frontier, node)
            rides_left = rides
            continue
        rides_left -= held
        tally.work += EXPANDING + degree(graph, node)
        for number in range(degree(graph, node)):
            other, cost = arc(graph, node, number)
            cost = max(0.0, cost - toll(forest, node) - toll(forest, other))
            if held and rides_left > 0 and are_linked(forest, node, other):
                cost *= NEARLY_FREE
            if g + cost < frontier.g[other] and g + cost * (1 - noise) <= to_spend:
                new = g + cost * (1 - noise * roll(dice))
                reach(frontier, other, node, new, new)
                tally.work += 4
    unpin(graph, forest, start)


@inner
def _link_back(graph: Adjacency, forest: Forest, frontier: Frontier, node: int) -> None:
    """Add the path by which the search came to a node, and let it go on from all of that path."""
    arrived = False
    while not arrived:
        parent = parent_of(frontier, node)
        arrived = holds(forest, parent)
        link(forest, node, parent, arc_cost(graph, node, parent))
        reach(frontier, node, parent, 0.0, 0.0)
        node = parent


@inner
def _any_neighbour(graph: Adjacency, dice: Dice, node: int) -> int:
    other, _ = arc(graph, node, int(roll(dice) * degree(graph, node)))
    return other
