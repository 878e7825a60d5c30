"""Why the network fails: the map, the cuts and the components that matter."""

from functools import partial

import numpy as np

from .. import plot
from .._analyses.sets import MinimalSet
from .answer import is_only_limit
from .findings import MOST_ROWS, Findings
from .markup import Html, caution, picture, table, tag
from .setting import Setting, doubts
from .words import counted, figure, share

# A larger map would take longer than the analyses, and show nothing but ink.
MOST_DRAWN = 30_000
_MAP_INCHES = (8.5, 6.6)
_MOST_MEMBERS = 12


def map_section(setting: Setting, found: Findings) -> Html:
    """Return the map, with whatever was found drawn on it."""
    graph, criterion = setting.graph, setting.question.criterion
    if len(graph) + len(setting.question.net.edges) > MOST_DRAWN:
        reason = f"The map is left out for networks of over {MOST_DRAWN:,} nodes and links."
        return tag("section", tag("h2", "Map"), caution(reason))
    ranked = found.importance if _mattering(found) else None
    cut = next((cut for cut in found.cuts[:1] if cut.edges or cut.nodes), None)
    terminals = [*(criterion["sources"] or ()), *(criterion["terminals"] or ())]
    caption = [
        "The darker and wider a component, the more of the risk it carries." * (ranked is not None),
        "Crosses mark the likeliest cut." * (cut is not None),
        "Rings mark the nodes that were asked about." * bool(terminals),
    ]
    draw = partial(plot.network, graph, importance=ranked, cut=cut, terminals=terminals)
    drawn = picture(draw, _MAP_INCHES, " ".join(filter(None, caption)) or "The network.")
    return tag("section", tag("h2", "Map"), drawn)


def cuts_section(setting: Setting, found: Findings) -> Html:
    """Return the likeliest cuts."""
    title, answer = tag("h2", "Likeliest cuts"), found.answer
    cuts, gap = [cut for cut in found.cuts if cut.edges or cut.nodes], found.gaps.get("cuts")
    if not cuts:
        none = "No failure is needed to break it." if found.cuts else "There are none."
        return tag("section", title, doubts(found, "cuts") if gap else tag("p", none))
    whole = 0 if is_only_limit(answer) else answer.unreliability
    rows = (
        [_members(setting, cut), *setting.risk(cut.probability), share(cut.probability, whole)]
        for cut in cuts
    )
    heading = ["Down together", *setting.risk_heading(), "Share of the risk"]
    return tag(
        "section",
        title,
        tag("p", "A cut is a set of components that breaks the network if all are down at once."),
        table(heading, rows),
        caution(f"Only {counted(len(cuts), 'cut')} could be listed: {gap}.") if gap else None,
    )


def _members(setting: Setting, cut: MinimalSet) -> Html:
    names = [setting.names.component("node", node) for node in cut.nodes]
    names += [setting.names.edge(edge) for edge in cut.edges]
    if len(names) > _MOST_MEMBERS:
        names[_MOST_MEMBERS - 1 :] = [f"and {len(names) - _MOST_MEMBERS + 1:,} more"]
    return Html("".join(tag("div", name) for name in names))


def importance_section(setting: Setting, found: Findings) -> Html:
    """Return the components that carry most of the risk."""
    title, net = tag("h2", "Components that matter"), setting.question.net
    events = _mattering(found)
    if found.importance is None or not events:
        is_known = found.importance is not None and found.importance.exact
        none = "No single component changes the outcome." if is_known else "None could be ranked."
        return tag("section", title, doubts(found, "importance") or tag("p", none))
    result, rows = found.importance, []
    for event in events[:MOST_ROWS]:
        edges, nodes = net._named([event])
        name = setting.names.component("edge" if edges else "node", (*edges, *nodes)[0])
        own = result._value_of(event)
        while_down = min(result.network.unreliability + own.criticality, 1)
        rows.append([name, figure(net._down[event]), share(own.fussell_vesely), figure(while_down)])
    heading = [
        "Component",
        "Its own probability down",
        "Share of the risk",
        "Network's probability down, while it is out",
    ]
    meaning = (
        "A component's share is the part of the risk that would go if it never failed. The members "
        "of a cut all count it, so the shares can add up to more than 100%."
    )
    return tag(
        "section",
        title,
        tag("p", meaning, "" if result.exact else " These are estimates."),
        table(heading, rows),
        doubts(found, "importance"),
    )


def _mattering(found: Findings) -> list[int]:
    """Return the components that carry any risk, the most first."""
    if found.importance is None:
        return []
    shares = found.importance._columns["fussell_vesely"]
    return [event for event in np.argsort(-shares, kind="stable").tolist() if shares[event] > 0]
