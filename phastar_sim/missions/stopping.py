"""Why a run ended without a proof, judged from what was left in range at the end."""

from dataclasses import replace
from math import inf

from phastar_sim.planners.viewpoints import Viewpoints
from phastar_sim.records.data import Cause
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.engine import Simulation


def why_no_proof(simulation: Simulation) -> Cause:
    time = simulation.time
    controller = simulation.channel.controller
    known = controller.known
    team = simulation.channel.team
    survivors = [agent for agent in simulation.agents if agent.lost_at > time]
    if not survivors:
        return "losses"
    if any(role.objective.out_of_fuel for role in simulation.roles):
        return "max_fuel"
    if controller.is_proved:  # in all the sightings together, under a radio
        return "unreported"

    viewpoints = Viewpoints(controller.proof)
    exhausted = [viewpoints.exhausted(scout) for scout in team.scouts]
    for index, source, *_ in simulation.moves:
        exhausted[index][known.nodes_at(source)] = True

    def has_work_within(agent: Agent, distance: float) -> bool:
        """Whether it could see more that matters, and be back where it is within that distance."""
        scout = team.scouts[agent.index]
        rate = controller.flight_rate(scout)
        here = scout.node if agent.node == known.place(scout.node) else known.number(agent.node)
        supposed = replace(
            scout,
            node=here,
            home=here,
            refuels=False,
            flying=rate is not None,
            range_left=distance / (rate or 1),
        )
        return any(viewpoints.in_range(supposed))

    def anyone_has_work(max_time: float) -> bool:
        ranges = (agent.range_left(max(time, agent.start_at), max_time) for agent in survivors)
        return any(map(has_work_within, survivors, ranges))

    if not any(has_work_within(agent, inf) for agent in survivors):
        return "cut_off"
    if not team.return_home or anyone_has_work(team.max_time):
        return "holds" if simulation.stops.has_sent_home else "planner"
    return "max_time" if team.max_time < inf and anyone_has_work(inf) else "tank"
