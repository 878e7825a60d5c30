"""What every result says about how it was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from .display import Displayed
from .result import FORMAT_VERSION


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Found(Displayed):
    """The fields that mean the same as in `ReliabilityResult`."""

    exact: bool
    method: str
    samples: int
    seed: int | None
    converged: bool
    warnings: tuple[str, ...]
    _version: int = field(default=FORMAT_VERSION)

    def _stored(self, **own: Any) -> dict[str, Any]:
        """Return a result's plain values together with these fields."""
        run = {**like(self), "warnings": list(self.warnings)}
        return {"format_version": FORMAT_VERSION, **own, **run}


def like(result: Any) -> dict[str, Any]:
    """Return the fields of `Found` from any result that has them."""
    return {own.name: getattr(result, own.name) for own in fields(Found) if own.name != "_version"}


def found_by(
    sampler: str, samples: int, seed: int, warnings: Sequence[str], notes: Sequence[str] = ()
) -> dict[str, Any]:
    """Return the fields of `Found` for an answer that is exact unless it has samples."""
    return {
        "exact": not samples,
        "method": sampler if samples else "frontier",
        "samples": samples,
        "seed": seed if samples else None,
        "converged": not warnings,
        "warnings": (*warnings, *notes),
    }


def together(results: Sequence[Any], seed: int) -> dict[str, Any]:
    """Return the fields of `Found` for an answer that rests on several results."""
    samples = sum(result.samples for result in results)
    return {
        "exact": all(result.exact for result in results),
        "method": " and ".join(dict.fromkeys(result.method for result in results)),
        "samples": samples,
        "seed": seed if samples else None,
        "converged": all(result.converged for result in results),
        "warnings": tuple(dict.fromkeys(text for result in results for text in result.warnings)),
    }


def with_error(value: float, std_error: float) -> str:
    """Return a figure as a summary shows it."""
    return f"{value:.4g} +- {std_error:.2g}" if std_error else f"{value:.6g}"
