"""Edge tables: a header that names the two ends, and then one row for each edge."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence

import networkx as nx

from .._checks import brief
from .._errors import InputError
from .graphs import Link, add_links, empty_graph
from .notices import notice
from .table import Table, Wanted, column_among, listed
from .text import folded

_NOUNS = (
    "node",
    "bus",
    "site",
    "station",
    "substation",
    "vertex",
    "city",
    "router",
    "location",
    "junction",
    "pop",
    "end",
    "point",
    "endpoint",
)
_AFFIXES = (
    "",
    "id",
    "name",
    *(noun + tail for noun in _NOUNS for tail in ("", "id", "name", "number", "no")),
)
_CLEAR_WORDS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("origin", "destination"),
)
# On their own these may be dates, speeds or coefficients.
_VAGUE_WORDS = (("start", "end"), ("tail", "head"), ("u", "v"), ("a", "b"), ("a", "z"), ("i", "j"))
_CLEAR_PAIRS = dict.fromkeys(
    pair
    for affix in _AFFIXES
    for a, b in _CLEAR_WORDS
    + ((*_VAGUE_WORDS, ("1", "2"), ("0", "1"), ("f", "t")) if affix else ())
    for pair in ((a + affix, b + affix), (affix + a, affix + b))
)
_OPTION = "ends= (--ends FROM TO)"


def _end_columns(header: Iterable[str]) -> list[tuple[str, str]]:
    """Return the pairs of columns that may hold the ends."""
    names: dict[str, list[str]] = {}
    for name in header:
        names.setdefault(folded(name), []).append(name)
    for pairs in (_CLEAR_PAIRS, _VAGUE_WORDS):
        found = [(u, v) for a, b in pairs if a in names for u in names[a] for v in names.get(b, ())]
        if found:
            return found
    return []


def edges_wanted(ends: Sequence[str] | None) -> Wanted:
    """Return the test for the header of an edge table."""
    if ends is not None:
        return Wanted(
            lambda header: set(map(folded, ends)) <= set(map(folded, header)),
            f"no header has the columns {listed(ends)}, which {_OPTION} asks for.",
        )
    return Wanted(
        lambda header: bool(_end_columns(header)),
        "no header names the two ends of an edge. Call those columns source and target, or name "
        f"them with {_OPTION}. For text with no header, give format='edgelist' (--format).",
    )


def graph_of_table(
    table: Table, ends: Sequence[str] | None, directed: bool | None
) -> nx.MultiGraph:
    """Return the graph, with the other columns as edge attributes."""
    if ends is None:
        pair, *others = _end_columns(table.columns)
    else:
        first, second = (column_among(table.columns, end, _OPTION) for end in ends)
        pair, others = (first, second), []
    table.require(pair, "node")
    if not table.row_numbers:
        raise InputError("the table has no edges.")
    sources, targets = table.nodes(*pair)
    for other in others:
        # Numbers in one pair of columns and names in another are the same network.
        names = [name for column in other for name in table.texts(column)]
        matches = set(zip(sources + targets, names, strict=True))
        if not len(matches) == len(set(names)) == len({*sources, *targets}):
            raise InputError(
                f"the ends could be in the columns {listed(pair)} or in {listed(other)}. Choose "
                f"with {_OPTION}."
            )
    rows = [f"row {number}" for number in table.row_numbers]
    links = map(Link, sources, targets, table.attributes(but=pair), rows)
    graph = add_links(empty_graph(directed), links, declared=False)
    _notice_lookalikes(graph)
    return graph


def _notice_lookalikes(nodes: Iterable[Hashable]) -> None:
    seen: dict[str, Hashable] = {}
    for node in nodes:
        look = " ".join(unicodedata.normalize("NFKC", str(node)).casefold().split())
        if len(look) > 1 and seen.setdefault(look, node) != node:
            notice(
                f"{brief(seen[look])} and {brief(node)} are read as two nodes. If they are one, "
                "spell them alike."
            )
