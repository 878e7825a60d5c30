"""The pieces of a page. Every text that goes in is escaped, so a user's names stay text."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from ..plot._canvas import matplotlib


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, *content: str | None, **attributes: str) -> Html:
    """Return an element. Write ``class_`` for ``class``."""
    inner = "".join(part if isinstance(part, Html) else escape(part) for part in content if part)
    own = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{own}>{inner}</{name}>\n")


def table(heading: Sequence[str], rows: Iterable[Sequence[str]], *, kind: str = "figures") -> Html:
    """Return a table that scrolls sideways on a narrow screen."""
    head = tag("thead", tag("tr", *(tag("th", text) for text in heading)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=kind), class_="scroll")


def caution(text: str) -> Html:
    """Return a paragraph that must not be missed."""
    return tag("p", text, class_="caution")


def picture(draw: Callable[..., Any], inches: tuple[float, float], caption: str) -> Html:
    """Return a plot as inline SVG. It uses no pyplot, and so needs no display."""
    svg = io.StringIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": caption}
    with matplotlib("style").context(["default", settings]), warnings.catch_warnings():
        # The browser sets the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = matplotlib("figure").Figure(inches)
        draw(ax=figure.subplots(gridspec_kw={"left": 0, "right": 1, "bottom": 0, "top": 1}))
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg, format="svg", bbox_inches="tight", metadata=nothing)
    drawn = svg.getvalue()
    # In HTML the prologue and the namespaces are not needed, and ids must be unique.
    opening, _, rest = drawn[drawn.index("<svg") :].partition(">")
    opening = re.sub(r' xmlns\S*="[^"]*"', "", opening)
    rest = re.sub(r'<g id="[^"]*"', "<g", rest)
    inline = Html(f'{opening} role="img" aria-label="{escape(caption)}">{rest}')
    return tag("figure", inline, tag("figcaption", caption))


def document(title: str, *content: Html) -> str:
    """Return a whole page, which the browser is told may load nothing and run nothing."""
    style = Html(files(__package__).joinpath("style.css").read_text("utf-8"))
    settings = Html(
        '<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n"
        '<link rel="icon" href="data:,">\n'
    )
    head = tag("head", settings, tag("title", title), tag("style", style))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", tag("main", *content)), lang="en")
