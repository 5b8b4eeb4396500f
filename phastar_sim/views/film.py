"""A stage played through, as a GIF or an MP4."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from phastar_sim.core.progress import progress_bar
from phastar_sim.core.writing import atomic
from phastar_sim.views.stage import Stage

FRAMES_PER_SECOND = {".gif": 10, ".mp4": 25}
SECONDS_HELD = 2  # on the last frame
# On a large chart, the proof is not worked out for every frame.
PLACES_SEARCHED, FEWEST_PROOFS = 40_000_000, 20


def save_animation(stage: Stage, path: Path, seconds: float) -> None:
    suffix = path.suffix.lower()
    rate = FRAMES_PER_SECOND[suffix]
    frames = _frames(stage, max(2, round(seconds * rate)))
    with atomic(path) as scratch:
        (_write_gif if suffix == ".gif" else _write_mp4)(frames, scratch, rate)


def _frames(stage: Stage, count: int) -> Iterator[np.ndarray]:
    figure, scenes = stage.figure, [picture.scene for picture, _ in stage.panels]
    effort = sum(len(scene.seen) * len(scene.sites) for scene in scenes if scene.charted)
    proofs = max(FEWEST_PROOFS, PLACES_SEARCHED // max(1, effort))
    afresh = set(np.linspace(0, count - 1, min(count, proofs)).round())
    with progress_bar() as bar:
        for frame in bar.track(range(count), description="Frames"):
            stage.show(stage.end * (frame / (count - 1)), frame in afresh)
            figure.canvas.draw()
            yield np.array(figure.canvas.buffer_rgba())[..., :3]  # type: ignore[attr-defined]


def _write_gif(frames: Iterator[np.ndarray], path: Path, rate: int) -> None:
    from PIL import Image

    images = [Image.fromarray(frame) for frame in frames]
    # One palette for all frames stops flicker, and lets a frame store only what has changed.
    sample = Image.fromarray(np.concatenate([*images[:: len(images) // 4 + 1], images[-1]]))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    durations = [1000 // rate] * len(rest) + [1000 * SECONDS_HELD]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _write_mp4(frames: Iterator[np.ndarray], path: Path, rate: int) -> None:
    import imageio_ffmpeg

    # H.264 needs even sides.
    frames = (f[: len(f) // 2 * 2, : f.shape[1] // 2 * 2].copy() for f in frames)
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
