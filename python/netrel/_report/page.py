"""Puts the page together."""

import netrel

from .._analyses.display import run_rows
from .answer import answer_section
from .causes import cuts_section, importance_section, map_section
from .findings import Findings
from .markup import Html, document, table, tag
from .remedies import upgrades_section
from .setting import Setting
from .words import counted

_PARTS = {
    "answer": "The answer",
    "outages": "Outages",
    "importance": "Components that matter",
    "plan": "The plan",
    "ranking": "Each upgrade alone",
    "curve": "What each budget buys",
}


def page_of(setting: Setting, found: Findings) -> str:
    """Return the report as HTML."""
    net, title = setting.question.net, f"Reliability of {setting.title}"
    scope = (
        f"{counted(len(net.nodes), 'node')} and {counted(len(net.edges), 'link')}. The network is "
        f"up when {setting.names.condition(setting.question.criterion)}."
    )
    sections = (
        answer_section,
        map_section,
        cuts_section,
        importance_section,
        upgrades_section,
        _methods_section,
    )
    header = tag("header", tag("h1", title), tag("p", scope))
    return document(title, header, *(section(setting, found) for section in sections))


def _methods_section(setting: Setting, found: Findings) -> Html:
    rows = []
    for part, name in _PARTS.items():
        if (result := getattr(found, part)) is not None:
            how = dict(run_rows(result))
            rows.append([name, how["method"], how.get("samples", "")])
        elif part in found.gaps:
            rows.append([name, "not computed", ""])
    columns = 3 if any(samples for *_, samples in rows) else 2
    return tag(
        "section",
        tag("h2", "How this was found"),
        table(
            ["Part", "Method", "Samples"][:columns], (row[:columns] for row in rows), kind="text"
        ),
        tag("p", f"By netrel {netrel.__version__}: ", tag("code", setting.command), class_="aside"),
    )
