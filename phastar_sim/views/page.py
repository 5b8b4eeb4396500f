"""The replay as one self-contained HTML page."""

import base64
import html
import json
import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from phastar_sim.graph.labels import Cells
from phastar_sim.records.summary import outcome
from phastar_sim.views.layout import cell_size, layout, obstacle_outlines, y_points_down
from phastar_sim.views.scene import AGENT_COLOURS, Scene, area_of_action

SCRIPTS = ("timeline.js", "view.js", "map.js", "charts.js", "player.js")


def page(scenes: Sequence[Scene], labels: Sequence[str], title: str, seconds: float) -> str:
    world = scenes[0].run.world
    xy = layout(world)
    # Relative to its corner, even a projected map keeps its precision in 32 bits.
    origin = xy.min(axis=0)
    data = {
        "origin": origin.tolist(),
        "xy": _packed(xy - origin, "f4"),
        "yDown": y_points_down(world),
        "cell": cell_size(world),
        "extent": None,
        "edges": _packed([] if cell_size(world) else world.edges, "u4"),
        "obstacles": [
            {"rings": [_packed(ring - origin, "f4") for ring in rings], "filled": filled}
            for rings, filled in obstacle_outlines(world)
        ],
        "action": (np.array(area_of_action(scenes, xy)) - origin).ravel().tolist(),
        "colours": AGENT_COLOURS,
        "seconds": seconds,
        "runs": [_run_data(scene, label) for scene, label in zip(scenes, labels, strict=True)],
    }
    if isinstance(world.labels, Cells):
        data["extent"] = (np.sort(world.labels.extent()).T - origin).ravel().tolist()
    parts = {
        "title": html.escape(title),
        "style": _asset("player.css"),
        "script": "\n".join(map(_asset, SCRIPTS)),
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    }
    # In one pass, so that a title cannot pose as a placeholder.
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _asset("player.html"))


def _run_data(scene: Scene, label: str) -> dict[str, Any]:
    run, on_grid = scene.run, cell_size(scene.run.world) > 0
    return {
        "label": label,
        "mission": run.mission,
        "status": run.status,
        "outcome": outcome(run),
        "end": run.time,
        "sites": scene.sites.tolist(),
        "roles": scene.site_roles,
        "siteNames": [str(site) for site in run._sites],
        "nodes": _packed(scene.nodes, "u4"),
        "sighted": _packed(scene.sighted, "f8"),
        "visited": _packed(scene.visited, "f8"),
        "edges": _packed([] if on_grid else scene.edges, "u4"),
        "edgeTimes": _packed([] if on_grid else scene.edge_times, "f8"),
        "bounds": [_packed(column, "f8") for column in zip(*run.bounds, strict=True)],
        "answerTimes": [time for time, _ in scene.answers],
        "answers": [_packed(edges, "u4") for _, edges in scene.answers],
        "tracks": [
            {
                "nodes": _packed(track.nodes, "u4"),
                "aims": _packed(track.aims, "u4"),
                "departs": _packed(track.departs, "f8"),
                "arrives": _packed(track.arrives, "f8"),
                "until": track.until,
                "lost": track.lost,
                "burn": track.burn,
                "idleBurn": track.idle_burn,
            }
            for track in scene.tracks
        ],
    }


def _packed(values: Any, kind: str) -> dict[str, str]:
    """An array as little-endian base64, which the player turns into a typed array."""
    return {
        "packed": kind,
        "bytes": base64.b64encode(np.asarray(values, f"<{kind}").tobytes()).decode(),
    }


def _asset(name: str) -> str:
    return (files("phastar_sim.views") / "player" / name).read_text(encoding="utf-8")
