"""Why a scout stands still, if it is not just idle, and where it was refuelled."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.checks.sight import Views, Visit
from phastar_sim.records.results import Run
from phastar_sim.views.ground import Ground, Track

SeenBy = Callable[[int], np.ndarray]  # for an agent, when it came to know each place


class Stop(NamedTuple):
    since: float
    until: float
    symbol: str  # "looking", "held" or "unstarted"


class Stops(NamedTuple):
    """Of one agent. Its stops are in order, and do not overlap."""

    stops: list[Stop]
    refuelled_at: np.ndarray
    refuelled_xy: np.ndarray

    def symbol_at(self, time: float) -> str | None:
        begun = bisect_right(self.stops, time, key=lambda stop: stop.since)
        if begun and time < self.stops[begun - 1].until:
            return self.stops[begun - 1].symbol
        return None

    def symbols(self, time: float | None) -> set[str]:
        """Those that show at that time, or else at any."""
        if time is None:
            names = {stop.symbol for stop in self.stops}
        else:
            names = set(filter(None, [self.symbol_at(time)]))
        is_refuelled = (self.refuelled_at <= (inf if time is None else time)).any()
        return names | {"refuelled"} if is_refuelled else names


def stops_of(run: Run, ground: Ground, tracks: Sequence[Track], seen_by: SeenBy) -> list[Stops]:
    stops = _looks(run, tracks, ground, seen_by)
    for agent, start_at in enumerate(run.settings.per_agent("start_at")):
        has_looked_by = next((stop.until for stop in stops[agent] if stop.since == 0), 0.0)
        if has_looked_by < start_at:
            stops[agent].append(Stop(has_looked_by, start_at, "unstarted"))
    for hold in run.holds:
        stops[hold.agent].append(Stop(hold.start, hold.end, "held"))
    refuelled_at: list[list[float]] = [[] for _ in tracks]
    for time, agent in run.refuellings:
        refuelled_at[agent].append(time)

    def of_one(own: list[Stop], times: list[float], track: Track) -> Stops:
        # Nothing is shown of a scout that is lost, or once the run is over.
        own = [stop._replace(until=min(stop.until, track.until)) for stop in sorted(own)]
        points = np.reshape([track.position(ground, time) for time in times], (-1, 2))
        return Stops([stop for stop in own if stop.since < stop.until], np.array(times), points)

    return list(map(of_one, stops, refuelled_at, tracks))


def _looks(run: Run, tracks: Sequence[Track], ground: Ground, seen_by: SeenBy) -> list[list[Stop]]:
    """A scout stops to look wherever it arrives with something unseen in view."""
    stops: list[list[Stop]] = [[] for _ in tracks]
    look_times = run.settings.per_agent("look_time")
    if not any(look_times):
        return stops
    views = Views(run)
    change_times = [change.time for change in run.changes]
    at_once = set(change_times)  # a look at a change takes no time
    listed = {(look.agent, look.time) for look in run.looks if look.time not in at_once}
    held = {(hold.agent, hold.start) for hold in run.holds}

    def has_unseen_in_view(agent: int, place: int, time: float) -> bool:
        """A look is not listed if it was cut short, or if others saw it all meanwhile."""
        place = place if run.chart is not None else int(np.searchsorted(ground.places, place))
        marks = np.where(seen_by(agent) <= time, 0.0, inf)
        visit = Visit(time, agent, place, bisect_right(change_times, time))
        views.mark(views.of(visit), marks, 1.0)
        return bool((marks == 1).any())

    for agent, (track, look_time) in enumerate(zip(tracks, look_times, strict=True)):
        arrivals = [0.0, *track.arrives.tolist()]
        departures = [*track.departs.tolist(), inf]
        for place, arrives, leaves in zip(track.places.tolist(), arrivals, departures, strict=True):
            done = arrives + look_time
            stays = arrives < done <= leaves and (agent, arrives) not in held
            if stays and ((agent, done) in listed or has_unseen_in_view(agent, place, arrives)):
                stops[agent].append(Stop(arrives, done, "looking"))
    return stops
