"""Every path planner on one problem, with a side-by-side replay of the best and the paper's."""

import phastar_sim as ps

world = ps.delaunay(2000, seed=1)
runs = {
    planner: ps.explore(world, 0, 1, planner=planner, agents=3)
    for planner in ("astar", "wina", "nbs", "dvcbs", "pincer")
}
for planner, run in runs.items():
    print(f"{planner:7} cost {run.cost:.4f}  fuel {run.fuel:5.2f}  time {run.time:5.2f}")
ps.replay([runs["wina"], runs["pincer"]], "planners.html")
