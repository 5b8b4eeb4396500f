"""Users' own processes share the mission's clock. This watches over a run that may have some."""

from math import inf

from phastar_sim.core.errors import PhastarError
from phastar_sim.sim.engine import Simulation

PATIENCE = 1_000_000  # events without a move, before a wait is taken to be endless


class Guests:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.clock = simulation.clock
        self._arrivals = 0
        self._events_since_last_arrival = 0
        self.clock.take_any_delay()
        simulation.step = self._step
        simulation.standstill.user_has_processes = True

    def _step(self) -> None:
        simulation = self.simulation
        self.clock.process_next_event()
        is_for_good = simulation.stop_at == inf and not self.clock.is_paused
        if is_for_good:
            simulation.check_for_deadlock()

        if self._arrivals < simulation.lookout.arrivals:
            self._arrivals = simulation.lookout.arrivals
            self._events_since_last_arrival = 0
        self._events_since_last_arrival += 1
        if self._events_since_last_arrival % PATIENCE == 0 and is_for_good:
            self._end_an_endless_wait()

    def _end_an_endless_wait(self) -> None:
        """A process that never ends, such as a monitor, keeps the clock from running down."""
        simulation = self.simulation
        now = self.clock.now
        is_under_way = any(now < agent.arrives for agent in simulation.agents)
        is_late = any(now < agent.start_at for agent in simulation.agents)
        if is_under_way or is_late or simulation.objective.max_time < inf:
            return
        if simulation.stops.held:
            cause = simulation.stops.who_is_held()
        elif simulation.roles[0].channel.is_anyone_active():
            return
        elif simulation.standstill.user_decides:
            cause = "the planner has every scout wait"
        else:
            cause = "the scouts can do no more, unless the world changes"
        raise PhastarError(
            f"no scout has moved in {PATIENCE:,} events, which seems to be a deadlock at time "
            f"{now:.6g}: {cause}. If so long a wait is meant, give max_time"
        )
