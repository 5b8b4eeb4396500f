"""The replay as one self-contained HTML page."""

import base64
import html
import json
import re
import zlib
from collections.abc import Sequence
from importlib.resources import files
from math import inf
from typing import Any

import numpy as np

from phastar_sim.graph.labels import Indices
from phastar_sim.records.summary import outcome
from phastar_sim.views import style
from phastar_sim.views.captions import end_of_the_search
from phastar_sim.views.ground import Ground
from phastar_sim.views.radio_scene import RadioScene
from phastar_sim.views.scene import Scene, area_of_action, legend_of

SCRIPTS = (
    "unpack", "timeline", "terrain", "search", "pair_bound", "chart_bound", "proof", "prover",
    "view", "pen", "cells", "footprint", "radio", "map", "charts", "tips", "panel", "player",
)  # fmt: skip
THEMES = {"light": style.LIGHT, "dark": style.DARK}


class Packer:
    """Makes arrays small enough for a page; player/unpack.js undoes each step. Each method stores
    a value, and returns what stands for it in the page's JSON."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def integers(self, values: Any) -> dict[str, Any]:
        """Neighbours are alike, so their differences are stored, with the sign as the last bit."""
        steps = np.diff(np.asarray(values, np.int32).ravel(), prepend=np.int32(0))
        return self.array((steps << 1) ^ (steps >> 31), "i4")

    def array(self, values: Any, kind: str) -> dict[str, Any]:
        """All the first bytes, then all the second, and so on, which compresses better."""
        flat = np.ascontiguousarray(values, f"<{kind}").ravel()
        return self._stored(kind, flat.view(np.uint8).reshape(-1, flat.itemsize).T.tobytes())

    def texts(self, values: list[Any]) -> dict[str, Any]:
        return self._stored("texts", json.dumps(values).encode())

    def base64(self) -> str:
        return base64.b64encode(zlib.compress(self._bytes, 5)).decode()

    def _stored(self, kind: str, content: bytes) -> dict[str, Any]:
        self._bytes += content
        return {"packed": kind, "span": (len(self._bytes) - len(content), len(self._bytes))}


def page(
    scenes: Sequence[Scene], labels: Sequence[str], title: str, seconds: float, live_pairs: bool
) -> str:
    pack, grounds = Packer(), list(dict.fromkeys(scene.ground for scene in scenes))
    # Relative to its corner, even a projected map keeps its precision in 32 bits.
    origin = grounds[0].xy.min(axis=0)
    data = {
        "origin": origin.tolist(),
        "action": (np.array(area_of_action(scenes)) - origin).ravel().tolist(),
        "seconds": seconds,
        "livePairs": live_pairs,
        "legend": legend_of(scenes, live_pairs=True),
        "style": _style(pack),
        "grounds": [_ground(ground, origin, pack) for ground in grounds],
        "runs": [
            {"label": label, "ground": grounds.index(scene.ground), **_run(scene, origin, pack)}
            for scene, label in zip(scenes, labels, strict=True)
        ],
    }
    parts = {
        "title": html.escape(title),
        **{name: "".join(f"--{k}:{v};" for k, v in t.items()) for name, t in THEMES.items()},
        "style": _asset("player.css"),
        "script": "\n".join(_asset(f"{name}.js") for name in SCRIPTS),
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        "arrays": pack.base64(),
    }
    # In one pass, so that a title cannot pose as a placeholder.
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _asset("player.html"))


def _style(pack: Packer) -> dict[str, Any]:
    def in_full(theme: dict[str, str]) -> dict[str, Any]:
        cells = pack.array(style.cell_colours(theme), "u1")
        return {**theme, "cells": cells, "agents": style.agent_colours(theme)}

    themes = {name: in_full(theme) for name, theme in THEMES.items()}
    symbols = {name: symbol._asdict() for name, symbol in style.SYMBOLS.items()}
    return {"themes": themes, "shapes": style.SHAPES, "symbols": symbols}


def _ground(ground: Ground, origin: np.ndarray, pack: Packer) -> dict[str, Any]:
    world = ground.world
    data: dict[str, Any] = {
        "yDown": ground.y_down,
        "inMetres": ground.in_metres,
        "hasStreets": ground.has_streets,
        "obstacles": [
            {"rings": [pack.array(ring - origin, "f4") for ring in rings], "filled": filled}
            for rings, filled in ground.obstacle_outlines()
        ],
    }
    if grid := ground.grid:
        data["grid"] = {
            "width": grid.width,
            "height": grid.height,
            "frame": [*(grid.frame[0] - origin), *grid.frame[1:].ravel()],
            "shades": pack.array(grid.shades, "u1"),
        }
        return data
    data["xy"] = pack.array(ground.xy - origin, "f4")
    data["edges"] = [pack.integers(column) for column in world.edges.T]
    if not isinstance(world.labels, Indices):
        data["names"] = pack.texts(list(map(str, world.labels.of(range(len(world))))))
    if bends := ground.bends:
        data["bends"] = {
            "ends": pack.integers(list(bends)),
            "counts": pack.integers(list(map(len, bends.values()))),
            "xy": pack.array(np.concatenate(list(bends.values())) - origin, "f4"),
        }
    return data


def _run(scene: Scene, origin: np.ndarray, pack: Packer) -> dict[str, Any]:
    run, tracks, radio = scene.run, scene.tracks, scene.radio
    times = np.unique(np.concatenate([[0.0], *(np.r_[t.departs, t.arrives] for t in tracks)]))
    views = map(scene.as_known_to, range(len(tracks) + 1))

    def moments(when: np.ndarray) -> dict[str, Any]:
        """A moment is an index into `times`; one past its end is never."""
        return pack.integers(np.searchsorted(times, when))

    def knowledge(view: Scene) -> dict[str, Any]:
        surprises = {
            name: ([pack.integers(column) for column in edges.ends.T], moments(edges.found))
            for name, edges in view.surprises.items()
        }
        seen, sighted = moments(view.seen), moments(view.sighted)
        closures = pack.array(view.closures - origin, "f4")
        return {"seen": seen, "sighted": sighted, "surprises": surprises, "closures": closures}

    return {
        "mission": run.mission,
        "status": run.status,
        "outcome": outcome(run),
        "end": run.time,
        "searchEnds": end_of_the_search(run),
        "refuel": run.settings.refuel,
        "decided": scene.decided,
        "tolerance": run.settings.tolerance,
        "sites": scene.sites.tolist(),
        "roles": scene.site_roles,
        "times": pack.array(times, "f8"),
        **knowledge(scene),
        "radio": radio and _radio(scene, radio, pack) | {"views": list(map(knowledge, views))},
        "charted": scene.charted,
        "senses": scene.senses,
        "homes": scene.homes.tolist(),
        **(_lattice if scene.on_lattice else _network)(scene, pack),
        "bounds": [pack.array(column, "f8") for column in zip(*run.bounds, strict=True)],
        "captionTimes": pack.array([time for time, _ in scene.captions], "f8"),
        "captions": pack.texts([text for _, text in scene.captions]),
        "answer": [pack.integers(column) for column in scene.answer.T],
        "finalSymbol": scene.final_symbol,
        "route": pack.array(scene.route - origin, "f4"),
        "arrows": (scene.route_arrows() - [*origin, 0]).tolist(),
        "tracks": [
            {
                **track._asdict(),
                "places": pack.integers(track.places),
                "aims": pack.integers(track.aims),
                "departs": moments(track.departs),
                "arrives": moments(track.arrives),
                "tank": track.tank if track.tank < inf else None,
            }
            for track in tracks
        ],
    }


def _radio(scene: Scene, radio: RadioScene, pack: Packer) -> dict[str, Any]:
    return {
        "range": scene.run.settings.radio_range or 0,
        "pheromones": scene.run.settings.pheromones,
        "holder": len(scene.tracks) if scene.run.holder is None else scene.run.holder,
        "provedAt": pack.array(radio.proved_at, "f8"),
        "contacts": [pack.array(column, "f8") for column in (radio.starts, radio.ends)],
        "groups": pack.texts(radio.groups),
        "readings": [pack.array(column, "f8") for column in radio.readings],
        "readingShows": radio.reading_shows,
    }


def _network(scene: Scene, pack: Packer) -> dict[str, Any]:
    """What the page needs to work out the proof: a whole chart, or else what was found."""
    ground, world, edges = scene.ground, scene.ground.world, scene.edges
    wanted = (scene.sighted < inf) | scene.charted
    wanted[scene.sites] = True
    nodes = np.flatnonzero(wanted[ground.places])
    places = ground.places[nodes]
    network = {
        "places": pack.integers(places),
        "x": pack.array(world.positions[nodes].real, "f8"),
        "y": pack.array(world.positions[nodes].imag, "f8"),
        "metric": world.bound.metric,
        "scale": world.bound.scale,
        "directed": bool(scene.chart and scene.chart.directed),
        "ends": [pack.integers(np.searchsorted(places, column)) for column in edges.ends.T],
        "costs": pack.array(edges.costs[edges.found < inf], "f8"),
        "charted": pack.array(edges.charted, "f8") if scene.charted else None,
    }
    return {"network": network}


def _lattice(scene: Scene, pack: Packer) -> dict[str, Any]:
    ground, costs = scene.ground, scene.ground.truth.cell_costs
    assert ground.grid
    lattice = {
        "side": ground.grid.side,
        "diagonals": scene.diagonals,
        "cornersBlock": scene.is_plain_lattice or bool(scene.chart and scene.chart.corners_block),
        "oddEnds": pack.integers(scene.edges.ends),
        "oddCosts": pack.array(scene.edges.costs, "f8"),
        "least": 1.0 if costs is None else costs.min(),
        "costs": None,
    }
    if costs is not None:
        of_seen_cells = np.zeros(len(scene.seen))
        of_seen_cells[ground.places] = np.where(scene.seen[ground.places] < inf, costs, 0)
        lattice["costs"] = pack.array(of_seen_cells, "f8")
    return {"lattice": lattice}


def _asset(name: str) -> str:
    return (files("phastar_sim.views") / "player" / name).read_text(encoding="utf-8")
