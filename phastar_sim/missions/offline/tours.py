"""Short tours that meet every set, by ruin and recreate.

Each round removes some stops that lie near each other. It meets the sets again by the stops with
the least detour for each set met, drops the stops that have become needless, and untangles the new
legs. The result is kept unless it is worse by more than a falling threshold, as in annealing.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inlined, inner, lean_kernel, widened
from phastar_sim.core.layout import Layout, Record
from phastar_sim.search.trees.chance import Rng, below, uniform

ANYWHERE = 0  # a stop that is no distance from any other. A tour that may end anywhere ends there

MOST_REMOVED = 14  # in a round
MOST_TALLIED = 2000  # of the unmet sets' stops, to tell how many sets each stop would meet
NOISE = 0.3  # the share by which a stop may seem dearer than it is
SLACK_WEIGHT = 0.3  # in a race against time, what the mean tour counts for beside the longest
LEAST_GAIN = 1e-6  # as a share of the tour; less may be rounding

_COUNTS = Layout(unmet=0, work=0)


class Problem(NamedTuple):
    away: np.ndarray  # [a, b] -> the distance from a to b
    back: np.ndarray  # [b, a] -> the same
    first_stop: np.ndarray  # [set] -> where its part of `stops` begins
    stops: np.ndarray  # those that meet each set
    first_set: np.ndarray  # [stop] -> where its part of `sets` begins
    sets: np.ndarray  # those that each stop meets


class Tours(NamedTuple):
    """A tour for each scout. Its first stop and its last are fixed."""

    stops: np.ndarray  # [scout, position]
    sizes: np.ndarray  # [scout]
    lengths: np.ndarray  # [scout]

    @classmethod
    def of(cls, lists: list[list[int]], capacity: int) -> "Tours":
        stops = np.zeros((len(lists), capacity + 2), np.int64)
        for row, tour in zip(stops, lists, strict=True):
            row[: len(tour)] = tour
        return cls(stops, np.array(list(map(len, lists))), np.zeros(len(lists)))

    def lists(self) -> list[list[int]]:
        return [row[:size].tolist() for row, size in zip(self.stops, self.sizes, strict=True)]


class _Cover(NamedTuple):
    """Which sets the tours meet."""

    times_met: np.ndarray  # [set]
    met_by: np.ndarray  # [set] -> the sum of the stops that meet it, and so the stop if it is one
    met_alone: np.ndarray  # [stop] -> the number of sets that no other stop meets
    unmet: np.ndarray  # sets; some may have been met since they were listed
    is_listed: np.ndarray  # [set]
    is_used: np.ndarray  # [stop]
    tally: np.ndarray  # [stop]; all zero between uses
    next_stop: np.ndarray  # [stop] -> the one after it in the tours that were last kept
    counts: Record


def improved(
    problem: Problem, lists: list[list[int]], is_a_race: bool, work: int, heat: float, rng: Rng
) -> list[list[int]]:
    """The best tours found, from some that need not meet every set yet.

    Args:
        problem: The stops and the sets.
        lists: Each scout's stops.
        is_a_race: Whether the longest tour counts, or else the sum.
        work: Roughly the number of steps to take. It must be few enough to wait for after Ctrl-C.
        heat: The threshold at first, in mean legs.
        rng: For every choice.
    """
    sets, stops = len(problem.first_stop) - 1, len(problem.first_set) - 1
    cover = _Cover(
        times_met=np.zeros(sets, np.int32),
        met_by=np.zeros(sets, np.int32),
        met_alone=np.zeros(stops, np.int32),
        unmet=np.arange(sets, dtype=np.int32),
        is_listed=np.ones(sets, bool),
        is_used=np.zeros(stops, bool),
        tally=np.zeros(stops, np.int32),
        next_stop=np.full(stops, -1, np.int32),
        counts=_COUNTS.rows(1)[0],
    )
    cover.counts.unmet = sets
    tours, kept, best = (Tours.of(lists, stops) for _ in range(3))
    _anneal(problem, cover, tours, kept, best, is_a_race, work, heat, rng)
    return best.lists()


@lean_kernel
def _anneal(
    problem: Problem,
    cover: _Cover,
    tours: Tours,
    kept: Tours,
    best: Tours,
    is_a_race: bool,
    work: int,
    heat: float,
    rng: Rng,
) -> None:
    _cover_anew(problem, cover, tours)
    least = inf
    kept_cost = inf
    while least == inf or cover.counts.work < work:
        if least < inf and not _ruin(problem, cover, tours, rng):
            return
        _recreate(problem, cover, tours, is_a_race, rng)
        _drop_needless_stops(problem, cover, tours)
        _untangle(problem, cover, tours, is_a_race)

        cost = _cost(tours, is_a_race, SLACK_WEIGHT)
        mean_leg = tours.lengths.sum() / (tours.sizes.sum() - len(tours.sizes))
        threshold = heat * mean_leg * max(0.0, 1 - cover.counts.work / (work + 1))
        if cost <= kept_cost + threshold * uniform(rng):
            kept_cost = cost
            _copy(tours, kept)
            _note_legs(cover, kept)
        else:
            _copy(kept, tours)
            _cover_anew(problem, cover, tours)
        if _cost(tours, is_a_race, LEAST_GAIN) < least:
            least = _cost(tours, is_a_race, LEAST_GAIN)
            _copy(tours, best)


@inner
def _cost(tours: Tours, is_a_race: bool, slack_weight: float) -> float:
    total = tours.lengths.sum()
    return _longest(tours) + slack_weight * total / len(tours.lengths) if is_a_race else total


@inner
def _longest(tours: Tours) -> float:
    longest = 0.0
    for length in tours.lengths:
        longest = max(longest, length)
    return longest


# Ruin


@inner
def _ruin(problem: Problem, cover: _Cover, tours: Tours, rng: Rng) -> bool:
    """Remove a run of stops, or those nearest to one. Returns whether there were any."""
    removable = tours.sizes.sum() - 2 * len(tours.sizes)
    if not removable:
        return False
    scout, position = 0, 1 + below(rng, removable)
    while position > tours.sizes[scout] - 2:
        position -= tours.sizes[scout] - 2
        scout += 1
    count = 1 + below(rng, min(removable, MOST_REMOVED))
    if below(rng, 3) == 0:
        position = max(1, position - below(rng, count))
        for _ in range(min(count, tours.sizes[scout] - 1 - position)):
            _remove(problem, cover, tours, scout, position)
        return True

    distances = problem.away[tours.stops[scout, position]]
    for _ in range(count):
        least = inf
        for other in range(len(tours.sizes)):
            for index in range(1, tours.sizes[other] - 1):
                if distances[tours.stops[other, index]] <= least:
                    least = distances[tours.stops[other, index]]
                    scout, position = other, index
        _remove(problem, cover, tours, scout, position)
    cover.counts.work += count * removable
    return True


@inner
def _drop_needless_stops(problem: Problem, cover: _Cover, tours: Tours) -> None:
    """Those that save most go first, since dropping one can make another needed."""
    while True:
        most, scout, position = -inf, -1, -1
        for other in range(len(tours.sizes)):
            stops = tours.stops[other]
            for index in range(1, tours.sizes[other] - 1):
                if not cover.met_alone[stops[index]]:
                    saving = _detour(problem, stops[index - 1], stops[index], stops[index + 1])
                    if saving > most:
                        most, scout, position = saving, other, index
        cover.counts.work += tours.sizes.sum()
        if scout < 0:
            return
        _remove(problem, cover, tours, scout, position)


# Recreate


@inner
def _recreate(problem: Problem, cover: _Cover, tours: Tours, is_a_race: bool, rng: Rng) -> None:
    """Take the unmet sets in a random order, and insert the best stop for each."""
    counts_every_set = below(rng, 2) == 0  # or else each further set counts for less
    while _count_unmet(cover):
        tallied = _tally_a_sample(problem, cover, rng)
        longest = _longest(tours) if is_a_race else inf
        least, chosen, scout, position = inf, -1, -1, -1
        for stop in _stops_of(problem, cover.unmet[0]):
            price, other, index = _best_insertion(problem, tours, stop, longest)
            worth = cover.tally[stop] if counts_every_set else sqrt(cover.tally[stop])
            score = (price + LEAST_GAIN) * (1 + NOISE * uniform(rng)) / worth
            if score < least:
                least, chosen, scout, position = score, widened(stop), other, index
        cover.counts.work += len(_stops_of(problem, cover.unmet[0])) * (tours.sizes.sum() + 8)
        for unmet in cover.unmet[:tallied]:
            for stop in _stops_of(problem, unmet):
                cover.tally[stop] = 0
        if chosen < 0:  # no scout can get to any of its stops
            cover.times_met[cover.unmet[0]] = 2
        else:
            _insert(problem, cover, tours, scout, position, chosen)


@inner
def _count_unmet(cover: _Cover) -> int:
    """Strike the sets that have been met off the list, and count what is left."""
    count = 0
    for listed in cover.unmet[: cover.counts.unmet]:
        cover.is_listed[listed] = cover.times_met[listed] == 0
        if cover.is_listed[listed]:
            cover.unmet[count] = listed
            count += 1
    cover.counts.work += cover.counts.unmet
    cover.counts.unmet = count
    return count


@inner
def _tally_a_sample(problem: Problem, cover: _Cover, rng: Rng) -> int:
    """Move some unmet sets to the front, and tally the stops that meet them. Returns how many."""
    unmet = cover.unmet
    sets = 0
    work = 0
    while sets < cover.counts.unmet and work < MOST_TALLIED:
        drawn = sets + below(rng, cover.counts.unmet - sets)
        unmet[sets], unmet[drawn] = unmet[drawn], unmet[sets]
        for stop in _stops_of(problem, unmet[sets]):
            cover.tally[stop] += 1
        work += len(_stops_of(problem, unmet[sets])) + 8
        sets += 1
    cover.counts.work += 2 * work
    return sets


@inner
def _best_insertion(
    problem: Problem, tours: Tours, stop: int, longest: float
) -> tuple[float, int, int]:
    """The least price, with its scout and position. Making the longest tour longer costs extra."""
    least, scout, position = inf, -1, -1
    for other in range(len(tours.sizes)):
        stops = tours.stops[other]
        shortest, best_index = inf, -1
        for index in range(1, tours.sizes[other]):
            detour = _detour(problem, stops[index - 1], stop, stops[index])
            if detour < shortest:
                shortest, best_index = detour, index
        price = max(0.0, shortest)
        if longest < inf:
            delay = max(0.0, tours.lengths[other] + shortest - longest)
            price = delay + price * SLACK_WEIGHT
        if price < least:
            least, scout, position = price, other, best_index
    return least, scout, position


@inner
def _detour(problem: Problem, before: int, stop: int, after: int) -> float:
    by_the_stop = np.float64(problem.back[stop, before]) + problem.away[stop, after]
    return by_the_stop - problem.away[before, after]


# Untangle


@inner
def _untangle(problem: Problem, cover: _Cover, tours: Tours, is_a_race: bool) -> None:
    """Try 2-opt on each new leg: within its tour, and by swapping tails with another."""
    for scout in range(len(tours.sizes)):
        stops = tours.stops[scout]
        leg = 0
        while leg < tours.sizes[scout] - 1:
            if cover.next_stop[stops[leg]] != stops[leg + 1]:
                _reverse_if_shorter(problem, tours, scout, leg)
                for other in range(len(tours.sizes)):
                    if other != scout:
                        _swap_tails_if_better(problem, tours, scout, leg, other, is_a_race)
                cover.counts.work += 2 * tours.sizes.sum()
            leg += 1


@inner
def _reverse_if_shorter(problem: Problem, tours: Tours, scout: int, leg: int) -> None:
    """Reverse the best run of stops that begins just after this leg, or ends just before it."""
    stops = tours.stops[scout]
    most, best_first, best_last = LEAST_GAIN * tours.lengths[scout], 0, 0
    for step in -1, 1:
        first = last = leg + 1 if step > 0 else leg
        saved_within = 0.0
        while (last < tours.sizes[scout] - 2) if step > 0 else (first > 1):
            if step > 0:
                last += 1
                a, b = stops[last - 1], stops[last]
            else:
                first -= 1
                a, b = stops[first], stops[first + 1]
            saved_within += problem.away[a, b] - problem.back[a, b]
            before, after = stops[first - 1], stops[last + 1]
            old = problem.away[before, stops[first]] + problem.away[stops[last], after]
            new = problem.away[before, stops[last]] + problem.away[stops[first], after]
            if old - new + saved_within > most:
                most, best_first, best_last = old - new + saved_within, first, last
    for offset in range((best_last - best_first + 1) // 2):
        i, j = best_first + offset, best_last - offset
        stops[i], stops[j] = stops[j], stops[i]
    if best_last:
        _measure(problem, tours, scout)


@inner
def _swap_tails_if_better(
    problem: Problem, tours: Tours, scout: int, leg: int, other: int, is_a_race: bool
) -> None:
    """The scout's tail begins after this leg, and the other's wherever that is best."""
    ours, theirs = tours.stops[scout], tours.stops[other]
    our_head = 0.0
    for index in range(leg):
        our_head += problem.away[ours[index], ours[index + 1]]
    our_tail = tours.lengths[scout] - our_head - problem.away[ours[leg], ours[leg + 1]]
    least = _of_two(tours.lengths[scout], tours.lengths[other], is_a_race) * (1 - LEAST_GAIN)
    cut = -1
    their_head = 0.0
    for index in range(tours.sizes[other] - 1):
        their_leg = problem.away[theirs[index], theirs[index + 1]]
        their_tail = tours.lengths[other] - their_head - their_leg
        first = our_head + problem.away[ours[leg], theirs[index + 1]] + their_tail
        second = their_head + problem.away[theirs[index], ours[leg + 1]] + our_tail
        if _of_two(first, second, is_a_race) < least:
            least, cut = _of_two(first, second, is_a_race), index
        their_head += their_leg
    if cut < 0:
        return
    our_count, their_count = tours.sizes[scout] - leg - 1, tours.sizes[other] - cut - 1
    for offset in range(1, min(our_count, their_count) + 1):
        ours[leg + offset], theirs[cut + offset] = theirs[cut + offset], ours[leg + offset]
    for offset in range(our_count + 1, their_count + 1):
        ours[leg + offset] = theirs[cut + offset]
    for offset in range(their_count + 1, our_count + 1):
        theirs[cut + offset] = ours[leg + offset]
    tours.sizes[scout], tours.sizes[other] = leg + 1 + their_count, cut + 1 + our_count
    _measure(problem, tours, scout)
    _measure(problem, tours, other)


@inner
def _of_two(first: float, second: float, is_a_race: bool) -> float:
    total = first + second
    return max(first, second) + SLACK_WEIGHT * total / 2 if is_a_race else total


# The tours and their cover, kept in step


@inlined
def _stops_of(problem: Problem, number: int) -> np.ndarray:
    return problem.stops[problem.first_stop[number] : problem.first_stop[number + 1]]


@inner
def _insert(
    problem: Problem, cover: _Cover, tours: Tours, scout: int, position: int, stop: int
) -> None:
    stops = tours.stops[scout]
    tours.lengths[scout] += _detour(problem, stops[position - 1], stop, stops[position])
    for index in range(tours.sizes[scout], position, -1):
        stops[index] = stops[index - 1]
    stops[position] = stop
    tours.sizes[scout] += 1
    _use(problem, cover, stop)


@inner
def _remove(problem: Problem, cover: _Cover, tours: Tours, scout: int, position: int) -> None:
    stops = tours.stops[scout]
    stop = stops[position]
    tours.lengths[scout] -= _detour(problem, stops[position - 1], stop, stops[position + 1])
    tours.sizes[scout] -= 1
    for index in range(position, tours.sizes[scout]):
        stops[index] = stops[index + 1]
    _release(problem, cover, stop)


@inner
def _use(problem: Problem, cover: _Cover, stop: int) -> None:
    cover.is_used[stop] = True
    for met in problem.sets[problem.first_set[stop] : problem.first_set[stop + 1]]:
        if cover.times_met[met] == 0:
            cover.met_alone[stop] += 1
        elif cover.times_met[met] == 1:
            cover.met_alone[cover.met_by[met]] -= 1
        cover.times_met[met] += 1
        cover.met_by[met] += stop
    cover.counts.work += 2 * (problem.first_set[stop + 1] - problem.first_set[stop]) + 20


@inner
def _release(problem: Problem, cover: _Cover, stop: int) -> None:
    cover.is_used[stop] = False
    cover.met_alone[stop] = 0
    for met in problem.sets[problem.first_set[stop] : problem.first_set[stop + 1]]:
        cover.times_met[met] -= 1
        cover.met_by[met] -= stop
        if cover.times_met[met] == 1:
            cover.met_alone[cover.met_by[met]] += 1
        elif cover.times_met[met] == 0 and not cover.is_listed[met]:
            cover.is_listed[met] = True
            cover.unmet[cover.counts.unmet] = met
            cover.counts.unmet += 1
    cover.counts.work += 2 * (problem.first_set[stop + 1] - problem.first_set[stop]) + 20


@inner
def _cover_anew(problem: Problem, cover: _Cover, tours: Tours) -> None:
    """Bring the cover and the lengths into step with tours that were put in from outside."""
    for scout in range(len(tours.sizes)):
        _measure(problem, tours, scout)
        for stop in tours.stops[scout, 1 : tours.sizes[scout] - 1]:
            cover.tally[stop] = 1
            if not cover.is_used[stop]:
                _use(problem, cover, stop)
    for stop in range(len(cover.tally)):
        if cover.is_used[stop] and not cover.tally[stop]:
            _release(problem, cover, stop)
        cover.tally[stop] = 0
    cover.counts.work += len(cover.tally) // 2


@inner
def _measure(problem: Problem, tours: Tours, scout: int) -> None:
    stops = tours.stops[scout]
    tours.lengths[scout] = 0.0
    for index in range(1, tours.sizes[scout]):
        tours.lengths[scout] += problem.away[stops[index - 1], stops[index]]


@inner
def _note_legs(cover: _Cover, tours: Tours) -> None:
    for scout in range(len(tours.sizes)):
        for index in range(1, tours.sizes[scout]):
            cover.next_stop[tours.stops[scout, index - 1]] = tours.stops[scout, index]


@inner
def _copy(tours: Tours, into: Tours) -> None:
    for scout in range(len(tours.sizes)):
        into.sizes[scout] = tours.sizes[scout]
        into.lengths[scout] = tours.lengths[scout]
        for index in range(tours.sizes[scout]):
            into.stops[scout, index] = tours.stops[scout, index]
