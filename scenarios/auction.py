"""A team planner of your own: scouts of different speeds and thirsts bid for the live nodes.

From this folder it also runs as: phastar run mixed-team.toml --planner auction:Auction
"""

import phastar_sim as ps


class Auction:
    """The lowest bid of all wins, and then the others bid again, until nobody more may set out."""

    def plan(self, known, team, time):
        pairs, bids = known.relevance().pairs, []
        unsold, has_no_path = pairs > 0, not known.best_path()
        unsold[[scout.target for scout in team if scout.target >= 0]] = False
        for scout in team:
            if scout.free:
                for node, way in zip(*known.nearest(scout, unsold, 20), strict=True):
                    # Its time and fuel, for each live pair that the visit would rule out.
                    onward = known.estimate(node, known.goal) if has_no_path else 0
                    effort = (way + 2 * onward) * (1 / scout.speed + scout.fuel_rate)
                    if way <= scout.range_left:
                        bids.append((effort / pairs[node], scout.index, node))
        plan = {}
        for _, agent, node in sorted(bids):
            if agent not in plan and node not in plan.values() and len(plan) < team.room:
                plan[agent] = node
        return plan


if __name__ == "__main__":
    world = ps.delaunay(1000, seed=1)
    mixed_team = {"speed": [3, 1, 1], "fuel_rate": [2, 1, 1], "tank": [1.5, None, None]}
    for planner in ("wina", "pincer", Auction()):
        run = ps.explore(world, 0, 1, planner=planner, **mixed_team)
        print(f"{run.settings.planner:15} {run.status}, fuel {run.fuel:.2f}, time {run.time:.2f}")
