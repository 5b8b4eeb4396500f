"""Every figure can be read in a paper's column: no text is small, clipped or overlapped."""

import math

import pytest
from legibility import faults
from matplotlib import pyplot

import phastar_sim as ps
from phastar_sim.studies.figures import automatic

LONG = {
    "wina": "Window A* of Felner, Stern, Ben-Yair, Kraus and Netanyahu",
    "pincer": "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
    "nodes 20": "The long and winding name of a rather small map",
}
TITLE = "A title that goes on, as titles do, for far longer than any column of any paper is wide"
PLANNERS = ["pincer", "wina", "nbs"]
STUDIES = {
    "one map": {"nodes": 30, "sweep": {"planner": PLANNERS, "agents": [1, 2, 3], "moving": [1, 2]}},
    "many maps": {
        "speed": 1e-5,
        "sweep": {
            "world": [{"nodes": nodes} for nodes in range(20, 25)],
            "planner": PLANNERS[:2],
            "agents": [1, 3],
        },
    },
    "names on the x axis": {
        "nodes": 30,
        "sweep": {"planner": ["pincer", "wina", "nbs", "astar", "dvcbs"]},
    },
    "unfinished": {
        "nodes": 40,
        "instances_per_world": 1,
        "closed": 0.55,
        "agents": 2,
        "sweep": {"max_fuel": [0.01, 0.011, 0.3, math.inf]},
    },
}


@pytest.fixture(scope="module", params=STUDIES)
def results(request):
    return ps.study(**STUDIES[request.param], instances=4, names=LONG, title=TITLE, jobs=1)


def test_the_commands_figures(results):
    has_maps = "world" in results.parameters
    choices = automatic.Choices(pool="world" if has_maps else None)
    baseline = "wina" if "wina" in set(results.summary.planner) else "max_fuel=inf"
    found = {name: faults(figure) for name, figure in automatic.figures(results, baseline, choices)}
    assert "comparison" in found and not any(found.values()), found


@pytest.mark.slow
def test_the_figures_that_python_makes(results):
    drawn = {"by planner": results.plot("planner"), "anytime": results.plot_anytime()}
    drawn["lines of teams"] = results.plot_tradeoff(series=results._swept[-1])
    drawn["comparison"] = results.plot_comparison({"setting": 0})
    found = {name: faults(ax.figure) for name, ax in drawn.items()}
    pyplot.close("all")
    assert not any(found.values()), found


def test_the_measure_finds_what_is_wrong():
    figure = pyplot.figure(figsize=(7, 2))
    for x, text, size in (0.1, "one", 14), (0.11, "two", 14), (0.5, "fine", 13), (0.99, "off", 14):
        figure.text(x, 0.5, text, fontsize=size)
    assert faults(figure) == ["small: fine", "clipped: off", "one | two"]
    pyplot.close(figure)
