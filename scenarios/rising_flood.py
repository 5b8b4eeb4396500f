"""A lorry races a rising flood to the hospital. How late can it leave?

The driver has the street map, and learns of the water only on coming to it.
"""

import warnings
from datetime import timedelta
from pathlib import Path

import phastar_sim as ps

MAPS = Path(__file__).parent / "maps"
SPEED = 4  # metres a second

town = ps.load_world(MAPS / "town")
flood = MAPS / "rising-flood.geojson"  # an outline for each hour

for minutes in (0, 58, 90, 150, 170, 178, 200, 240):
    leaves = 60 * minutes
    # Each trip would tell again how the file was read.
    with warnings.catch_warnings(action="ignore", category=ps.PhastarNotice):
        run = ps.drive(
            town, "depot", "hospital", chart=town, changes=flood, speed=SPEED, start_at=leaves
        )
    ends = timedelta(seconds=round(run.time))
    outcome = f"arrives at {ends}" if run.status == "arrived" else f"is cut off at {ends}"
    print(f"Leaving at {timedelta(seconds=leaves)}, the lorry {outcome}, after {run.fuel:,.0f} m")
