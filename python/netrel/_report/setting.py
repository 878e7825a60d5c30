"""What a page knows besides the findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from .findings import Findings, Question
from .markup import Html, caution
from .words import Names, downtime, figure


@dataclass(frozen=True)
class Setting:
    """Where the network came from, and how its probabilities are to be read."""

    title: str
    command: str
    graph: nx.MultiGraph
    question: Question
    # The time that is asked about, if it is not the long run.
    at: float | None
    # Whether the probabilities are known to be shares of time, and times to be in hours.
    is_share_of_time: bool
    is_in_hours: bool
    notices: Sequence[str]

    @property
    def names(self) -> Names:
        """What the page calls the components."""
        return Names(self.graph)

    def risk_heading(self, when: str = "") -> list[str]:
        """Return the headings of the columns that `risk` fills."""
        yearly = [f"Downtime a year {when}".strip()] if self.at is None else []
        return [f"Probability down {when}".strip(), *yearly]

    def risk(self, down: float) -> list[str]:
        """Return a probability, and the downtime that it stands for in the long run."""
        return [figure(down), *([downtime(down)] if self.at is None else [])]


def doubts(found: Findings, part: str) -> Html | None:
    """Say why a part is missing, or that it is not exact."""
    if part in found.gaps:
        return caution(f"This could not be computed: {found.gaps[part]}.")
    result: Any = getattr(found, part)
    if result is None or result.converged:
        return None
    return caution(f"This is only rough: {'; '.join(result.warnings)}.")
