"""Checks what only a drive's record has: the vehicle's way, why it ended, and its plans."""

from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np

from phastar_sim.checks.evidence import ChartedEdges
from phastar_sim.checks.logbook import Logbook
from phastar_sim.checks.requiring import at_most, require, require_equal
from phastar_sim.checks.stops import event_times
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World
from phastar_sim.records.data import PROOF_TIMES, Move, Plan
from phastar_sim.records.results import DriveRun


def check_drive(run: DriveRun, log: Logbook) -> None:
    moves = [move for move in run.moves if move.agent == 0]
    _check_fixed_fields(run)
    _check_way(run, moves)
    log.check_turns("the vehicle", [run.start, *(move.target for move in moves)])
    _check_status(run, log, moves)
    _check_cause_of_stop(run)
    if run.settings.user_decided:  # and so need not have followed any plan
        return
    if log.edges is None:
        require(not run.plans, "there are plans, but no chart to plan on")
        return
    _check_plan_times(run)
    _check_plan_ends(run, moves)
    _check_plans_are_followed(run, moves)
    _check_plans_are_open(run, log, log.edges)


def _check_fixed_fields(run: DriveRun) -> None:
    settings = run.settings
    for name in "proof_time", *PROOF_TIMES:
        require(getattr(run, name) is None, f"{name} is given, but a drive proves nothing")
    require(run.holder == 0 or not settings.has_radio, "the holder is not the vehicle")
    require(settings.report_to == "anyone", "report_to is the base, but a drive reports nothing")
    is_blind = settings.planner == "blind"
    is_suited = is_blind == (run.chart is None) or settings.user_decided
    require(is_suited, "the planner is blind if there is no chart, only then")


def _check_way(run: DriveRun, moves: Sequence[Move]) -> None:
    vehicle = run.agents[0]
    require(vehicle.start == run.start, "the vehicle does not set out from the start")
    end = run.time if vehicle.lost_at is None else vehicle.lost_at
    reached = [move.target for move in moves if move.arrive <= end]
    require(run.path == [run.start, *reached], "the path is not the one driven")
    require_equal("cost", run.cost, vehicle.distance)
    require(all(move.source != run.goal for move in moves), "the vehicle drives on from the goal")
    aims = {aim for move, aim in zip(run.moves, run.aims, strict=True) if move.agent == 0}
    is_aimed = aims <= {run.goal} or run.settings.user_decided
    require(is_aimed, "the vehicle aims at another node than the goal")
    in_order = all(at_most(first.depart, second.depart) for first, second in pairwise(run.moves))
    require(in_order, "the moves are not in the order of their departures")


def _check_status(run: DriveRun, log: Logbook, moves: Sequence[Move]) -> None:
    if _knew_of_no_way(run):
        here = log.node(run.start)
        if moves:  # at a junction, the ways on depend on the way in
            last_step = np.array([[log.node(moves[-1].source), log.node(moves[-1].target)]])
            here = log.traffic.junctions.entered(last_step).item()
        ends = [here, log.node(run.goal)]
        least = log.evidence_at(run.time, log.holder, ends).possible[0, 1]
        require(least == inf, f"the status is {run.status}, but a way of {least:.10g} may be open")
        has_opened = bool(run.changes) and log.truth(ends).known[0, 1] < inf
        status = "stopped" if has_opened else "unreachable"
        require(run.status == status, f"the status is {run.status}, but should be {status}")
    elif run.path[-1] == run.goal:
        require(run.status == "arrived", f"the status is {run.status}, but the vehicle arrived")
        require_equal("time", run.time, moves[-1].arrive if moves else 0.0)
    else:
        require(run.status == "stopped", f"the status is {run.status}, but it never arrived")
    if (lost_at := run.agents[0].lost_at) is not None:
        require(at_most(run.time, lost_at), "the drive goes on after the vehicle is lost")
    for time, lower, _ in run.bounds:
        is_in_vain = lower == inf and not at_most(run.time, time) and not _could_hope(run)
        require(not is_in_vain, "the drive goes on when it is known that there is no way")


def _could_hope(run: DriveRun) -> bool:
    """Whether a vehicle with no way on may have waited for one, until it was ready to leave."""
    return run.may_change or any(hold.agent == 0 for hold in run.holds)


def _knew_of_no_way(run: DriveRun) -> bool:
    return run.status == "unreachable" or run.stopped_by == "outdated"


def _check_cause_of_stop(run: DriveRun) -> None:
    if run.status != "stopped":
        require(run.stopped_by is None, f"stopped_by is given, but the status is {run.status}")
        return
    max_time = run.settings.max_time
    max_fuel = run.settings.max_fuel
    holds = {
        "max_time": max_time is not None and at_most(max_time, run.time),
        "max_fuel": max_fuel is not None and at_most(max_fuel, run.fuel),
        "vehicle": run.agents[0].lost_at is not None,
        "planner": run.settings.user_decided,
        "outdated": run.stopped_by == "outdated",  # which `_check_status` has seen to
    }
    causes = [cause for cause in holds if holds[cause]]
    require(causes, "the drive stops for no reason")
    require(run.stopped_by in causes, f"stopped_by is {run.stopped_by}, but should be {causes[0]}")


def _check_plan_times(run: DriveRun) -> None:
    times = [plan.time for plan in run.plans]
    if run.start == run.goal:
        require(not times, "there are plans, but the vehicle starts at the goal")
        return
    require(times[:1] == [0], "the plans must start at time 0")
    require(times == sorted(times), "the plans are not in order of time")
    require(at_most(times[-1], run.time), "the plans go on after the drive has ended")
    # With risks the vehicle may think again with no news, and a radio's timers are not recorded.
    if run.settings.has_radio and isinstance(run.chart, World) and run.chart.risks is not None:
        return
    events = sorted(event_times(run))
    for time in times:
        after = bisect(events, time)
        nearest = events[after - 1 : after + 1]
        is_at_one = any(at_most(time, event) and at_most(event, time) for event in nearest)
        require(is_at_one, f"a plan is made at time {time:.6g}, when nothing happened")


def _check_plan_ends(run: DriveRun, moves: Sequence[Move]) -> None:
    """Each leads to the goal, from the node where the vehicle is or will next be."""
    gives_up = bool(run.plans) and not run.plans[-1].path
    is_suited = gives_up == _knew_of_no_way(run) or (gives_up and _could_hope(run))
    require(is_suited, "the last plan does not suit the status")
    if gives_up and not _could_hope(run):
        require_equal("the time of the last plan", run.plans[-1].time, run.time)
    departures = [move.depart for move in moves]
    # A scout can make it think again just after it has set out. Alone, it plans before it leaves.
    is_alone = len(run.agents) == 1 and not run.changes
    steps_taken_at = [move.arrive for move in moves] if is_alone else departures
    nodes = [run.start, *(move.target for move in moves)]
    previous: list[Label] = []
    for plan in run.plans:
        if not plan.path and (plan is run.plans[-1] or _could_hope(run)):
            previous = []
            continue
        require(plan.path[-1:] == [run.goal], f"{_name(plan)} does not lead to the goal")
        begun = bisect_left(departures, plan.time)
        possible = nodes[begun : max(begun, bisect(steps_taken_at, plan.time)) + 1]
        if plan.time == run.time:  # a move that began just then is not recorded
            possible += previous[:1] + [to for at, to in pairwise(previous) if at == nodes[-1]]
        require(plan.path[0] in possible, f"{_name(plan)} does not begin where the vehicle is")
        require(plan.path != _onward(previous, plan.path[0]), f"{_name(plan)} is not new")
        previous = plan.path


def _check_plans_are_followed(run: DriveRun, moves: Sequence[Move]) -> None:
    times = [plan.time for plan in run.plans]
    steps = [set(pairwise(plan.path)) for plan in run.plans]
    for move in moves:
        in_force = steps[max(0, bisect_left(times, move.depart) - 1) : bisect(times, move.depart)]
        is_planned = any((move.source, move.target) in planned for planned in in_force)
        require(is_planned, f"the move to {move.target!r} is not in the plan of its time")


def _check_plans_are_open(run: DriveRun, log: Logbook, edges: ChartedEdges) -> None:
    """A plan keeps to the chart, and is given up as soon as a step of it is known to be closed."""
    known_closed_at = None if run.changes else edges.known_closed_at(log.seen_at)
    departures = Counter(move.depart for move in run.moves if move.agent == 0)
    ends = [*(plan.time for plan in run.plans), run.time][1:]
    for plan, end in zip(run.plans, ends, strict=True):
        places = np.array([log.node(label) for label in plan.path], np.int64)
        numbers = edges.numbers_of(places[:-1], places[1:])
        require((numbers >= 0).all(), f"{_name(plan)} takes a step that the chart does not have")
        log.check_turns(_name(plan), plan.path)
        if known_closed_at is None:  # steps may close behind the vehicle, so judge its beginning
            least = log.beliefs_at(plan.time, log.holder).least
            ahead = numbers[departures[plan.time] :]
            blocked_at = plan.time if inf in least[ahead] else inf
        else:
            blocked_at = known_closed_at[numbers].min(initial=inf)
        is_open = at_most(end, blocked_at)
        require(is_open, f"{_name(plan)} stands when a step of it is known to be closed")


def _onward(path: list[Label], node: Label) -> list[Label]:
    return path[path.index(node) :] if node in path else []


def _name(plan: Plan) -> str:
    return f"the plan of time {plan.time:.6g}"
