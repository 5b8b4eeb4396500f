"""Robots with small batteries share the chargers at their base.

They must prove the best way from the base to each of twelve sites. A robot comes home before its
battery runs out, queues for a charger, and goes out again.
"""

import simpy

import phastar_sim as ps

ROBOTS = 4
BATTERY = 1.6
CHARGING_RATE = 1.0  # fuel for a unit of time

world = ps.delaunay(2000, seed=3)
base = int(((world.xy - 0.5) ** 2).sum(axis=1).argmin())  # the node nearest to the middle
sites = range(12)


def run_with(chargers):
    """Returns the record, and how long the robots stood in the queue."""
    waits = []

    def charge_at_the_base(mission, robot, node):
        if node != base or mission.fuel_left(robot) > BATTERY / 2:
            return
        came_at = mission.time
        with station.request() as turn:
            yield turn
            waits.append(mission.time - came_at)
            yield mission.env.timeout((BATTERY - mission.fuel_left(robot)) / CHARGING_RATE)
            mission.refuel(robot)

    team = {"agents": ROBOTS, "tank": BATTERY, "return_home": True}
    mission = ps.begin(world, sources=[base], targets=sites, on_arrival=charge_at_the_base, **team)
    station = simpy.Resource(mission.env, capacity=chargers)
    return mission.finish(), sum(waits)


for chargers in (1, 2, 4):
    run, queued = run_with(chargers)
    ps.verify(run)
    print(
        f"Chargers: {chargers}. All is {run.status} at time {run.proof_time:.2f}, "
        f"after {len(run.refuellings)} charges and {queued:.2f} in the queue."
    )
