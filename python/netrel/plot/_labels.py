"""The names of nodes on a map."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files.tables.edge_table import NODE_WORDS
from .._files.text import folded
from .._model.components import Node
from .._model.probabilities import Floats
from ._canvas import LITERAL
from ._drawing import Drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT_POINTS, _GAP_POINTS, _MOST_LETTERS = 8, 2.5, 28
_DIRECTIONS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)])


def label_of(node: Node, attributes: Mapping[Any, Any]) -> str:
    """Return what people call a node: for one that is only numbered, its label in the file."""
    if isinstance(node, int) or (isinstance(node, str) and node.lstrip("n").isdigit()):
        for column, value in attributes.items():
            word = folded(column)
            is_name = word == "label" or (word in NODE_WORDS and word.endswith("name"))
            # The Topology Zoo calls its junctions None.
            if is_name and str(value).strip() not in ("", "None"):
                return str(value)
    return str(node)


def draw_labels(
    ax: "Axes",
    texts: Mapping[int, str],
    drawing: Drawing,
    radii: Floats,
    *,
    may_omit: bool,
) -> None:
    """Write each text on the side of its node that is clearest of edges, nodes and other texts."""
    points, ends, aspect = drawing.layout.points, drawing.ends, drawing.layout.aspect
    spans = np.abs(np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)) * (1, aspect)
    # The figure is not laid out yet, so this scale in points is near rather than exact.
    on_page = points * (1, aspect) * (np.array(ax.bbox.size) * 72 / ax.figure.dpi / spans).min()
    shares = np.linspace(0, 1, max(2, min(30, 30_000 // (len(ends) + 1))))[:, None, None]
    ink = np.concatenate(
        [on_page, *(on_page[ends[:, 0]] * shares + on_page[ends[:, 1]] * (1 - shares))]
    )
    # To hide a node is much worse than to cross an edge.
    harm = np.where(np.arange(len(ink)) < len(points), 30, 1)
    taken = np.zeros((0, 4))
    for node, text in texts.items():
        shown = _printable(text)
        half = np.array([0.29 * len(shown), 0.6]) * _FONT_POINTS
        gap = radii[node] + _GAP_POINTS
        offsets = _DIRECTIONS * gap / np.hypot(*_DIRECTIONS.T)[:, None]
        centres = on_page[node] + offsets + _DIRECTIONS * half
        near = (abs(ink - on_page[node]) < 2 * half + 2 * gap).all(axis=1)
        crossed = (abs(ink[near] - centres[:, None]) < half + 1.5).all(axis=2) @ harm[near]
        clashes = (abs(taken[:, :2] - centres[:, None]) < half + taken[:, 2:]).all(axis=2).any(1)
        side = int(np.lexsort((crossed, clashes))[0])
        if clashes[side] and may_omit:
            continue
        taken = np.vstack((taken, [*centres[side], *half]))
        across, up = _DIRECTIONS[side]
        ax.annotate(
            shown,
            points[node],
            xytext=offsets[side],
            textcoords="offset points",
            ha=("center", "left", "right")[across],
            va=("center", "bottom", "top")[up],
            fontsize=_FONT_POINTS,
            color="0.1",
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            zorder=6,
            **LITERAL,
        )


def _printable(text: str) -> str:
    short = text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in short)
