"""The streets that lines close: those that a line runs along, and elsewhere those that it crosses.

A line is cut into short steps, and matched to the map as a GPS track would be. Each step follows a
*stretch*, which is a street from one junction to the next, or follows none. The match of least cost
keeps near and parallel to its stretches, and changes from one to another at junctions.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.connectivity import connected_parts

# Lengths, as multiples of the usual distance within which a line may lie beside its street
STEP = 0.2
OVERSHOOT = 2 / 3  # a line may end this far past a junction, and leave the next street open
SLIP = 1 / 3  # of the pen: a long line that ends this far beyond a street only touches it
LONGEST_ROADBLOCK = 4.0
LEAVING = 1.0  # the cost of joining or leaving the streets; a jump between two costs both

# Costs for each unit of length. To follow a street at the greatest distance allowed costs 1.
ASTRAY = 1.2  # to follow none
ASKEW = 2.5  # to follow one at a right angle

ROADBLOCK_SLENDERNESS = 8  # a line under so many times as long as it is off a street may be one
MIDWAY = 1.5  # a street on the line's other side, at most so many times as far, is meant too
NO_STRETCH = -1


class _Steps(NamedTuple):
    """The straight parts of a line."""

    starts: np.ndarray
    vectors: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.hypot(*self.vectors.T)

    @property
    def middles(self) -> np.ndarray:
        return self.starts + self.vectors / 2


class _Choice(NamedTuple):
    """The part of one stretch that a step would follow."""

    course: int
    gap: float
    askew: float  # the squared sine of the angle between them
    is_left: bool  # of the step


class _Streets:
    """The streets near some lines. A *course* is a street's line, in either direction."""

    def __init__(self, lines: np.ndarray, ends: np.ndarray, xy: np.ndarray) -> None:
        centres = shapely.get_coordinates(shapely.centroid(lines))
        shapes = np.c_[centres, shapely.length(lines)].round(6)
        _, pairs = np.unique(pair_keys(ends, directed=False), return_inverse=True)
        _, firsts, course_of_line = np.unique(
            np.c_[pairs, shapes], axis=0, return_index=True, return_inverse=True
        )
        self.course_of_line = course_of_line.ravel()
        self.courses = shapely.STRtree(lines[firsts])
        self.lengths = shapely.length(lines[firsts])
        self.stretch_of = _stretches(ends[firsts])
        self.stretch_lengths = np.bincount(self.stretch_of, self.lengths)
        self.xy = xy
        self.nodes_of: dict[int, set[int]] = defaultdict(set)
        for stretch, nodes in zip(self.stretch_of.tolist(), ends[firsts].tolist(), strict=True):
            self.nodes_of[stretch].update(nodes)

        corners, owners = shapely.get_coordinates(lines[firsts], return_index=True)
        is_piece = (np.diff(owners) == 0) & np.diff(corners, axis=0).any(axis=1)
        self.pieces = _Steps(corners[:-1][is_piece], np.diff(corners, axis=0)[is_piece])
        self.course_of_piece = owners[:-1][is_piece]
        piece_ends = np.stack([corners[:-1][is_piece], corners[1:][is_piece]], axis=1)
        self.piece_tree = shapely.STRtree(shapely.linestrings(piece_ends))

    def gap_to_junction(self, one: int, other: int, point: np.ndarray) -> float:
        """From a point to where two stretches meet; infinite if they do not."""
        junctions = self.nodes_of[one] & self.nodes_of[other]
        return min((math.dist(self.xy[node], point) for node in junctions), default=math.inf)


def _stretches(ends: np.ndarray) -> np.ndarray:
    """[course] -> its stretch. Courses are of one stretch where just two of them meet."""
    nodes = ends.ravel()
    _, node_of_end, counts = np.unique(nodes, return_inverse=True, return_counts=True)
    order = np.argsort(nodes, kind="stable")
    joints = order[counts[node_of_end[order]] == 2].reshape(-1, 2) // 2
    return connected_parts(len(ends), joints)


class LineMatcher:
    """All is on the plane. A line may lie `reach` beside its street, and `usual` is the default."""

    def __init__(
        self, streets: np.ndarray, ends: np.ndarray, xy: np.ndarray, reach: float, usual: float
    ) -> None:
        self.streets = _Streets(streets, ends, xy)
        self.reach = max(reach, 1e-3 * usual)  # so that rounding never parts a line from its street
        self.usual = usual
        self.lines_of_course = defaultdict(list)
        for line, course in enumerate(self.streets.course_of_line.tolist()):
            self.lines_of_course[course].append(line)

    def closed_by(self, line: shapely.LineString) -> list[int]:
        """Which of the streets that were given."""
        corners = shapely.get_coordinates(shapely.segmentize(line, STEP * self.usual))
        corners = corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]
        steps = _Steps(corners[:-1], np.diff(corners, axis=0))
        choices = self._choices(steps)
        stretches = self._match(steps, choices)
        is_along = np.array(stretches) != NO_STRETCH
        gaps = [choices[step][stretches[step]].gap for step in np.flatnonzero(is_along).tolist()]
        crossed = self._crossed(line)

        # A roadblock at the mouth of a side street lies beside the main road too.
        is_stubby = bool(gaps) and line.length < ROADBLOCK_SLENDERNESS * np.mean(gaps)
        if is_stubby and crossed and line.length <= LONGEST_ROADBLOCK * self.usual:
            courses = {course for course, _ in crossed}
        else:
            courses = self._followed(steps, choices, stretches)
            courses.update(self._crossed_while_astray(crossed, steps, is_along))
        return [street for course in courses for street in self.lines_of_course[course]]

    def _choices(self, steps: _Steps) -> list[dict[int, _Choice]]:
        """For each step, the stretches within reach."""
        streets = self.streets
        points = shapely.points(steps.middles)
        near, pieces = streets.piece_tree.query(points, "dwithin", self.reach)
        gaps = shapely.distance(points[near], streets.piece_tree.geometries[pieces])
        heading = steps.vectors[near]
        along = streets.pieces.vectors[pieces]
        askew = _cross(heading, along) ** 2 / (heading**2).sum(axis=1) / (along**2).sum(axis=1)
        is_left_of_piece = _cross(along, steps.middles[near] - streets.pieces.starts[pieces]) > 0
        is_left = is_left_of_piece != ((heading * along).sum(axis=1) > 0)
        courses = streets.course_of_piece[pieces]

        choices: list[dict[int, _Choice]] = [{} for _ in points]
        columns = near, streets.stretch_of[courses], courses, gaps, askew, is_left
        nearest_last = np.lexsort((askew, gaps))[::-1]
        rows = zip(*(column[nearest_last].tolist() for column in columns), strict=True)
        for step, stretch, *choice in rows:
            choices[step][stretch] = _Choice(*choice)
        return choices

    def _match(self, steps: _Steps, choices: list[dict[int, _Choice]]) -> list[int]:
        """The stretch that each step follows, by Viterbi's algorithm."""
        totals = dict.fromkeys([NO_STRETCH, *choices[0]], 0.0)
        came_from = []
        for start, length, near in zip(steps.starts, steps.lengths.tolist(), choices, strict=True):
            rates = {NO_STRETCH: ASTRAY}
            for stretch, choice in near.items():
                rates[stretch] = choice.gap / self.reach + ASKEW * choice.askew
            best = {stretch: self._best_way_to(stretch, totals, start, near) for stretch in rates}
            totals = {stretch: best[stretch][0] + length * rates[stretch] for stretch in rates}
            came_from.append({stretch: before for stretch, (_, before) in best.items()})

        stretches = [min(totals, key=totals.__getitem__)]
        for before in reversed(came_from[1:]):
            stretches.append(before[stretches[-1]])
        return stretches[::-1]

    def _best_way_to(
        self, stretch: int, totals: dict[int, float], point: np.ndarray, near: dict[int, _Choice]
    ) -> tuple[float, int]:
        """The least total with which a step can begin on a stretch, and the stretch before."""
        best = totals.get(stretch, np.inf), stretch
        for before, total in totals.items():
            if total >= best[0]:
                continue
            change = LEAVING * self.usual
            if NO_STRETCH not in (before, stretch):
                # It is free only abreast of their junction.
                detour = self.streets.gap_to_junction(before, stretch, point) - near[stretch].gap
                change = min(max(detour, 0.0), 2 * change)
            best = min(best, (total + change, before))
        return best

    def _followed(
        self, steps: _Steps, choices: list[dict[int, _Choice]], stretches: list[int]
    ) -> set[int]:
        """The courses that the line runs along, and does not just overshoot onto."""
        lengths = steps.lengths
        covered: dict[int, float] = defaultdict(float)
        of_stretch: dict[int, float] = defaultdict(float)
        followed = [(step, own) for step, own in enumerate(stretches) if own != NO_STRETCH]
        twins = _on_the_other_side(choices, followed, SLIP * self.usual)
        for step, stretch in [*followed, *twins]:
            covered[choices[step][stretch].course] += lengths[step]
            of_stretch[stretch] += lengths[step]

        enough = min(OVERSHOOT * self.usual, lengths.sum() / 3)
        streets = self.streets
        closed = set()
        for course, length in covered.items():
            stretch = streets.stretch_of[course]
            is_on_stretch = of_stretch[stretch] >= min(enough, streets.stretch_lengths[stretch] / 2)
            if is_on_stretch and length >= min(enough, streets.lengths[course] / 2):
                closed.add(course)
        return closed

    def _crossed(self, line: shapely.LineString) -> list[tuple[int, float]]:
        """Each course that the line crosses and goes beyond, and how far along the line that is."""
        tree = self.streets.courses
        courses = tree.query(line, "intersects")
        meetings = shapely.intersection(line, tree.geometries[courses])
        points, owners = shapely.get_coordinates(meetings, return_index=True)
        along = shapely.line_locate_point(line, shapely.points(points))
        is_short = line.length <= LONGEST_ROADBLOCK * self.usual
        margin = 0.01 * line.length if is_short else SLIP * self.usual
        goes_beyond = (along > margin) & (along < line.length - margin)
        crossed = courses[owners[goes_beyond]]
        return list(zip(crossed.tolist(), along[goes_beyond].tolist(), strict=True))

    def _crossed_while_astray(
        self, crossed: list[tuple[int, float]], steps: _Steps, is_along: np.ndarray
    ) -> Iterator[int]:
        """A line that runs beside a street crosses the side streets, and does not close them."""
        reached = np.cumsum(steps.lengths)
        margin = OVERSHOOT * self.usual
        for course, along in crossed:
            first, last = np.searchsorted(reached, [along - margin, along + margin])
            if not is_along[first : last + 1].any():
                yield course


def _on_the_other_side(
    choices: list[dict[int, _Choice]], followed: list[tuple[int, int]], slip: float
) -> Iterator[tuple[int, int]]:
    """A line down the middle of a dual carriageway follows both: more steps and their stretches."""
    votes = defaultdict(list)
    for step, stretch in followed:
        own = choices[step][stretch]
        for other, choice in choices[step].items():
            if other != stretch and ASKEW * choice.askew < 0.5:
                is_midway = choice.gap <= MIDWAY * own.gap
                is_near_both = own.gap > slip / 10 and choice.gap <= slip
                is_twin = choice.is_left != own.is_left and (is_midway or is_near_both)
                votes[other].append((step, is_twin))
    for other, cast in votes.items():
        steps = [step for step, is_twin in cast if is_twin]
        if len(steps) > len(cast) / 2:  # a street that forks off is midway for a moment only
            yield from ((step, other) for step in steps)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
