"""The one core call behind every plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._errors import InputError
from ..._methods.budget import Budget
from ..._methods.options import FAMILIES, Run
from ..._model.criterion import Criterion
from ..._model.dependence import Dependence
from ..importance.spectra import importance_spectrum
from ..reliability import reliability
from ..result import ReliabilityResult
from ..result_base import found_by, together
from .candidates import Candidates
from .plan import Gain, Plan

# How plans are judged, and the searches that are not the best one.
EVALUATIONS = (*FAMILIES, "frontier", "bitstream", "cuts")
HEURISTICS = ("gradient", "burtin-pittel", "importance")
METHODS = (*EVALUATIONS, *HEURISTICS)
# With fewer failed states, the choice is little better than a guess.
FEW_STATES = 200
# Plans that were found in time may take this much of the time limit in all to be measured.
_GRACE = 1.1
# The importance spectra get one of this many parts of the time, and each measurement of a plan one
# of this many for each goal.
_SPECTRA_PARTS, _MEASURING_PARTS = 3, 4
# A plan is measured as worse than nothing if it is so by this many standard errors.
_CLEARLY = 3.0


class Goal(NamedTuple):
    """A target for the unreliability, or else a budget."""

    is_target: bool
    limit: float


def plans_for(
    candidates: Candidates, criterion: Criterion, goals: Sequence[Goal], run: Run
) -> list[Plan]:
    """Return a plan for each goal. If time runs out, the last goals get none."""
    budget = Budget(run.time_limit)
    family = replace(run, method="auto" if run.method in HEURISTICS else run.method)
    order = []
    if run.method == "importance":
        order = _by_importance(candidates, criterion, family.part(0, _SPECTRA_PARTS))
    question = criterion.question(candidates.net)
    with run.limits() as limits:
        found = _core.reinforce(
            question, candidates.offers, goals, (run.method, order), family.request, limits
        )
    plans: list[Plan] = []
    estimates: dict[frozenset[int], ReliabilityResult] = {}

    def measured(chosen: frozenset[int]) -> ReliabilityResult:
        """What chose a plan would flatter it, so a sampled plan is measured afresh."""
        if chosen not in estimates:
            estimates[chosen] = reliability(
                candidates.after(sorted(chosen)),
                **criterion.named(candidates.net),
                method="sampling",
                **family.part(1, _MEASURING_PARTS * len(goals)).options,
            )
        return estimates[chosen]

    for goal, (steps, before, bound, states, warnings) in zip(goals, found, strict=False):
        if plans and states is not None and budget.is_spent(_GRACE):
            break
        chosen, chances = [offer for offer, _ in steps], [before, *(chance for _, chance in steps)]
        cost = math.fsum(candidates.offers[offer][0] for offer in chosen)
        if states is None:
            figures = found_by("", 0, run.rng, warnings, criterion.notes)
            figures |= {"before": before[0], "after": chances[-1][0], "std_error": 0.0}
        else:
            first, last = measured(frozenset()), measured(frozenset(chosen))
            figures = _sampled_figures(first, last, goal, states, warnings, run.rng)
        search = "branch-and-bound" if states is None else "local search"
        figures["method"] = run.method if run.method in HEURISTICS else search
        # Rounding must not show as a loss. In a mixture, a step may be one until later ones follow.
        least = 0.0 if len(candidates.net._scenarios) == 1 else -1.0
        gains = (
            Gain(
                upgrade=candidates.upgrades[offer],
                gain=max(old[0] - new[0] if old[0] < 0.5 else new[1] - old[1], least),
                after=new[0],
                std_error=0.0 if states is None else None,
            )
            for offer, (old, new) in zip(chosen, pairwise(chances), strict=True)
        )
        reached = cost if goal.is_target else figures["after"]
        plans.append(
            Plan(
                steps=tuple(gains),
                cost=cost if goal.is_target else min(cost, goal.limit),
                optimal=bound is None,
                gap=0.0 if bound is None else max(reached - bound, 0),
                **figures,
            )
        )
    return plans


def _sampled_figures(
    first: ReliabilityResult,
    last: ReliabilityResult,
    goal: Goal,
    states: int,
    warnings: list[str],
    seed: int,
) -> dict[str, Any]:
    """Return a plan's fields from the runs before and after it, and the `states` that chose it."""
    before, after, how = first.unreliability, last.unreliability, together([first, last], seed)
    if states < FEW_STATES and before > 0:
        warnings.append(f"the plan rests on only {states} failed states")
    if goal.is_target and after > goal.limit:
        warnings.append("the estimate after the plan is above the target")
    if after > before + _CLEARLY * math.hypot(first.std_error, last.std_error):
        warnings.append("the estimate after the plan is above the one before it")
    return how | {
        "before": before,
        "after": after,
        "std_error": last.std_error,
        "_last_run": last,
        "exact": False,
        "samples": how["samples"] + states,
        "seed": seed,
        "converged": how["converged"] and not warnings,
        "warnings": (*warnings, *how["warnings"]),
    }


def _by_importance(candidates: Candidates, criterion: Criterion, run: Run) -> list[int]:
    """Order the offers by their components' importance spectra, and then the best level first.

    The spectra know only the graph and which components can fail, so they serve any model.
    """
    for upgrade in candidates.upgrades:
        if upgrade.separate or (upgrade.edge is None and upgrade.node is None):
            reason = "is new" if upgrade.group is None else "is no component"
            raise InputError(
                f'method "importance" cannot rank {upgrade._title}, which {reason}. Use "auto".'
            )
    net = candidates.net
    down, up = np.average([(own._down, own._up) for own in net._scenarios], 0, net._weights)
    structure = net._layout._with_chances(down, up, Dependence((), (), None, {}), {})
    ranks = importance_spectrum(structure, **criterion.named(net), **run.options)._ranks
    keys = [
        (ranks[change.event] or math.inf, change.event, change.bought(down, up)[0], cost)
        for cost, (change,) in candidates.offers
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)
