"""A navigator of your own: depth-first, but drawn to nodes that nobody has seen yet."""

import phastar_sim as ps


class Curious:
    def route(self, known, errand):
        trail, met = [errand.source], {errand.source}

        def effort(edge):
            node, cost = edge
            bonus = 0 if known.is_explored(node) else cost / 2
            return cost + known.estimate(node, errand.target) - bonus

        while trail:
            choices = [edge for edge in known.edges_from(trail[-1]) if edge[0] not in met]
            if choices:
                trail.append(min(choices, key=effort)[0])
                met.add(trail[-1])
            else:
                trail.pop()  # a dead end: walk back
            yield from trail[-1:]


world = ps.delaunay(2000, seed=1)
for navigator in ("a-dfs", "ia-dfs", Curious()):
    run = ps.explore(world, 0, 1, planner="astar", navigator=navigator)
    print(f"{run.settings.navigator:15} fuel {run.fuel:.2f}, path {run.cost:.4f}")
