"""Says where a route runs against the traffic, on a map whose directions were left out."""

from collections.abc import Iterable

import numpy as np

from phastar_sim.core.errors import brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.geography.streets import is_dearer
from phastar_sim.graph.labels import Label
from phastar_sim.graph.map import Map

MOST_NAMED = 5

Step = tuple[Label, Label]


def notify_of_route(world: Map, steps: Iterable[Step]) -> None:
    """`steps` are pairs of labels, in the direction of travel, such as `pairwise(path)`."""
    streets = world.streets
    if streets is None or world.directed:
        return
    steps = list(dict.fromkeys(steps))
    nodes = np.array([list(map(world.labels.find, step)) for step in steps], int).reshape(-1, 2)
    lawful = streets.cheapest(nodes)
    opposite = streets.cheapest(nodes[:, ::-1])
    is_against = is_dearer(lawful.costs, opposite.costs)
    is_one_way = lawful.costs == np.inf

    def text_of(step: int) -> str:
        name = "" if streets.names is None else streets.names[opposite.rows[step]]
        ends = "from {} to {}".format(*map(brief, steps[step]))
        return f"{brief(name)} {ends}" if name else ends

    wordings = {
        "runs the wrong way along {} one-way street{}": is_against & is_one_way,
        "pays the lower cost of the other direction, or of a one-way street taken the wrong way, "
        "on {} street{}": is_against & ~is_one_way,
    }
    faults = []
    for wording, is_wrong in wordings.items():
        wrong = np.flatnonzero(is_wrong).tolist()
        if not wrong:
            continue
        listed = ", ".join(map(text_of, wrong[:MOST_NAMED]))
        if len(wrong) > MOST_NAMED:
            listed += f", and {len(wrong) - MOST_NAMED} more"
        plural = "s" if len(wrong) > 1 else ""
        faults.append(f"{wording.format(len(wrong), plural)} ({listed})")
    if faults:
        notify(f"the route {', and '.join(faults)}; directed=True keeps to the directions")
