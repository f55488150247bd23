"""What all pictures share: colours, decimated traces, and saving."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from faultcli.files.disk import atomic_file
from faultcli.files.text import printable

# From the palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
PHASE_COLOURS = ("#0072b2", "#e69f00", "#009e73")
END_COLOURS = ("#0072b2", "#cc79a7", "#009e73", "#e69f00", "#56b4e9", "#000000")  # in the order of the line's ends
FAULT_COLOUR, GREY = "#d55e00", "#666666"
WIDTH_INCHES = 9.0
MOST_POINTS = 3000
Panel = tuple[float, Callable[[SubFigure], object]]  # its height in inches, and what draws it
_STYLE = {
    "text.parse_math": False,  # a $ in a channel's name is no formula
    "svg.fonttype": "none",  # the viewer's fonts then show any script
    "svg.hashsalt": "faultcli",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save figures inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height_inches: float, title: str = "") -> Figure:
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    if title:
        figure.suptitle(printable(title), x=0.01, ha="left", fontweight="bold", fontsize=12)
    return figure


def stacked(panels: list[Panel], title: str = "") -> Figure:
    heights = [height for height, _ in panels]
    figure = new_figure(sum(heights) + 0.35 * bool(title), title)
    for (_, draw), part in zip(
        panels, figure.subfigures(len(panels), squeeze=False, height_ratios=heights)[:, 0], strict=True
    ):
        draw(part)
    return figure


def trace(axes: Axes, x: np.ndarray, y: np.ndarray, colour: str | None = None, label: str = "") -> None:
    """A line that keeps every peak however many samples it has."""
    block = len(x) // MOST_POINTS
    if block > 1:
        blocks = y[: len(y) // block * block].reshape(-1, block)
        y = np.column_stack([np.fmin.reduce(blocks, axis=1), np.fmax.reduce(blocks, axis=1)]).ravel()
        x = x[: blocks.size : block].repeat(2)
    # A label that starts with an underscore would be left out of the legend.
    axes.plot(x, y, color=colour, label=printable(label).replace("_", " _", label.startswith("_")) or None)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=6, handlelength=1, columnspacing=1, borderaxespad=0)


def save(figure: Figure, path: Path) -> None:
    with atomic_file(path) as file:
        figure.savefig(file, format=path.suffix.lower().removeprefix("."), dpi=130)


def svg_element(figure: Figure) -> str:
    """For use inside an HTML page. matplotlib escapes the text in it."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
