"""What a call simulation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from .._analyses.display import Displayed, run_rows
from .._analyses.interval import Interval, side_by_side, tail_of
from .._analyses.result_base import Result, RunResult
from .._checks import brief, one_of, suggestion
from .._errors import InputError

_CAUSES = ("failed", "lost_connection", "no_capacity")
_RUN_FIELDS = ("exact", "method", "samples", "seed", "converged")


@dataclass(frozen=True)
class Share:
    """A share of the offered calls, or a difference of two, with its standard error.

    Examples
    --------
    >>> from netrel import cellular
    >>> print(cellular.Share(0.12345, 0.0012))
    0.1235 +- 0.0012
    """

    value: float
    std_error: float
    _degrees: float = field(default=float("inf"), repr=False, kw_only=True)
    _least: float = field(default=0.0, repr=False, kw_only=True)

    def interval(self, confidence_level: float = 0.95) -> Interval:
        """Return a confidence interval, which allows for failures that no sample showed.

        Examples
        --------
        >>> from netrel import cellular
        >>> round(cellular.Share(0.5, 0.01).interval().high, 4)
        0.5196
        """
        from scipy.special import stdtrit

        margin = -float(stdtrit(self._degrees, tail_of(confidence_level))) * self.std_error
        return Interval(max(self.value - margin, self._least), min(self.value + margin, 1.0))

    def __str__(self) -> str:
        return f"{self.value:.4g}" + (f" +- {self.std_error:.2g}" if self.std_error else "")


@dataclass(frozen=True)
class FailedCalls:
    """The calls of a period, an interval or a tower, and the shares of them that fail.

    Attributes
    ----------
    offered : float
        The expected number of calls. Times a share, it gives the number that fail.
    failed : Share
        For either cause.
    lost_connection : Share
        The caller or the callee has no tower in service, or no route to a switch.
    no_capacity : Share
        There is a route, but no free channel or circuit.

    Examples
    --------
    >>> import networkx as nx
    >>> from netrel import cellular
    >>> cut = cellular.CellularNetwork(nx.empty_graph(2), [0], link_kind="fiber", calls_per_hour=60)
    >>> calls = cellular.simulate_calls(cut, holding_minutes=3, duration_minutes=30).overall
    >>> calls.offered * calls.lost_connection.value
    30.0
    """

    offered: float
    failed: Share
    lost_connection: Share
    no_capacity: Share

    def _record(self) -> dict[str, float]:
        record = {"offered": self.offered}
        for cause in _CAUSES:
            share = getattr(self, cause)
            record |= {cause: share.value, f"{cause}_std_error": share.std_error}
        return record

    def _texts(self) -> dict[str, str]:
        return {cause: str(getattr(self, cause)) for cause in _CAUSES}


@dataclass(frozen=True, kw_only=True, repr=False)
class CallResult(RunResult):
    """The calls that fail in one design: overall, over time and by tower.

    `interval` is for the overall share that fails.

    Attributes
    ----------
    overall : FailedCalls
        Over the whole period and all towers.
    over_time : tuple of FailedCalls
        For each interval.
    minutes : tuple of float
        The limits of the intervals, one more than there are intervals.
    by_tower : mapping to FailedCalls
        For each tower with calls. A failed call counts at its caller's tower.
    distinct_states : int
        How many of the sampled states differed in the towers or links that they left in use.
    periods : int
        The periods of calls that were simulated; none if nothing limits the capacity.
    samples : int
        The damage states that were drawn or, if the damage is certain, the periods.
    exact, method, seed, converged, warnings
        As in `ReliabilityResult`. Convergence is of the overall share.

    Examples
    --------
    >>> import networkx as nx
    >>> from netrel import cellular
    >>> G = nx.Graph([("switch", "north"), ("south", "island")])
    >>> city = cellular.CellularNetwork(G, ["switch"], link_kind="fiber", calls_per_hour=40)
    >>> print(cellular.simulate_calls(city, holding_minutes=3))
    failed           0.6667
    lost connection  0.6667
    no capacity      0
    offered          300 calls in 150 minutes
    method           connectivity (exact)
    <BLANKLINE>
    tower   failed  lost connection  no capacity
    south   1       1                0
    island  1       1                0
    north   0       0                0
    """

    overall: FailedCalls
    over_time: tuple[FailedCalls, ...]
    minutes: tuple[float, ...]
    by_tower: Mapping[Any, FailedCalls]
    distinct_states: int
    periods: int

    def to_records(self, by: str = "tower") -> list[dict[str, Any]]:
        """Return one dict for each tower or each interval, ready for a data frame.

        Parameters
        ----------
        by : {"tower", "time"}

        Examples
        --------
        >>> import networkx as nx
        >>> from netrel import cellular
        >>> city = cellular.CellularNetwork(
        ...     nx.path_graph(2), [0], link_kind="fiber", calls_per_hour=60
        ... )
        >>> record = cellular.simulate_calls(city, holding_minutes=3).to_records("time")[1]
        >>> record["start_minute"], record["offered"], record["failed"]
        (15.0, 15.0, 0.0)
        """
        if one_of(by, "by", ("tower", "time")) == "tower":
            return [{"tower": name, **calls._record()} for name, calls in self.by_tower.items()]
        return [
            {"start_minute": start, "end_minute": end, **calls._record()}
            for start, end, calls in zip(
                self.minutes[:-1], self.minutes[1:], self.over_time, strict=True
            )
        ]

    def _figures(self) -> dict[str, Any]:
        return {
            "overall": self.overall._record(),
            "over_time": self.to_records("time"),
            "by_tower": self.to_records("tower"),
            **self._named("distinct_states", "periods"),
        }

    def _interval(self, tail: float) -> Interval:
        return self.overall.failed.interval(1 - 2 * tail)

    def _summary(self) -> list[tuple[str, str]]:
        rows = [(cause.replace("_", " "), text) for cause, text in self.overall._texts().items()]
        calls = f"{self.overall.offered:,.0f} calls in {self.minutes[-1]:g} minutes"
        rows.append(("offered", calls))
        if not self.exact:
            rows.append(("states", f"{self.distinct_states:,} distinct, {self.periods:,} periods"))
        return rows + run_rows(self)

    def _table(self) -> list[dict[str, Any]]:
        worst_first = sorted(self.by_tower.items(), key=lambda item: -item[1].failed.value)
        return [{"tower": name, **calls._texts()} for name, calls in worst_first]


@dataclass(frozen=True, repr=False)
class DesignComparison(Result, Displayed):
    """The calls that fail in several designs, in the same damage states.

    `interval` is that of each design, with a mapping at each end.

    Attributes
    ----------
    results : mapping
        From each design's name to its `CallResult`.
    exact, method, samples, seed, converged, warnings
        As in `CallResult`, for all designs together.

    Examples
    --------
    >>> import networkx as nx
    >>> from netrel import cellular
    >>> designs = {
    ...     name: cellular.CellularNetwork(G, [0], link_kind="fiber", calls_per_hour=60)
    ...     for name, G in {"cut": nx.empty_graph(2), "joined": nx.path_graph(2)}.items()
    ... }
    >>> print(cellular.compare_designs(designs, holding_minutes=3))
    designs        2
    method         connectivity (exact)
    <BLANKLINE>
    design  failed  lost connection  no capacity
    joined  0       0                0
    cut     1       1                0
    """

    results: Mapping[Any, CallResult]
    # For each design, the error of its difference from each earlier one.
    _gap_errors: tuple[tuple[float, ...], ...]
    exact: bool = field(init=False)
    method: str = field(init=False)
    samples: int = field(init=False)
    seed: int | None = field(init=False)
    converged: bool = field(init=False)
    warnings: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        most_sampled = max(self.results.values(), key=lambda result: result.samples)
        vars(self).update(
            {name: getattr(most_sampled, name) for name in _RUN_FIELDS},
            converged=all(result.converged for result in self.results.values()),
            warnings=tuple(
                f"{name}: {warning}"
                for name, result in self.results.items()
                for warning in result.warnings
            ),
        )

    def difference(self, first: Any, second: Any) -> Share:
        """Return one design's overall share of failed calls less another's, with its own error.

        Parameters
        ----------
        first, second
            The names of two designs.

        Examples
        --------
        >>> import networkx as nx
        >>> from netrel import cellular
        >>> designs = {
        ...     name: cellular.CellularNetwork(G, [0], link_kind="fiber", calls_per_hour=60)
        ...     for name, G in {"cut": nx.empty_graph(2), "joined": nx.path_graph(2)}.items()
        ... }
        >>> cellular.compare_designs(designs, holding_minutes=3).difference("joined", "cut")
        Share(value=-1.0, std_error=0.0)
        """
        names = list(self.results)
        for name in (first, second):
            if name not in names:
                raise InputError(f"There is no design {brief(name)}.{suggestion(name, names)}")
        earlier, later = sorted((names.index(first), names.index(second)))
        ours, theirs = (self.results[name].overall.failed for name in (first, second))
        degrees = [share._degrees for share in (ours, theirs) if share.std_error]
        return Share(
            ours.value - theirs.value,
            self._gap_errors[later][earlier] if earlier < later else 0.0,
            _degrees=min(degrees, default=1),
            _least=-1.0,
        )

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each design, ready for a data frame.

        Examples
        --------
        >>> import networkx as nx
        >>> from netrel import cellular
        >>> cut = cellular.CellularNetwork(
        ...     nx.empty_graph(2), [0], link_kind="fiber", calls_per_hour=60
        ... )
        >>> [record] = cellular.compare_designs({"cut": cut}, holding_minutes=3).to_records()
        >>> record["design"], record["failed"]
        ('cut', 1.0)
        """
        return [{"design": name, **own.overall._record()} for name, own in self.results.items()]

    def _figures(self) -> dict[str, Any]:
        names = list(self.results)
        return {
            "designs": [{"design": name, **own.to_dict()} for name, own in self.results.items()],
            "differences": [
                {
                    "first": first,
                    "second": second,
                    "value": self.difference(first, second).value,
                    "std_error": error,
                }
                for first, errors in zip(names, self._gap_errors, strict=True)
                for second, error in zip(names, errors, strict=False)
            ],
        }

    def _interval(self, tail: float) -> Interval:
        ends = side_by_side(result._interval(tail) for result in self.results.values())
        return Interval._make(dict(zip(self.results, cast(Any, end), strict=True)) for end in ends)

    def _summary(self) -> list[tuple[str, str]]:
        return [("designs", str(len(self.results))), *run_rows(self)]

    def _table(self) -> list[dict[str, Any]]:
        best_first = sorted(self.results.items(), key=lambda item: item[1].overall.failed.value)
        return [{"design": name, **result.overall._texts()} for name, result in best_first]
