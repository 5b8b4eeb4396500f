"""Measures a figure's text as it would be printed in a paper's column."""

from itertools import combinations

from matplotlib.text import Text

COLUMN = 3.5
SMALLEST = 7
SLACK = 0.6  # points by which two boxes may meet, since a box has air around its letters


def shown_texts(figure):
    """Matplotlib keeps labels for ticks beyond the limits too, which it does not draw."""
    drawn = []
    draw = Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip() and text not in drawn:
            drawn.append(text)

    figure.draw_without_rendering()
    Text.draw = noting
    try:
        figure.draw_without_rendering()
    finally:
        Text.draw = draw
    return drawn


def faults(figure):
    """Text that is too small, runs off the figure or lies over other text; and squeezed panels."""
    scale = COLUMN / figure.get_figwidth()
    slack = SLACK * figure.dpi / 72
    texts = shown_texts(figure)
    boxes = [(text.get_text(), Text.get_window_extent(text).padded(-slack)) for text in texts]
    found = [f"small: {t.get_text()}" for t in texts if t.get_fontsize() * scale < SMALLEST]
    found += [f"clipped: {t}" for t, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    found += [f"{a} | {b}" for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)]
    found += ["squeezed" for ax in figure.axes if ax.bbox.width * scale / figure.dpi < 0.75]
    return found if texts else ["no text"]
