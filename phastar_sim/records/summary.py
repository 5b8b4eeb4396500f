"""A run in a few readable lines."""

from math import inf
from typing import Any

import numpy as np

from phastar_sim.records.data import Data

MOST_AGENTS_LISTED = 20
MOST_CELLS_SHOWN = 100
REASONS = {
    "max_fuel": "the fuel budget ran out",
    "max_time": "the time budget ran out",
    "losses": "every agent dropped out",
    "tank": "what is left lies beyond every agent's range, there and back (tank)",
    "cut_off": "no agent has anything left to explore",
    "planner": "the planner gave up, though an agent could still have seen something that matters",
    "unreported": "the agents saw enough for a proof, but not all of it reached who must hold it",
    "vehicle": "the vehicle failed, or ran out of fuel",
}


def figure(value: float, digits: int = 6) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e15 else f"{value:.{digits}g}"


def team(run: Data) -> str:
    """The planner and the team, such as "wina + ia-dfs, 5 agents, 2 moving"."""
    settings = run.settings
    words = settings.planner
    if settings.navigator != "known-path" or (run.chart is None and settings.planner != "pincer"):
        words += f" + {settings.navigator}"
    words += f", {settings.agents} agent{'s' if settings.agents > 1 else ''}"
    if settings.moving not in (None, settings.agents):
        is_auto = settings.moving == "auto"
        words += ", moving as needed" if is_auto else f", {settings.moving} moving"
    if settings.return_home:
        words += ", refuelling at home" if settings.refuel else ", returning home"
    if flyers := sum(settings.per_agent("flying")):
        words += ", flying" if flyers == settings.agents else f", {flyers} flying"
    if ranges := sorted(set(settings.per_agent("sensor_range")) - {None}):
        extremes = dict.fromkeys(map(figure, (ranges[0], ranges[-1])))
        words += f", sensor range {' to '.join(extremes)}"
    if settings.radio_range is not None:
        words += f", radio range {figure(settings.radio_range)}"
    return words + ", pheromones" * settings.pheromones


def holder_of(run: Data) -> str:
    """Under a radio, whose knowledge the result is."""
    return "the base" if run.holder is None else f"agent {run.holder}"


def verdict(run: Data) -> str:
    if run.status == "stopped":
        return f"stopped: {why_stopped(run)}"
    if run.status == "unreachable" and getattr(run, "shortest", inf) < inf:
        return "unreachable: there was a way, but one-way streets trapped the vehicle"
    if not _is_exact(run):
        within = f"proved within {100 * run.settings.tolerance:g}%"
        return within if run.status == "proved" else f"unreachable in part, the rest {within}"
    return run.status


def _is_exact(run: Data) -> bool:
    return run.mission == "drive" or run.lower_bound >= run.bounds[-1].upper * (1 - 1e-9)


def exhausted_budget(run: Data) -> str | None:
    budgets = {"fuel": (run.fuel, run.settings.max_fuel), "time": (run.time, run.settings.max_time)}
    for name, (spent, budget) in budgets.items():
        if budget is not None and spent >= budget * (1 - 1e-9):
            return name
    return None


def outcome(run: Any) -> str:
    """The verdict and the cost, for a heading. Of a tree, it is the MST that is proved."""
    text = verdict(run).partition(":")[0]
    if run.cost == inf or run.mission == "drive":
        return text
    if run.mission == "tree":
        return f"MST {figure(run.mst_cost, 4)} {text}, tree {figure(run.cost, 4)}"
    return f"{text}, {'sum' if run.mission == 'table' else 'cost'} {figure(run.cost, 4)}"


def why_stopped(run: Data) -> str:
    if run.stopped_by is not None:
        return REASONS[run.stopped_by]
    # Records before version 3 do not say, but these two causes show in their accounts.
    if budget := exhausted_budget(run):
        return REASONS[f"max_{budget}"]
    if all(account.lost_at is not None for account in run.agents):
        return REASONS["losses"]
    return "the search ended without a proof, and the record does not say why"


def summary(run: Any) -> str:
    world = run.world
    chart = getattr(run.chart, "name", "an open grid")
    rows = [
        ("World", f"{world.name or 'unnamed'}: {len(world):,} nodes, {world.edge_count:,} edges"),
        *([] if run.chart is None else [("Chart", chart or "unnamed")]),
        ("Team", team(run)),
        ("Status", verdict(run)),
        *([("Known to", holder_of(run))] if run.settings.has_radio else []),
        *_answer(run),
        ("Fuel", figure(run.fuel)),
        ("Time", figure(run.time)),
        *_milestones(run),
        ("Total cost", f"{figure(run.total_cost)} with time weight {run.settings.time_weight:g}"),
        ("Explored", f"{len(run.explored):,} nodes in {len(run.moves):,} moves"),
    ]
    if len(run.agents) > 1 or run.agents[0].lost_at is not None:
        for number, account in enumerate(run.agents[:MOST_AGENTS_LISTED]):
            lost = "" if account.lost_at is None else f", lost at {figure(account.lost_at)}"
            work = f"{account.share:.0%} of the distance, fuel {figure(account.fuel)}{lost}"
            rows.append((f"Agent {number}", work))
        if len(run.agents) > MOST_AGENTS_LISTED:
            rows.append(("", f"and {len(run.agents) - MOST_AGENTS_LISTED} more"))
    text = "\n".join(f"{name:<12}{value}" for name, value in rows)
    if run.mission == "table" and run.distances.size <= MOST_CELLS_SHOWN:
        text += "\n\n" + run.to_frame().to_string(float_format=figure, na_rep="?")
    return text


def _milestones(run: Any) -> list[tuple[str, str]]:
    if run.mission == "drive":
        return [("Waited", figure(run.waited))]
    if run.settings.has_radio:
        found = {"Proof seen": run.pooled_proof_time, "Proof held": run.agent_proof_time}
        found["At the base"] = run.base_proof_time
    else:
        found = {"First found": run.first_path_time, "Best found": run.optimal_time}
        found["Proved"] = run.proof_time if run.settings.return_home else None
    return [
        (name, f"at time {figure(time)}, with fuel {figure(run.fuel_at(time))}")
        for name, time in found.items()
        if time is not None
    ]


def _answer(run: Any) -> list[tuple[str, str]]:
    rows = []
    if run.mission == "drive":
        driven = f"{run.start!r} to {run.path[-1]!r}: cost {figure(run.cost)}"
        best = f"{figure(run.shortest)}, had all been known" if run.shortest < inf else "none"
        return [("Driven", f"{driven} in {len(run.path) - 1} whole steps"), ("Shortest", best)]
    if run.mission == "path":
        found = f"cost {figure(run.cost)} in {len(run.path) - 1} steps" if run.path else "none"
        rows.append(("Path", f"{run.start!r} to {run.goal!r}: {found}"))
    elif run.mission == "tree" and run.cost < inf:
        linked = len(set(run.terminals) - set(run.unreachable))
        mst = f"{figure(run.mst_cost)} (what is proved: the cheapest links between terminals)"
        tree = f"cost {figure(run.cost)}: {len(run.edges)} edges link {linked} terminals"
        route = f"cost {figure(run.route_cost)} (none is under {1 / run.route_ratio:.0%} of it)"
        rows += [("MST cost", mst), ("Tree", tree), ("Route", route)]
    elif run.mission == "tree":
        rows.append(("Tree", "none yet"))
    elif run.mission == "table":
        proved = int((run.lower_bounds >= run.distances).sum())
        missing = int(np.isinf(run.distances).sum())
        without = f", {missing} without a path" if missing else ""
        size = f"{len(run.sources)} × {len(run.targets)}"
        rows.append(("Table", f"{size}: {proved} of {run.distances.size} exact{without}"))
    if run.mission == "tree" and run.unreachable:
        rows.append(("Cut off", ", ".join(map(repr, run.unreachable))))
    if run.status == "stopped" or not _is_exact(run):
        of_a_sum = f", on the sum {figure(run.cost)}" if run.mission == "table" else ""
        rows.append(("Lower bound", figure(run.lower_bound) + of_a_sum))
    return rows
