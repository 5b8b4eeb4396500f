"""A* (Dijkstra's algorithm when the estimates are zero), and MM (Holte et al. 2017)."""

from phastar_sim.search.paths.two_fronts import Front, Problem, Queue, TwoFronts
from phastar_sim.search.protocols import Node, Steps


class AStar(TwoFronts):
    """Expands the forward node of least f. Among equals, the one furthest along goes first."""

    def __init__(self, problem: Problem, all_paths: bool = False) -> None:
        super().__init__(problem, all_paths)
        self.queue = Queue(self.forward)

    def opened(self, front: Front, node: Node) -> None:
        if front is self.forward:
            self.queue.push(node, front.f[node], -front.g[node])

    def search(self) -> Steps:
        while self.goes_on(self.queue.least()):
            yield from self.expand(self.forward, self.queue.pop())


class MM(TwoFronts):
    """Expands the node of least max(f, 2g + ε) on either side, so the fronts meet in the middle."""

    def __init__(self, problem: Problem, all_paths: bool = False) -> None:
        super().__init__(problem, all_paths)
        self.by_priority, self.by_f, self.by_g = (
            {front: Queue(front) for front in self.fronts} for _ in range(3)
        )

    def opened(self, front: Front, node: Node) -> None:
        f, g = front.f[node], front.g[node]
        # Ties go to the deeper node, which meets the other front sooner.
        self.by_priority[front].push(node, max(f, self.ties[2 * g + self.problem.epsilon]), -g)
        self.by_f[front].push(node, f)
        self.by_g[front].push(node, g)

    def search(self) -> Steps:
        while True:
            front = min(self.fronts, key=lambda front: self.by_priority[front].least())
            f_min = [queue.least() for queue in self.by_f.values()]
            g_sum = sum(queue.least() for queue in self.by_g.values()) + self.problem.epsilon
            if not self.goes_on(max(self.by_priority[front].least(), *f_min, self.ties[g_sum])):
                return
            yield from self.expand(front, self.by_priority[front].pop())
