"""How news passes among agents who share only by radio, or by notes left at nodes.

The *members* are the agents, and last the base, which never moves. Whenever agents have arrived or
looked there is a *round*: members within range of each other are linked, links chain, and each
group pools all that its members know. With pheromones, every node also keeps a *note* of what those
who stood on it knew, which is pooled with any group that has a member there.

Each member's own sightings are a log. So what a member knows is just how far it has got in every
log, and pooling takes the maximum. station.py has what agents do with the news.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layout import Layout, Rows
from phastar_sim.graph.places import radio_reach
from phastar_sim.knowledge.known_chart import Sighting
from phastar_sim.records.data import Contact, Reading
from phastar_sim.sim.agent import Agent

_MEMBER = Layout(
    node=0,  # the last that it stood on
    origin=0j,  # that node's position
    # Its latest move
    toward=0j,
    departs=0.0,
    arrives=0.0,
    fails_at=inf,  # after which it is linked with nobody
    # As of the latest round
    at=0j,  # its position
    group=0,  # the number of the first member of its group
    reads_note=False,  # it stands at a note that has later news than its group
)
# The sightings from `first` up to `last` of the author's log go to the member.
_DELIVERY = Layout(member=0, author=0, first=0, last=0)
# What is known of a member: as of which round, and how many of its sightings.
ROUND, SIGHTINGS = range(2)
BASE = -1  # among the members

Listener = Callable[[Sequence[Sighting], float], None]  # takes a member's news, and the time


class _Knowing(NamedTuple):
    """Each array is [who, ROUND or SIGHTINGS, of which member]."""

    members: np.ndarray
    notes: np.ndarray  # by node; empty without pheromones
    groups: np.ndarray  # by a group's first member; only for use within a round


class Radio:
    def __init__(
        self,
        nodes: Sequence[int],
        position: Callable[[int], complex],
        radio_range: float,
        note_count: int,
        listeners: Sequence[Listener],
    ) -> None:
        """`nodes` and `listeners` are by member. `position(node)` is NaN without coordinates."""
        size = len(nodes)
        self.position = position
        self.listeners = listeners
        self.reach = radio_reach(radio_range)
        self.members = _MEMBER.rows(size)
        self.members["node"] = nodes
        self.members["origin"] = list(map(position, nodes))
        self.logs: list[list[Sighting]] = [[] for _ in nodes]
        self.times = [-inf]  # by round; nothing is known as of round 0
        self.heard = np.zeros((size, 2, size), np.int32)  # as in _Knowing
        self.readings: list[Reading] = []

        notes = np.zeros((note_count, 2, size), np.int32)
        self._knowing = _Knowing(self.heard, notes, np.zeros_like(self.heard))
        self._deliveries = _DELIVERY.rows(size**2)
        self._due = Counter({0.0: size})  # by time, how many members have yet to arrive then
        self._grouping = b""  # the members' groups in the last round, to tell a change by
        self._linked_since: dict[tuple[int, ...], float] = {}  # by the members of each group
        self._contacts: list[Contact] = []  # of the groups that have broken up

    def set_out(self, agent: Agent) -> None:
        if agent.departs < agent.arrives:
            member = self.members[agent.index]
            member["toward"] = self.position(agent.node)
            member["departs"] = agent.departs
            member["arrives"] = agent.arrives
            will_arrive = agent.arrives <= agent.fail_at
            self._due[agent.arrives] += will_arrive

    def arrive(self, index: int, node: int, now: float) -> bool:
        """Note that a member has reached a node, and looked. Returns whether a round followed.

        One follows the last of those who arrive together, and every move that takes no time.
        """
        member = self.members[index]
        member["node"] = node
        member["origin"] = self.position(node)
        self.heard[index, SIGHTINGS, index] = len(self.logs[index])
        # A move that takes no time was never counted as due, hence the default.
        still_due = self._due.pop(now, 1) - 1
        if still_due > 0:
            self._due[now] = still_due
            return False
        self._hold_round(now)
        return True

    def add_look(self, index: int, now: float) -> bool:
        """Note that a member has seen more from where it stands. Returns whether a round followed.

        One does, unless there is yet to be one for those who arrive just now.
        """
        self.heard[index, SIGHTINGS, index] = len(self.logs[index])
        if self._due.get(now):
            return False
        self._hold_round(now)
        return True

    def _hold_round(self, now: float) -> None:
        _link(self.members, self.reach, now)
        grouping = self.members["group"].tobytes()
        if grouping != self._grouping:
            self._grouping = grouping
            self._record_groups(self.members["group"].tolist(), now)
        self.times.append(now)
        round_ = len(self.times) - 1

        count, was_note_read = _pool_news(
            self.members, self._knowing, self._deliveries, round_, now
        )
        for member, author, first, last in self._deliveries[:count].tolist():
            self.listeners[member](self.logs[author][first:last], now)
        if was_note_read:
            for reader in np.flatnonzero(self.members["reads_note"]).tolist():
                self.readings.append(Reading(now, reader, self.members["node"].item(reader)))

    def contacts(self) -> list[Contact]:
        """Every group that there has been, for the record of a run that has ended."""
        self._record_groups([], inf)
        return sorted(self._contacts)

    def _record_groups(self, group_of: list[int], now: float) -> None:
        """Groups that are new begin now. Those that are gone ended with the previous round."""
        members_of = defaultdict(list)
        for member, group in enumerate(group_of):
            members_of[group].append(member)
        groups = [tuple(members) for members in members_of.values() if len(members) > 1]
        before = self._linked_since
        self._linked_since = {group: before.get(group, now) for group in groups}
        base = len(self.members) - 1
        for members in before.keys() - self._linked_since.keys():
            agents = [member for member in members if member != base]
            self._contacts.append(Contact(before[members], self.times[-1], agents, base in members))


@inner
def _stands(member: np.record, now: float) -> bool:
    """Whether a member is at a node, and not between two."""
    return not member.departs < now < member.arrives


@hot
def _link(members: Rows, reach: float, now: float) -> None:
    """Give each member its position and its group."""
    for u, member in enumerate(members):
        member.at = member.origin
        if not _stands(member, now):
            share = (now - member.departs) / (member.arrives - member.departs)
            member.at = (1 - share) * member.origin + share * member.toward
        member.group = u
        for other in members[:u]:
            if other.group != member.group and _are_linked(member, other, reach, now):
                kept = min(member.group, other.group)
                merged = max(member.group, other.group)
                for each in members[: u + 1]:
                    if each.group == merged:
                        each.group = kept


@inner
def _are_linked(a: np.record, b: np.record, reach: float, now: float) -> bool:
    share_a_node = a.node == b.node and _stands(a, now) and _stands(b, now)
    gap = a.at - b.at
    is_near = share_a_node or gap.real**2 + gap.imag**2 <= reach**2
    return is_near and now <= min(a.fails_at, b.fails_at)


@hot
def _pool_news(
    members: Rows, knowing: _Knowing, deliveries: Rows, round_: int, now: float
) -> tuple[int, bool]:
    """Returns how many `deliveries` it has listed, and whether any member read a note."""
    heard, notes, pools = knowing

    # Each group's pool is all that its members know.
    pools[:] = 0
    for u, member in enumerate(members):
        heard[u, ROUND, u] = round_
        _take_in(pools[member.group], heard[u])

    # The notes at its members' feet are added. Which of them are news is decided first, so that the
    # order of the members does not matter.
    for member in members:
        member.reads_note = False
        if _is_at_a_note(member, notes, now):
            for v in range(len(members)):
                member.reads_note |= notes[member.node, ROUND, v] > pools[member.group, ROUND, v]
    was_note_read = False
    for member in members:
        if member.reads_note:
            was_note_read = True
            _take_in(pools[member.group], notes[member.node])

    # Each member gets what it lacks of the pool, and so does the note at its feet.
    count = 0
    for u, member in enumerate(members):
        pool = pools[member.group]
        for author, has in enumerate(heard[u, SIGHTINGS]):
            if has < pool[SIGHTINGS, author]:
                delivery = deliveries[count]
                delivery.member = u
                delivery.author = author
                delivery.first = has
                delivery.last = pool[SIGHTINGS, author]
                count += 1
        _take_in(heard[u], pool)
        if _is_at_a_note(member, notes, now):
            _take_in(notes[member.node], pool)
    return count, was_note_read


@inner
def _is_at_a_note(member: np.record, notes: np.ndarray, now: float) -> bool:
    return len(notes) > 0 and _stands(member, now) and now <= member.fails_at


@inner
def _take_in(own: np.ndarray, other: np.ndarray) -> None:
    """Raise what one knows of each member to what another does."""
    for kind in range(2):
        for v in range(own.shape[1]):
            own[kind, v] = max(own[kind, v], other[kind, v])
