"""The one core call behind every plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ... import _core
from ..._errors import InputError
from ..._methods.budget import Budget
from ..._methods.options import FAMILIES, Run
from ..._model.criterion import Criterion
from ..importance.spectra import importance_spectrum
from ..reliability import reliability
from ..result_base import found_by, together
from .market import Market
from .plan import Gain, Plan

HEURISTICS = ("gradient", "burtin-pittel", "importance")
METHODS = (*FAMILIES, *HEURISTICS)
# With fewer failed states, the choice is little better than a guess.
FEW_STATES = 200
# Plans that were found in time may take this much of the time limit in all to be measured.
_GRACE = 1.1


def plans_for(
    market: Market, criterion: Criterion, goals: Sequence[tuple[bool, float]], run: Run
) -> list[Plan]:
    """Return a plan for each goal, which says whether it is a target or a budget, and its size.

    If time runs out, the last goals get none.
    """
    budget = Budget(run.time_limit)
    family = replace(run, method="auto" if run.method in HEURISTICS else run.method)
    order = (
        _by_importance(market, criterion, family.part(0, 3)) if run.method == "importance" else []
    )
    with run.limits() as limits:
        found = _core.reinforce(
            criterion.question(market.net),
            market.offers,
            goals,
            (run.method, order),
            family.request,
            limits,
        )
    plans: list[Plan] = []
    # What chose a plan would flatter it, so a sampled plan is measured afresh.
    estimates: dict[frozenset[int], Any] = {}
    for (is_target, limit), (steps, before, bound, states, warnings) in zip(
        goals, found, strict=False
    ):
        if plans and states is not None and budget.is_spent(_GRACE):
            break
        chosen, chances = [offer for offer, _ in steps], [before, *(chance for _, chance in steps)]
        cost = math.fsum(market.offers[offer][0] for offer in chosen)
        start, end, error = before[0], chances[-1][0], 0.0
        how = found_by("", 0, run.rng, warnings, criterion.notes)
        if states is not None:
            for own in {frozenset(), frozenset(chosen)} - estimates.keys():
                options = family.part(1, 4 * len(goals)).options
                estimates[own] = reliability(
                    market.after(sorted(own)),
                    **criterion.named(market.net),
                    method="sampling",
                    **options,
                )
            first, last = estimates[frozenset()], estimates[frozenset(chosen)]
            start, end, error, how = (
                first.unreliability,
                last.unreliability,
                last.std_error,
                together([first, last], run.rng),
            )
            if states < FEW_STATES and start > 0:
                warnings.append(f"the plan rests on only {states} failed states")
            if is_target and end > limit:
                warnings.append("the estimate after the plan is above the target")
            how |= {
                "exact": False,
                "samples": how["samples"] + states,
                "seed": run.rng,
                "converged": how["converged"] and not warnings,
                "warnings": (*warnings, *how["warnings"]),
            }
        gains = (
            Gain(
                upgrade=market.upgrades[offer],
                gain=max(old[0] - new[0] if old[0] < 0.5 else new[1] - old[1], 0),
                after=new[0],
                std_error=0.0 if states is None else None,
            )
            for offer, (old, new) in zip(chosen, pairwise(chances), strict=True)
        )
        how["method"] = (
            run.method
            if run.method in HEURISTICS
            else "branch-and-bound"
            if states is None
            else "local search"
        )
        plans.append(
            Plan(
                steps=tuple(gains),
                cost=cost if is_target else min(cost, limit),
                before=start,
                after=end,
                std_error=error,
                optimal=bound is None,
                gap=0.0 if bound is None else max((cost if is_target else end) - bound, 0),
                **how,
            )
        )
    return plans


def _by_importance(market: Market, criterion: Criterion, run: Run) -> list[int]:
    """Order the offers by their components' importance spectra, and then the best level first."""
    spectra = importance_spectrum(market.net, **criterion.named(market.net), **run.options)
    keys = []
    for upgrade, (cost, [(event, down, *_), *_]) in zip(
        market.upgrades, market.offers, strict=True
    ):
        if upgrade.edge is None and upgrade.node is None:
            raise InputError(
                f'method "importance" cannot rank {upgrade._title}, which is new. Use "auto".'
            )
        keys.append((spectra._ranks[event] or math.inf, event, down, cost))
    helpful = (
        offer
        for offer, (_, event, down, _) in enumerate(keys)
        if market.upgrades[offer].spare or down < market.net._down[event]
    )
    return sorted(helpful, key=keys.__getitem__)
