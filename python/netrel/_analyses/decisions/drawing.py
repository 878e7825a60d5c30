"""Carries the uncertainty of the components' probabilities through the network."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._errors import InputError
from ..._methods.options import Run
from ..._model.criterion import Criterion
from ..._model.laws import Evidence
from ..._model.network import Network
from ..result_base import found_by
from .belief import ConfidenceResult

# Stands for the log odds of a certain outcome.
_CERTAIN = 800.0


class Hit(NamedTuple):
    """A trial of the component. Those with one `draw` have one probability of being survived."""

    draw: int


# A float is the probability that it is restored, if it is down.
History = Sequence[Hit | float]


def bodies_of(net: Network) -> dict[int, tuple[Hashable, Evidence]]:
    """Return, for each event that is known by tests, what names its unknown, and the evidence."""
    net._require_static()
    if net._dependence.signals is not None:
        raise InputError("Evidence from tests cannot be combined with Gaussian signals.")
    bodies: dict[int, tuple[Hashable, Evidence]] = {}
    named: dict[Hashable, Evidence] = {}
    for event, law in net._event_laws.items():
        if isinstance(law, Evidence):
            if law.shared is not None and named.setdefault(law.shared, law) != law:
                raise InputError(
                    f"The evidence {law.shared!r} is given with different counts, as on "
                    f"{net._describe(event)}."
                )
            bodies[event] = (event if law.shared is None else (law.shared,), law)
    return bodies


def belief_after(
    net: Network, criterion: Criterion, histories: Mapping[int, History], run: Run
) -> ConfidenceResult:
    """Find the distribution. An event without a history keeps its probability."""
    bodies, (down, up) = bodies_of(net), net._event_chances
    unknowns: dict[tuple[Hashable, int], tuple[int, int, tuple[float, float]]] = {}
    steps: dict[int, list[int | float | tuple[float, float]]] = {}
    is_mean_exact = True
    for event, history in histories.items():
        known, steps[event] = (float(down[event]), float(up[event])), []
        down[event], up[event] = 0, 1
        survived: dict[int, int] = {}
        for step in history:
            if not isinstance(step, Hit):
                steps[event].append(float(step))
                down[event], up[event] = down[event] * (1 - step), up[event] + down[event] * step
                # What a repair restores may not have survived the hits before it.
                survived = dict.fromkeys(survived, -1) if step else survived
                continue
            fails, passes = known
            if event in bodies:
                key, law = bodies[event]
                index, owner, (passing, failing) = unknowns.setdefault(
                    (key, step.draw), (len(unknowns), event, law._posterior)
                )
                earlier = survived.get(step.draw, 0)
                is_mean_exact &= owner == event and earlier >= 0
                passing, survived[step.draw] = passing + max(earlier, 0), earlier + (earlier >= 0)
                fails, passes = failing / (passing + failing), passing / (passing + failing)
            steps[event].append(index if event in bodies else known)
            down[event], up[event] = down[event] + up[event] * fails, up[event] * passes

    model = criterion.question(net._with_event_chances(down.clip(0, 1), up.clip(0, 1)))
    request = (run if unknowns else replace(run, samples=1)).request
    with run.limits() as limits:
        centre, is_compiled, mean, error, bins, samples, warnings = _core.confidence(
            model,
            [weights for _, _, weights in unknowns.values()],
            list(steps.items()),
            request,
            limits,
        )
    if is_compiled and is_mean_exact:
        mean, error = centre, 0.0
    limits_and_counts = np.nan_to_num(np.array(bins), posinf=_CERTAIN, neginf=-_CERTAIN)
    shares = np.cumsum([0, *limits_and_counts[:, 2]]) / samples
    return ConfidenceResult(
        mean=mean[1],
        mean_unreliability=mean[0],
        std_error=error,
        _log_odds=limits_and_counts[:, :2].ravel(),
        _shares=np.repeat(shares, 2)[1:-1],
        **found_by(
            "compiled draws" if is_compiled else "estimated draws",
            samples,
            run.rng,
            warnings,
            criterion.notes,
        ),
    )
