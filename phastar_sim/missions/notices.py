"""Missions that can run, but probably not as their author meant."""

from phastar_sim.core.errors import notify
from phastar_sim.graph.places import Lattice, Places
from phastar_sim.graph.world import World, lengths
from phastar_sim.records.settings import Settings
from phastar_sim.sim.agent import Agent
from phastar_sim.strategy.protocols import Known


def notify_of_mixed_units(world: World, places: Places, settings: Settings) -> None:
    if (
        world.xy is None
        or isinstance(places.labels, Lattice)
        or not any(settings.per_agent("flying"))
    ):
        return
    cost, length = world.costs.sum(), lengths(world.xy, world.edges).sum()
    if length and not 0.2 < cost / length < 5:
        notify(
            f"a flyer pays for length, and a unit of length costs about {cost / length:.3g} on "
            "the ground: if the units differ, set the flyer's speed and fuel_rate to match"
        )


def notify_of_far_sites(known: Known, agents: list[Agent]) -> None:
    def reaches(agent: Agent, site: int) -> bool:
        rate = 1.0 if agent.flying else known.bound.scale
        way = rate * (known.distance(agent.home, site) - (agent.sensor_range or 0))
        return 2 * way * agent.fuel_rate <= agent.tank

    for site in known.sites:
        if not any(reaches(agent, site) for agent in agents):
            return notify(
                f"no agent can get to {known.label(site)!r} and back on one tank, so the run will "
                "probably do no more than raise the lower bound"
            )
