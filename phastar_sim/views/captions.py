"""One plain sentence for each stage of a run."""

from itertools import groupby
from math import inf, isclose

from phastar_sim.records.results import DriveRun, Run, TableRun, TreeRun
from phastar_sim.records.summary import Unit, Units, holder_of, verdict

Caption = tuple[float, str]  # the time from which a sentence holds, and the sentence

NOTHING_YET = {
    "path": ("No path yet", "one as short as {} could still be hidden"),
    "tree": ("The terminals are not all linked yet", "a spanning tree could be as short as {}"),
    "table": ("Some distances have no path yet", "all could add up to as little as {}"),
}
SO_FAR = {
    "path": "Best so far {}; a path as short as {} could still be hidden",
    "tree": "Best spanning tree so far {}; one as short as {} could still be hidden",
    "table": "The distances so far add up to {}; hidden paths could bring that down to {}",
}


def captions(run: Run, units: Units) -> list[Caption]:
    """Each sentence, and the time from which it holds."""
    if isinstance(run, DriveRun):
        return _of_a_drive(run, units.cost, units.time)
    done = end_of_the_search(run)
    stages = []
    cost = units.cost
    scouts = "The scout is" if len(run.agents) == 1 else "The scouts are"
    ends = [*(entry.time for entry in run.bounds[1:]), run.time]
    for (time, lower, upper), until in zip(run.bounds, ends, strict=True):
        if time < done:
            stages.append((time, f"{_standing(run, cost, lower, upper)}."))
        if done < until:
            conclusion = _conclusion(run, cost, lower, upper)
            stages.append((max(time, done), f"{conclusion}. {scouts} going home."))
    if run.settings.has_radio:
        stages = _with_news_of_the_proof(run, stages, done)
    _, lower, upper = run.bounds[-1]
    stages.append((run.time, f"{_conclusion(run, cost, lower, upper)}.{_homecoming(run)}"))
    return [next(alike) for _, alike in groupby(stages, key=lambda stage: stage[1])]


def _of_a_drive(run: DriveRun, cost: Unit, time: Unit) -> list[Caption]:
    stages = [(0.0, "The vehicle sets out for the goal.")]
    for count, plan in enumerate(run.plans[1:], start=1):
        stages.append((plan.time, f"Change of plan {count}, on news at time {time(plan.time, 4)}."))
    ending = f"{verdict(run).capitalize()} at time {time(run.time, 4)}."
    if run.status == "arrived":
        ending += f" It drove {cost(run.cost, 4)}; the shortest way is {cost(run.shortest, 4)}."
    return [*stages, (run.time, ending)]


def _with_news_of_the_proof(run: Run, stages: list[Caption], done: float) -> list[Caption]:
    """The bounds are the holder's, who may be the last to hear."""
    whose = holder_of(run).capitalize()
    stages = [(at, f"{whose} knows: {s[0].lower()}{s[1:]}" if at < done else s) for at, s in stages]
    for time, news in (
        (run.pooled_proof_time, "The scouts have seen a proof between them, but none holds it."),
        (run.agent_proof_time, "A scout holds a proof, but the base has not heard yet."),
    ):
        if time is not None and time < done:
            stages = sorted([(time, news), *(s for s in stages if not time <= s[0] < done)])
    return stages


def end_of_the_search(run: Run) -> float:
    """The time after which there is only the way home."""
    if run.proof_time is not None:
        return run.proof_time
    if not run.settings.return_home:
        return run.time
    errands = zip(run.moves, run.aims, strict=True)
    outward = (move.arrive for move, aim in errands if aim != run.agents[move.agent].start)
    return min(run.time, max(outward, default=0.0))


def _homecoming(run: Run) -> str:
    if not run.settings.return_home:
        return ""
    if lost := sum(account.lost_at is not None for account in run.agents):
        return f" {lost} of {len(run.agents)} dropped out."
    return " The scout is home." if len(run.agents) == 1 else " All are home."


def _standing(run: Run, cost: Unit, lower: float, upper: float) -> str:
    if isclose(lower, upper, rel_tol=1e-10):
        certainty = "No path can exist" if upper == inf else f"Nothing can beat {cost(upper, 4)}"
        return f"{certainty}, but this planner goes on until its own rule is met"
    if upper == inf:
        nothing, hope = NOTHING_YET[run.mission]
        return f"{nothing}; {hope.format(cost(lower, 4))}" if lower else nothing
    return SO_FAR[run.mission].format(*_told_apart(cost, upper, lower))


def _conclusion(run: Run, cost: Unit, lower: float, upper: float) -> str:
    status, _, reason = verdict(run).partition(": ")
    if run.status == "stopped":
        if isclose(lower, upper, rel_tol=1e-10):
            return f"Stopped: {reason} before this planner's own rule was met"
        return f"Stopped: {reason}. {_standing(run, cost, lower, upper)}"
    if upper == inf:
        return "Proved: there is no path"
    if isclose(lower, upper, rel_tol=1e-10):
        heading = "Proved"
        best = cost(upper, 4)
        rest = ""
    else:
        best, least = _told_apart(cost, upper, lower)
        heading = f"Proved within {100 * run.settings.tolerance:g}%"
        rest = f", and nothing under {least} can be hidden"
    if isinstance(run, TreeRun):
        linked = "the terminals in reach" if run.unreachable else "the terminals"
        return (
            f"{heading}: joining {linked} by separate paths costs {best}{rest}. Sharing stretches "
            f"makes that {cost(run.cost, 4)}; one route through all is {cost(run.route_cost, 4)}"
        )
    if isinstance(run, TableRun):
        which = "that exist" if status.startswith("unreachable") else "in the table"
        return f"{heading}: all the distances {which}"
    return f"{heading}: the path costs {best}{rest or ', and no shorter one can be hidden'}"


def _told_apart(cost: Unit, upper: float, lower: float) -> tuple[str, str]:
    """With four digits, or as many more as it takes to show that they differ."""
    digits = next((d for d in range(4, 12) if cost(upper, d) != cost(lower, d)), 12)
    return cost(upper, digits), cost(lower, digits)
