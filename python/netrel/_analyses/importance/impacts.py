"""The one core call behind importance and availability."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._errors import InputError
from ..._methods.options import FAMILIES, Run
from ..._model.criterion import Criterion
from ..._model.laws import Repairable
from ..._model.network import Network
from ..._model.probabilities import Floats
from ..per_component import Events
from ..result import ReliabilityResult, result_from

METHODS = (*FAMILIES, "frontier", "bitstream", "cuts", "turnip")


class Impacts(NamedTuple):
    """The arrays run over the components and then the groups."""

    network: ReliabilityResult
    slope: Floats
    std_error: Floats
    # The reliability lost with it down and gained with it up, and the unreliability then left.
    loss: Floats
    gain: Floats
    spared: Floats
    # Each with its standard error.
    outage_rate: tuple[float, float]
    recoveries: list[tuple[float, float]]


def impacts_of(
    events: Events,
    criterion: Criterion,
    run: Run,
    rates: Floats | None = None,
    times: Sequence[float] = (),
) -> Impacts:
    """Find how each covered event bears on the network."""
    model, request = criterion.question(events.net), run.request
    with run.limits() as limits:
        fields: dict[str, Any] = _core.importance(
            model,
            events.covered.tolist(),
            [] if rates is None else rates.tolist(),
            list(times),
            request,
            limits,
        )
    slope, std_error, loss, gain, spared = fields["impacts"].reshape(-1, 5).T
    notes = criterion.notes
    if np.isnan(slope[events.covered]).any():
        notes += (f"{fields['method']} gives NaN for components that never fail or never work",)
    network = result_from(fields, request.seed, notes)
    return Impacts(
        network, slope, std_error, loss, gain, spared, fields["outage_rate"], fields["recoveries"]
    )


def repair_rates(net: Network) -> Floats:
    """Return how fast each component and group is mended. All that can change must say."""
    net._require_static()
    is_uncertain = np.minimum(*net._event_chances) > 0
    laws, rates = net._event_laws, np.zeros(len(is_uncertain))
    for event in np.flatnonzero(is_uncertain).tolist():
        if not isinstance(law := laws.get(event), Repairable):
            raise InputError(
                f"There are no mean times up and down for {net._describe(event)}. Give it a "
                "netrel.Repairable."
            )
        rates[event] = 1 / law.mean_down
    if net._dependence.signals is not None:
        raise InputError("Gaussian signals have no times up and down. Use reliability.")
    return rates
