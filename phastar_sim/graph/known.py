"""What a team has seen so far."""

from collections.abc import Callable, Iterable, Sequence

from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Label


class KnownMap:
    """The nodes that have been sighted, and the edges of those that have been explored.

    Nodes are numbered 0, 1, 2... as they become known, so that nothing here grows with the
    hidden world. `label` gives a node's name in that world.
    """

    def __init__(
        self, bound: Bound, position_of: Callable[[int], complex], label_of: Callable[[int], Label]
    ) -> None:
        self.bound = bound
        self.sites: Sequence[int] = ()  # the mission's places: start and goal, or terminals
        self.positions: list[complex] = []
        self.explored: list[bool] = []
        self.edges: list[dict[int, float]] = []
        self.visits: list[int] = []  # the explored nodes, in order
        self.sighted_from: dict[int, int] = {}
        # For compiled code: (u, v, cost) for each new edge of u, then (u, u, 0) to end the visit.
        self.journal: list[float] = []
        self.keys: list[int] = []  # each node's index in the world, for the simulator
        self._nodes: dict[int, int] = {}
        self._position_of, self._label_of = position_of, label_of

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def start(self) -> int:
        return self.sites[0]

    @property
    def goal(self) -> int:
        return self.sites[-1]

    def is_explored(self, node: int) -> bool:
        return self.explored[node]

    def frontier(self) -> list[int]:
        """The nodes that are known of, but that nobody has stood on."""
        return [node for node, explored in enumerate(self.explored) if not explored]

    def edges_from(self, node: int) -> Iterable[tuple[int, float]]:
        """(neighbour, cost) pairs: all of them if the node is explored, else those seen so far."""
        return self.edges[node].items()

    edges_into = edges_from

    def estimate(self, a: int, b: int) -> float:
        """A lower bound on the cost of any path between two nodes."""
        return self.bound.between(self.positions[a], self.positions[b])

    def distance(self, a: int, b: int) -> float:
        """The straight line between two nodes; 0 in a world without coordinates."""
        return abs(self.positions[a] - self.positions[b])

    def label(self, node: int) -> Label:
        return self._label_of(self.keys[node])

    # Only the simulator calls these two.

    def note(self, key: int) -> int:
        """Learn that a node exists, and where it is."""
        node = self._nodes.setdefault(key, len(self.keys))
        if node == len(self.keys):
            self.keys.append(key)
            self.positions.append(self._position_of(key))
            self.explored.append(False)
            self.edges.append({})
        return node

    def reveal(self, node: int, edges: Iterable[tuple[int, float]]) -> None:
        """Learn all of a node's edges, as (key, cost)."""
        known_edges, nodes, journal = self.edges, self._nodes, self.journal
        own_edges = known_edges[node]
        for key, cost in edges:
            other = nodes.get(key)
            if other is None:
                other = self.note(key)
                self.sighted_from[other] = node
            elif other in own_edges:
                continue
            own_edges[other] = known_edges[other][node] = cost
            journal += node, other, cost
        journal += node, node, 0.0
        self.explored[node] = True
        self.visits.append(node)
