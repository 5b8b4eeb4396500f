"""What the way from each place to the goal seems to cost, with a price on the risk of closure."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot
from phastar_sim.graph import metric
from phastar_sim.knowledge import search_tree as search
from phastar_sim.knowledge.chart_graph import ChartGraph, arcs_from, cost_of, end_of
from phastar_sim.knowledge.directions import BACKWARD
from phastar_sim.knowledge.search_tree import DOUBT, SearchTree, distance_to


class Rule(NamedTuple):
    """An uncertain arc costs `doubt` times its least, and price × -ln(1 - risk) more."""

    price: float = 0.0
    doubt: float = DOUBT
    usual_risk: float = 0.0  # of every arc, on a chart that gives none
    # If this has a slot for each place, the price is on the risk that all of a place's ways on are
    # closed, and the search keeps that risk here.
    dead_end_risks: np.ndarray = np.zeros(0)


@hot
def search_back(
    graph: ChartGraph,
    tree: SearchTree,
    risks: np.ndarray,
    rule: Rule,
    goal: int,
    until: int,
    avoided: int,
) -> None:
    """A* from the goal to the place `until`, or with -1 to all, and never through `avoided`."""
    dead_end_risks = rule.dead_end_risks
    search.restart(tree)
    search.reach(tree, goal, 0.0, -1, 0.0)
    while search.has_open(tree) and (until < 0 or not search.is_closed(tree, until)):
        ahead = search.close_best(tree)
        for arc in arcs_from(graph, ahead):
            u = end_of(graph, arc)
            step = cost_of(graph, arc, BACKWARD)
            risk = 0.0
            if not graph.certain[arc]:
                step *= rule.doubt
                as_driven = graph.twins[arc] if graph.header[0].directed else arc
                risk = risks[as_driven] if len(risks) else rule.usual_risk
            cost = step + distance_to(tree, ahead)
            so_far = distance_to(tree, u)
            if cost >= so_far or u == avoided or risk == 1:
                continue

            next_place = ahead
            if len(dead_end_risks) and so_far < inf:
                # The vehicle will take the better of this way and the earlier ones that is open.
                earlier_risk = dead_end_risks[u]
                earlier_cost = so_far + rule.price * log(1 - earlier_risk)
                is_better = cost < earlier_cost
                chance = (1 - risk) * (1.0 if is_better else earlier_risk)
                share = chance / (1 - risk * earlier_risk)  # given that one of them is open
                next_place = ahead if is_better else tree.nodes[u].parent
                cost = share * cost + (1 - share) * earlier_cost
                risk *= earlier_risk
            if risk:
                cost -= rule.price * log(1 - risk)
            if cost < so_far:
                left = rule.doubt * metric.estimate(graph, u, until) if until >= 0 else 0.0
                search.reach(tree, u, cost, next_place, left)
                if len(dead_end_risks):
                    dead_end_risks[u] = risk
