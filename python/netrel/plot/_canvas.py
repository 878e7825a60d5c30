"""What all plots share. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import brief
from .._errors import InputError
from .._extras import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHART_INCHES, MAP_INCHES = (6.4, 4.2), (8.0, 6.4)
# A user's text must not be read as mathematics or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def matplotlib(module: str) -> Any:
    """Return one of matplotlib's modules, or say how to install it."""
    return optional(f"matplotlib.{module}", "plot", "Plotting")


def axes_for(ax: "Axes | None", inches: tuple[float, float] = CHART_INCHES) -> "Axes":
    """Return the user's axes, or those of a new figure."""
    if ax is None:
        fresh: Axes = matplotlib("pyplot").subplots(figsize=inches, layout="compressed")[1]
        return fresh
    require(ax, matplotlib("axes").Axes, "ax", "matplotlib axes")
    return ax


def require(value: object, kinds: Any, name: str, wanted: str) -> None:
    """Refuse an argument of another type."""
    if not isinstance(value, kinds):
        raise InputError(f"{name} must be {wanted}, not {brief(value)}.")


def line_with_band(
    ax: "Axes",
    x: ArrayLike,
    y: ArrayLike,
    band: tuple[ArrayLike, ArrayLike] | None,
    label: str | None,
    **style: Any,
) -> None:
    """Draw a curve, and shade what is not known of it."""
    (line,) = ax.plot(x, y, label=label, **style)
    if band is not None and not np.array_equal(*band):
        step: Any = "post" if style.get("drawstyle") == "steps-post" else None
        ax.fill_between(x, *band, color=line.get_color(), alpha=0.2, linewidth=0, step=step)


def log_y(ax: "Axes", values: ArrayLike) -> None:
    """Make the vertical axis logarithmic, unless there would be nothing to see."""
    if (np.asarray(values) > 0).any():
        ax.set_yscale("log")


def finish(ax: "Axes", x_name: str, y_name: str) -> "Axes":
    """Name the axes of a chart, and list the curves that have labels."""
    ax.set(xlabel=x_name, ylabel=y_name, axisbelow=True)
    ax.grid(alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        # An offset would show 0.99995 as -5e-5 + 1.
        if hasattr(formatter := axis.get_major_formatter(), "set_useOffset"):
            formatter.set_useOffset(False)
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(frameon=False).get_texts():
            text.set(**LITERAL)
    return ax
