"""How news passes among agents who share only by radio, or by notes left at nodes.

Whenever agents have arrived and looked there is a *round*: those within range of each other are
linked, links chain, and each group pools all that its members know. The base is a member that never
moves. Each member's sightings are a log, so what one knows is how far it has got in every log.
"""

from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.compiled import Layout, hot, inner
from phastar_sim.graph import radio_reach
from phastar_sim.records.data import Contact, Reading
from phastar_sim.sim.agent import Agent

# `node` is the last that it stood on, at `origin`. Its `group` is the number of the first member.
_MEMBER = Layout(
    node=0, origin=0j, toward=0j, departs=0.0, arrives=0.0, until=inf, at=0j, group=0, reads=False
)
ROUND, SIGHTINGS = range(2)  # what is known of a member: as of which round, and how many sightings


class Radio:
    """`position(node)` is NaN without coordinates. Each listener takes a member's news."""

    def __init__(
        self, nodes: Sequence[int], position: Any, reach: float, notes: int, listeners: Any
    ) -> None:
        size = len(nodes)
        self.position, self.listeners, self.reach = position, listeners, radio_reach(reach)
        self.members = _MEMBER.rows(size)
        self.members["node"], self.members["origin"] = nodes, list(map(position, nodes))
        self.logs: list[list[Any]] = [[] for _ in nodes]
        self.times = [-inf]  # by round; nothing is known as of round 0
        self.heard = np.zeros((size, 2, size), np.int32)  # [who, ROUND or SIGHTINGS, of whom]
        self._notes = np.zeros((notes, 2, size), np.int32)  # the same by node, with pheromones
        self._room = np.zeros_like(self.heard), np.zeros((size**2, 4), np.int32)
        self._labels = b""
        self._due = Counter({0.0: size})  # how many have yet to arrive, by time
        self._groups: dict[tuple[int, ...], float] = {}  # those of the last round, and since when
        self._contacts: list[Contact] = []
        self.readings: list[Reading] = []

    def set_out(self, agent: Agent) -> None:
        if agent.departs < agent.arrives:
            member = self.members[agent.index]
            member["toward"] = self.position(agent.node)
            member["departs"], member["arrives"] = agent.departs, agent.arrives
            self._due[agent.arrives] += agent.arrives <= agent.fail_at

    def arrive(self, index: int, node: int, now: float) -> bool:
        """Once it has looked. Returns whether that began a round: the last of those who arrive
        together does, and so does every move that takes no time."""
        member = self.members[index]
        member["node"], member["origin"] = node, self.position(node)
        self.heard[index, SIGHTINGS, index] = len(self.logs[index])
        if (others := self._due.pop(now, 1) - 1) > 0:
            self._due[now] = others
            return False
        _link(self.members, self.reach, now)
        if self._labels != (labels := self.members["group"].tobytes()):
            self._labels = labels
            self._record_groups(self.members["group"].tolist(), now)
        self.times.append(now)
        state, (pools, news) = (self.members, self.heard, self._notes), self._room
        count, has_read = _pool_news(*state, pools, news, len(self.times) - 1, now)
        for member, author, first, last in news[:count].tolist():
            self.listeners[member](self.logs[author][first:last], now)
        for reader in self.members["reads"].nonzero()[0].tolist() if has_read else ():
            self.readings.append(Reading(now, reader, self.members["node"].item(reader)))
        return True

    def contacts(self) -> list[Contact]:
        self._record_groups([], inf)
        return sorted(self._contacts)

    def _record_groups(self, labels: list[int], now: float) -> None:
        members: dict[int, list[int]] = {}
        for index, group in enumerate(labels):
            members.setdefault(group, []).append(index)
        linked = [tuple(group) for group in members.values() if len(group) > 1]
        before, self._groups = self._groups, {key: self._groups.get(key, now) for key in linked}
        for key in before.keys() - self._groups.keys():
            has_base = key[-1] == len(self.members) - 1
            agents = list(key[: len(key) - has_base])
            self._contacts.append(Contact(before[key], self.times[-1], agents, has_base))


@inner
def _stands(member: np.record, now: float) -> bool:
    return not member.departs < now < member.arrives


@hot
def _link(members: np.ndarray, reach: float, now: float) -> None:
    for u, member in enumerate(members):
        member.at, member.group = member.origin, u
        if not _stands(member, now):
            share = (now - member.departs) / (member.arrives - member.departs)
            member.at = (1 - share) * member.origin + share * member.toward
        for other in members[:u]:
            if other.group != member.group and _are_linked(member, other, reach, now):
                kept, merged = min(member.group, other.group), max(member.group, other.group)
                for each in members[: u + 1]:
                    each.group = kept if each.group == merged else each.group


@inner
def _are_linked(a: np.record, b: np.record, reach: float, now: float) -> bool:
    gap, share_a_node = a.at - b.at, a.node == b.node and _stands(a, now) and _stands(b, now)
    is_near = share_a_node or gap.real**2 + gap.imag**2 <= reach**2
    return is_near and now <= min(a.until, b.until)


@hot
def _pool_news(
    members: Any, heard: Any, notes: Any, pools: Any, news: Any, round_: int, now: float
) -> tuple[int, bool]:
    """Lists in `news` who gets whose sightings, from which up to which. Returns how many rows that
    is, and whether anybody read a note with later news than their group had."""
    count, has_read, pools[:] = 0, False, 0
    for u, member in enumerate(members):
        heard[u, ROUND, u] = round_
        _take_in(pools[member.group], heard[u])
    for member in members:
        member.reads = False
        for v in range(len(members) if _is_at_a_note(member, notes, now) else 0):
            member.reads |= notes[member.node, ROUND, v] > pools[member.group, ROUND, v]
    for member in members:
        if member.reads:
            has_read = True
            _take_in(pools[member.group], notes[member.node])
    for u, member in enumerate(members):
        pool = pools[member.group]
        for v, has in enumerate(heard[u, SIGHTINGS]):
            if has < pool[SIGHTINGS, v]:
                row, count = news[count], count + 1
                row[0], row[1], row[2], row[3] = u, v, has, pool[SIGHTINGS, v]
        _take_in(heard[u], pool)
        if _is_at_a_note(member, notes, now):
            _take_in(notes[member.node], pool)
    return count, has_read


@inner
def _is_at_a_note(member: np.record, notes: np.ndarray, now: float) -> bool:
    return len(notes) > 0 and _stands(member, now) and now <= member.until


@inner
def _take_in(own: np.ndarray, other: np.ndarray) -> None:
    for kind in range(2):
        for v in range(own.shape[1]):
            own[kind, v] = max(own[kind, v], other[kind, v])
