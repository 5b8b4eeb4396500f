"""PHA* and MAPHA* once more, in plain Python and with nothing from the package.

It is slow, and only for graphs whose edges cost their length and whose nodes lie at random.
"""

import math
from itertools import pairwise

import networkx as nx


class Search:
    """WinA* over the edges of the explored nodes."""

    def __init__(self, truth, start, goal, window):
        self.truth, self.goal, self.size = truth, goal, window
        self.known, self.explored = nx.Graph(), set()
        self.g, self.parent, self.expanded, self.closed = {start: 0.0}, {}, set(), set()

    def line(self, a, b):
        return math.dist(self.truth.nodes[a]["xy"], self.truth.nodes[b]["xy"])

    def f(self, node):
        return self.g[node] + self.line(node, self.goal)

    def window(self):
        def rank(node):  # the goal always ties with its parent
            return round(self.f(node), 10), node not in self.expanded, node != self.goal

        return sorted(self.g.keys() - self.closed, key=rank)[: self.size]

    def explore(self, node):
        self.explored.add(node)
        self.known.add_edges_from(self.truth.edges(node, data=True))

    def advance(self):
        while self.goal not in self.closed:
            ready = [n for n in self.window() if n in self.explored - self.expanded]
            if not ready:
                return
            self.expanded.add(ready[0])
            self.relax(ready[0])
            while self.goal not in self.closed and self.window()[0] in self.expanded:
                self.closed.add(self.window()[0])

    def relax(self, node):
        for child in self.truth[node]:
            g = self.g[node] + self.line(node, child)
            if g < self.g.get(child, math.inf) and child not in self.closed:
                self.g[child], self.parent[child] = g, node
                if child in self.expanded:
                    self.relax(child)


def score(search, navigator, here, step, target):
    if navigator == "p-dfs":
        return search.line(step, target)
    a, b, c = search.line(here, step), search.line(here, target), search.line(step, target)
    if navigator == "d-dfs":
        return (c * c - a * a - b * b) / (a * b)  # rises with the angle, by the law of cosines
    if navigator == "ia-dfs" and step in search.g and step not in search.explored:
        return (a + c) * (1 - 0.25 * min(1, search.f(target) / search.f(step)) ** 2.5)
    return a + c


def steps(search, navigator, source, target):
    if navigator == "aerial":
        yield target
    elif navigator == "tree":
        yield from nx.shortest_path(nx.Graph(search.parent.items()), source, target)[1:]
    elif navigator == "known-path":
        yield from nx.dijkstra_path(search.known, source, target)[1:]
    else:
        trail, met = [source], {source}
        while target not in search.truth[here := trail[-1]]:
            if fresh := search.truth[here].keys() - met:
                trail.append(min(fresh, key=lambda n: score(search, navigator, here, n, target)))
                met.add(trail[-1])
            else:
                trail.pop()
            yield trail[-1]
        yield target


def graph_of(xy, edges):
    truth = nx.Graph()
    truth.add_nodes_from((node, {"xy": point}) for node, point in enumerate(xy))
    truth.add_weighted_edges_from((u, v, math.dist(xy[u], xy[v])) for u, v in edges)
    return truth


def fuel_and_time(truth, start, goal, navigator, window, agents=1, moving=1):
    search = Search(truth, start, goal, window)
    at, arrives, errands, now, fuel = [start] * agents, {}, {}, 0.0, 0.0
    search.explore(start)

    def alloc(pair):
        agent, node = pair
        going = sum(target == node for target, _ in errands.values())
        return search.f(node) * search.line(at[agent], node) * (going + 1)

    while search.advance() or goal not in search.closed:
        for agent in errands.keys() - arrives.keys():
            if errands[agent][0] in search.explored:
                del errands[agent]
        while len(errands) < moving:
            free = [agent for agent in range(agents) if agent not in errands]
            rivals = free if moving < agents else free[:1]
            wanted = [node for node in search.window() if node not in search.explored]
            agent, node = min(((a, n) for a in rivals for n in wanted), key=alloc)
            errands[agent] = node, steps(search, navigator, at[agent], node)
        for agent in errands.keys() - arrives.keys():
            here, at[agent] = at[agent], next(errands[agent][1])
            arrives[agent] = now + search.line(here, at[agent])
        later = min(arrives.values())
        fuel, now = fuel + (later - now) * len(arrives), later
        for agent in [agent for agent, time in arrives.items() if time == now]:
            search.explore(at[agent])
            del arrives[agent]
    return fuel, now


def check_walk_and_proof(truth, run):
    """The scouts walked real edges and paid for them, and no hidden edge could beat their path."""
    start, goal = run.start, run.goal
    stood_on, fuel = {start}, 0.0
    for agent in range(len(run.agents)):
        moves = [move for move in run.moves if move.agent == agent]
        assert not moves or moves[0].source == start
        assert all(a.target == b.source and a.arrive <= b.depart for a, b in pairwise(moves))
        for _, source, target, depart, arrive in moves:
            assert math.isclose(arrive - depart, truth[source][target]["weight"])
            fuel += min(arrive, run.time) - depart
            stood_on |= {target} if arrive <= run.time else set()
    assert math.isclose(fuel, run.fuel)

    known = nx.Graph(truth.edges(stood_on, data=True))
    assert (run.path[0], run.path[-1]) == (start, goal)
    assert math.isclose(nx.path_weight(known, run.path, "weight"), run.cost)
    assert math.isclose(nx.dijkstra_path_length(truth, start, goal), run.cost)
    # The best that could be hidden: a straight edge between any two nodes that nobody stood on.
    xy, unexplored = truth.nodes(data="xy"), known.nodes - stood_on
    known.add_weighted_edges_from(
        (u, v, math.dist(xy[u], xy[v])) for u in unexplored for v in unexplored
    )
    assert math.isclose(nx.dijkstra_path_length(known, start, goal), run.cost)
