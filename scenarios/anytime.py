"""What does the last few percent of a proof cost?"""

import phastar_sim as ps

world = ps.delaunay(8000, seed=1)
for tolerance in (0.1, 0.05, 0.02, 0.01, 0):
    run = ps.explore(world, 0, 1, tolerance=tolerance)
    print(f"within {tolerance:4.0%}: {run.lower_bound:.4f} to {run.cost:.4f}, fuel {run.fuel:.2f}")
