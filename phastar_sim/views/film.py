"""Stills and animations of runs side by side, through matplotlib."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from phastar_sim.core.figures import literal, new_figure
from phastar_sim.core.progress import progress_bar
from phastar_sim.core.writing import atomic
from phastar_sim.views.layout import layout
from phastar_sim.views.picture import LEGEND_STYLE, Picture
from phastar_sim.views.scene import Scene, area_of_action

FRAMES_PER_SECOND = {".gif": 10, ".mp4": 25}
SECONDS_HELD = 2  # on the last frame
DOTS_PER_INCH = {".gif": 90, ".mp4": 130}


class Stage:
    """A figure with a panel for each run."""

    def __init__(self, scenes: Sequence[Scene], labels: Sequence[str], title: str | None) -> None:
        xy = layout(scenes[0].run.world)
        box = low, high = area_of_action(scenes, xy)
        columns = len(scenes) if len(scenes) <= 3 else int(np.ceil(np.sqrt(len(scenes))))
        rows, width = -(-len(scenes) // columns), 6.4 if len(scenes) == 1 else 4.8
        height = width * np.clip((high - low)[1] / (high - low)[0], 0.4, 1.2) + 0.45
        self.figure = new_figure((columns * width, rows * height + 0.45 + 0.3 * bool(title)))
        self.pictures = [
            Picture(self.figure.add_subplot(rows, columns, place), scene, xy, box, label)
            for place, (scene, label) in enumerate(zip(scenes, labels, strict=True), start=1)
        ]
        self.end = max(scene.run.time for scene in scenes)
        handles = {h.get_label(): h for picture in self.pictures for h in picture.legend()}
        style = LEGEND_STYLE | {"ncols": 5 * columns}
        self.figure.legend(handles=list(handles.values()), loc="outside lower center", **style)
        if title:
            self.figure.suptitle(literal(title))

    def show(self, time: float) -> None:
        for picture in self.pictures:
            picture.show(time)

    def frames(self, count: int, dpi: int) -> Iterator[np.ndarray]:
        self.figure.set_dpi(dpi)
        self.show(self.end)
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")  # or the panels would shift as their titles change
        with progress_bar() as bar:
            for time in bar.track(np.linspace(0, self.end, count), description="Frames"):
                self.show(time)
                self.figure.canvas.draw()
                pixels = np.asarray(self.figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
                yield pixels[: len(pixels) // 2 * 2, : pixels.shape[1] // 2 * 2, :3].copy()  # H.264


def save_animation(stage: Stage, path: Path, seconds: float) -> None:
    suffix = path.suffix.lower()
    rate = FRAMES_PER_SECOND[suffix]
    frames = stage.frames(max(2, round(seconds * rate)), DOTS_PER_INCH[suffix])
    with atomic(path) as scratch:
        (_write_gif if suffix == ".gif" else _write_mp4)(frames, scratch, rate)


def _write_gif(frames: Iterator[np.ndarray], path: Path, rate: int) -> None:
    from PIL import Image

    images = [Image.fromarray(frame) for frame in frames]
    # One palette for all frames stops flicker, and lets a frame store only what has changed.
    sample = Image.fromarray(np.concatenate([images[len(images) // 2], images[-2], images[-1]]))
    palette = sample.quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    durations = [1000 // rate] * len(rest) + [1000 * SECONDS_HELD]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _write_mp4(frames: Iterator[np.ndarray], path: Path, rate: int) -> None:
    import imageio_ffmpeg

    frame = next(frames)
    writer = imageio_ffmpeg.write_frames(
        str(path), frame.shape[1::-1], fps=rate, macro_block_size=2
    )
    with closing(writer):
        writer.send(None)
        writer.send(frame)
        for frame in frames:
            writer.send(frame)
        for _ in range(SECONDS_HELD * rate):
            writer.send(frame)
