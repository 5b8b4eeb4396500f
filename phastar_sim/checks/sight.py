"""When each place was first seen, and under a radio who heard of it when: worked out from a
record's moves alone.
"""

from functools import lru_cache
from math import inf
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from phastar_sim.core import shapely
from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.graph import places as geometry
from phastar_sim.graph.places import NEIGHBOURING, RANGE_MARGIN, Lattice, Places, places_in
from phastar_sim.records.data import Contact, Data, Reading

Visit = tuple[float, int, int]  # the time, the agent and the place


def visits_in(run: Data, places: Places) -> list[Visit]:
    """Every arrival that was made, and every start, in order of time."""
    ends = [run.time if account.lost_at is None else account.lost_at for account in run.agents]
    made = [(0.0, agent, account.start) for agent, account in enumerate(run.agents)]
    made += [(m.arrive, m.agent, m.target) for m in run.moves if m.arrive <= ends[m.agent]]
    found = ((time, agent, places.labels.find(label)) for time, agent, label in made)
    return sorted((time, agent, place) for time, agent, place in found if place is not None)


def seen_times(run: Data, visits: list[Visit] | None = None) -> np.ndarray:
    """[place] -> when it was first seen, on these visits or on all; infinite if it never was."""
    places = places_in(run.world, run.chart)
    seen_at = np.full(places.size, inf)
    ranges, flying = map(run.settings.per_agent, ("sensor_range", "flying"))
    ranges, flying = [*ranges, None], [*flying, False]  # under a radio the base looks too
    views: dict[tuple[int, float | None, bool], float] = {}
    for time, agent, place in visits_in(run, places) if visits is None else visits:
        views.setdefault((place, ranges[agent], flying[agent]), time)

    if isinstance(lattice := places.labels, Lattice):
        cells: Any = run.world.labels
        walls, raster = ~cells.free(), seen_at.reshape(lattice.height, lattice.width)
        for (place, reach, flies), time in views.items():
            if reach is not None or run.chart == "grid":
                reach = max(NEIGHBOURING, (reach or 0) / lattice.side * RANGE_MARGIN)
            y, x = divmod(place, lattice.width)
            _look_across(walls, raster, x, y, float(min(reach or 0, places.size)), flies, time)
        return seen_at
    for (place, reach, flies), time in views.items():
        seen_at[place] = min(seen_at[place], time)
        if reach and places.xy is not None:
            near = np.hypot(*(places.xy - places.xy[place]).T) <= reach * RANGE_MARGIN
            new = np.flatnonzero(near & (seen_at == inf))
            if not flies and run.world.obstacles is not None:
                lines = shapely.linestrings(places.xy[np.c_[np.full_like(new, place), new]])
                new = new[~shapely.intersects(run.world.obstacles, lines)]
            seen_at[new] = time
    return seen_at


@lean_kernel
def _look_across(
    walls: np.ndarray, seen_at: np.ndarray, x: int, y: int, reach: float, flies: bool, time: float
) -> None:
    wall = 0, 0  # the one that hid the last cell is tried first
    for row in range(max(0, y - int(reach)), min(len(walls), y + int(reach) + 1)):
        for column in range(max(0, x - int(reach)), min(len(walls[0]), x + int(reach) + 1)):
            dx, dy = column - x, row - y
            if seen_at[row, column] == inf and dx * dx + dy * dy <= reach * reach:
                if not (flies or _is_crossed(wall[0], wall[1], dx, dy)):
                    wall = _wall_between(walls, x, y, dx, dy)
                if wall == (0, 0):
                    seen_at[row, column] = time


@inner
def _is_crossed(i: int, j: int, dx: int, dy: int) -> bool:
    """Does the line from (0, 0) to (dx, dy) pass through the inside of the cell (i, j)?"""
    return 0 < i * dx + j * dy < dx * dx + dy * dy and 2 * abs(i * dy - j * dx) < abs(dx) + abs(dy)


@inner
def _wall_between(walls: np.ndarray, x: int, y: int, dx: int, dy: int) -> tuple[int, int]:
    steep = abs(dy) > abs(dx)
    length, rise = (abs(dy), abs(dx)) if steep else (abs(dx), abs(dy))
    for along in range(1, length):
        for across in range(along * rise // length, along * rise // length + 2):
            i, j = (across, along) if steep else (along, across)
            i, j = (i if dx > 0 else -i), (j if dy > 0 else -j)
            if _is_crossed(i, j, dx, dy) and walls[y + j, x + i]:
                return i, j
    return 0, 0


class Hearsay:
    """Who was linked with whom, by moves that must be sound. The *members* are the agents, and last
    the base. News passes in a *round* for each time of arrival, and each move that takes none."""

    def __init__(self, run: Data, places: Places) -> None:
        self.run, self.places = run, places
        self._ends = [run.time if a.lost_at is None else a.lost_at for a in run.agents] + [run.time]
        starts = [*(account.start for account in run.agents), run._sites[0]]
        made = [((0.0, 0), member, start) for member, start in enumerate(starts)]
        for number, move in enumerate(run.moves, 1):
            if move.arrive <= self._ends[move.agent]:
                made.append(((move.arrive, number * (move.depart == move.arrive)), *move[:3:2]))
        rounds = {key: number for number, key in enumerate(sorted({key for key, *_ in made}))}
        self.times = np.array([time for time, _ in rounds])
        self._rounds = np.array([rounds[key] for key, *_ in made])  # these three are by visit
        self._members = np.array([member for _, member, _ in made])
        self._places = np.array([places.labels.find(label) for *_, label in made])
        self.contacts: list[Contact] = []
        self.readings: list[Reading] = []
        self._heard_at = np.full((len(made), len(starts)), inf)  # [visit, member]
        self._follow_the_news()

    def visits_known_to(self, member: int | None) -> list[Visit]:
        """Each with the time at which it heard of it. With None, as if all shared everything."""
        times = self.times[self._rounds] if member is None else self._heard_at[:, member]
        visits = zip(times.tolist(), self._members.tolist(), self._places.tolist(), strict=True)
        return sorted(visit for visit in visits if visit[0] < inf)

    def _whereabouts(self, member: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By round: its latest visit, the place where it stands or else -1, and its position."""
        own, now = np.flatnonzero(self._members == member), self.times
        done = np.searchsorted(self._rounds[own], np.arange(len(now)), side="right") - 1
        moves = [move for move in self.run.moves if move.agent == member]
        stops: Any = [self._places[own[0]], *(self.places.labels.find(m.target) for m in moves)]
        points = np.array(list(map(self.places.position, [*stops, stops[-1]])))
        departs, arrives = np.array([*(move[3:] for move in moves), (inf, inf)])[done].T
        at, way = points[done], (departs < now) & (now < arrives)
        share = (now[way] - departs[way]) / (arrives[way] - departs[way])
        at[way] = (1 - share) * at[way] + share * points[done[way] + 1]
        is_lost = now > self._ends[member]
        at[is_lost] = np.nan
        return own[done], np.where(way | is_lost, -1, self._places[own[done]]), at

    def _follow_the_news(self) -> None:
        settings, size = self.run.settings, len(self._ends)
        by_member = zip(*map(self._whereabouts, range(size)), strict=True)
        latest, stands, at = map(np.transpose, by_member)
        reach, heard = geometry.radio_reach(settings.radio_range or 0), np.full((size, size), -1)
        notes: dict[int, np.ndarray] = {}  # like a row of `heard`: the latest round of each member
        ongoing: dict[tuple[int, ...], int] = {}  # the row in `contacts` of each group
        for round_, (now, nodes) in enumerate(zip(self.times.tolist(), stands, strict=True)):
            gaps = at[round_, :, None] - at[round_]
            linked = gaps.real**2 + gaps.imag**2 <= reach * reach
            linked |= (nodes[:, None] == nodes) & (nodes >= 0)
            np.fill_diagonal(heard, round_)
            before, readers = heard.copy(), list[int]()
            for group in (groups := _groups(linked.tobytes(), size)):
                pool = own = heard[group, :].max(axis=0)
                at_notes = [m for m in group if settings.pheromones and nodes[m] >= 0]
                for member in at_notes:
                    if ((note := notes.get(nodes[member], own)) > own).any():
                        pool, readers = np.maximum(pool, note), [*readers, member]
                heard[group, :] = pool
                notes |= dict.fromkeys(nodes[at_notes], pool)
            for reader in sorted(readers):
                node = self.places.labels.of([nodes.item(reader)])[0]
                self.readings.append(Reading(now, reader, node))
            ongoing = {g: self._record(g, ongoing.get(g), now) for g in groups if len(g) > 1}
            who, whose = np.nonzero((heard > before) | np.eye(size, dtype=bool))
            np.minimum.at(self._heard_at, (latest[heard[who, whose], whose], who), now)
        for member in range(size):  # to hear of a visit is to hear of all the earlier ones
            own = np.flatnonzero(self._members == member)[::-1]
            self._heard_at[own] = np.minimum.accumulate(self._heard_at[own])
        self.contacts.sort()

    def _record(self, group: tuple[int, ...], row: int | None, now: float) -> int:
        if row is None:
            agents = [member for member in group if member < len(self.run.agents)]
            self.contacts.append(Contact(now, now, agents, len(agents) < len(group)))
            return len(self.contacts) - 1
        self.contacts[row] = self.contacts[row]._replace(end=now)
        return row


@lru_cache(256)
def _groups(linked: bytes, size: int) -> list[tuple[int, ...]]:
    count, labels = connected_components(np.frombuffer(linked, bool).reshape(size, size))
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in range(count)]
