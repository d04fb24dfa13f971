"""Boxes and arrows."""

from collections.abc import Mapping, Sequence

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .plots import COLOURS, STYLE_FILE, WIDTH


def diagram(
    height: float,
    boxes: Mapping[str, tuple[float, float, str, str]],
    arrows: Sequence[tuple[str, str, str, float]] = (),
) -> Axes:
    """Axes 10 wide and `height` high, to draw more on or to pass to `show`.

    `boxes` gives each name its (x, y, text, style). An arrow is (from, to, label, bend); a bend of
    0 is straight, and one of 0.3 arches to the arrow's left.
    """
    with matplotlib.style.context(STYLE_FILE):
        axes = Figure(figsize=(WIDTH, WIDTH * height / 10)).add_subplot()
        axes.set(xlim=(0, 10), ylim=(0, height), aspect="equal")
        axes.set_axis_off()
        drawn = {}
        for name, (x, y, text, style) in boxes.items():
            frame = {"boxstyle": "round,pad=0.5", "ec": COLOURS[style], "fc": f"{COLOURS[style]}22"}
            drawn[name] = axes.text(x, y, text, ha="center", va="center", size=11, bbox=frame)
        for start, end, label, bend in arrows:
            (x0, y0), (x1, y1) = boxes[start][:2], boxes[end][:2]
            shaft = {
                "arrowstyle": "-|>",
                "color": COLOURS["ink"],
                "connectionstyle": f"arc3,rad={-bend}",
                "patchA": drawn[start].get_bbox_patch(),
                "patchB": drawn[end].get_bbox_patch(),
            }
            axes.annotate("", (x1, y1), (x0, y0), arrowprops=shaft, zorder=4)
            middle = (x0 + x1 - bend * (y1 - y0)) / 2, (y0 + y1 + bend * (x1 - x0)) / 2
            if abs(x1 - x0) < abs(y1 - y0):
                side, across, up = (5, 0), "left", "center"
            else:
                below = middle[1] < (y0 + y1) / 2
                side, across, up = (0, -4 if below else 4), "center", "top" if below else "bottom"
            axes.annotate(label, middle, side, textcoords="offset points", ha=across, va=up)
    return axes
