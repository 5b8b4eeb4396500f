"""Which symbols a replay has to explain."""

from collections.abc import Sequence

from phastar_sim.records.summary import figure
from phastar_sim.views.scene import Scene
from phastar_sim.views.style import SYMBOLS, WALL

OF_WORK_IN_HAND = {
    "matters",
    "matters_cell",
    "beyond",
    "beyond_cell",
    "sensor",
    "hidden_path",
    "unseen_part",
    "pair",
    "best",
    "aim",
}
OF_A_FINAL_ANSWER = {"proved", "tree", "route"}


def legend_of(
    scenes: Sequence[Scene], live_pairs: bool, time: float | None = None
) -> dict[str, str]:
    """Each symbol's label, for those that appear at that time, or else at any."""
    names: set[str] = set()
    for scene in scenes:
        own = _symbols(scene) | ({"pair"} if live_pairs and not scene.charted else set())
        if time is not None and time < scene.decided:
            own -= OF_A_FINAL_ANSWER
        elif time is not None and scene.run.status != "stopped":
            own -= OF_WORK_IN_HAND
        names |= own
    labels = {name: symbol.label for name, symbol in SYMBOLS.items() if name in names}
    if "dear" in labels and (costs := scenes[0].ground.truth.cell_costs) is not None:
        labels["dear"] += f" ({figure(costs.min(), 3)} to {figure(costs.max(), 3)})"
    return labels


def _symbols(scene: Scene) -> set[str]:
    ground = scene.ground
    names = {*scene.site_roles, "hidden_path", "unseen_part", "trail", "aim"}
    if grid := ground.grid:
        walls = grid.shades == WALL
        names |= {"fog", "floor", "frontier_cell", "matters_cell"}
        names |= {"wall", "hidden_wall"} if walls.any() else set()
        names |= {"dear"} if grid.shades[~walls].any() else set()
    else:
        names |= {"explored", "frontier", "matters"}
        names |= {"street", "known_street"} if ground.has_streets else {"known"}
    present = {
        "obstacle": ground.truth.obstacles is not None and not grid,
        "best": len(scene.answer),
        scene.final_symbol: len(scene.answer),
        "beyond_cell" if grid else "beyond": scene.charted,
        "closure": len(scene.surprises["closed"].ends),
        "slowed": len(scene.surprises["slowed"].ends),
        "home": len(scene.homes),
        "sensor": scene.senses,
        "flyer": any(track.flying for track in scene.tracks),
        "agent": not all(track.flying for track in scene.tracks),
        "standing": not all(track.flying for track in scene.tracks),
        "route": len(scene.route) > 1,
        "lost": any(track.lost for track in scene.tracks),
    }
    return names | {name for name, there in present.items() if there}
