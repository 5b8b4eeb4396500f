"""The moment at which orders are given, and at which a user who steps through a run has a turn."""

from phastar_sim.sim.clock import Clock, Process
from phastar_sim.sim.roles import Scouting


def decide(role: Scouting, clock: Clock) -> Process:
    """Get orders for this agent, and for any others who are free to take over."""
    if role.channel.free_if_done(role.agent, clock.now):
        if clock.pauses_at_decisions:
            yield from let_the_user_decide(role, clock)
        role.channel.hand_out(clock.now)


def let_the_user_decide(role: Scouting, clock: Clock) -> Process:
    revision = role.channel.known.revision
    yield clock.pause()
    if revision < role.channel.known.revision:  # the user has changed the world
        role.objective.is_searching(clock.now)
        role.channel.free_if_done(role.agent, clock.now)
