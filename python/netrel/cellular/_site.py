"""The fault trees of a cellular site (Booker 2010)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import brief
from .._errors import InputError
from .._model.probabilities import Floats
from ..hazards._fragility import Curve, chances_of, curve_of
from ..hazards._values import flag, numbers

_BASIC_EVENTS = ("tower", "foundation", "onsite_power", "offsite_power", "antenna", "dish")
_OPTIONS = ("dish_per_link", "fiber_needs_tower")


@dataclass(frozen=True, kw_only=True)
class Site:
    """The parts of a site, each with a fragility curve or a probability. They fail independently.

    ======================  =====  ===============  ===========
    Event                   Calls  Microwave links  Fibre links
    ======================  =====  ===============  ===========
    both supplies of power  lost   lost             lost
    tower or foundation     lost   lost
    antenna                 lost
    dish                           lost
    ======================  =====  ===============  ===========

    Parameters
    ----------
    tower, foundation, antenna, dish : Fragility or float
        Left out, that part never fails.
    onsite_power, offsite_power : Fragility or float, optional
        The generator or battery, and the grid. A supply that is left out is not there; with both
        left out, the power never fails.
    dish_per_link : bool
        Whether each microwave link has a dish of its own here. If not, one event takes them all.
    fiber_needs_tower : bool
        Whether a fallen tower also stops the site from relaying over fibre.

    Examples
    --------
    >>> from netrel import cellular, hazards
    >>> site = cellular.Site(
    ...     tower=hazards.LognormalFragility(80, 0.15), offsite_power=0.5, onsite_power=0.1
    ... )
    >>> round(site.failure(60)["calls"], 4)
    0.0762
    """

    tower: Curve = 0.0
    foundation: Curve = 0.0
    onsite_power: Curve | None = None
    offsite_power: Curve | None = None
    antenna: Curve = 0.0
    dish: Curve = 0.0
    dish_per_link: bool = True
    fiber_needs_tower: bool = False

    def __post_init__(self) -> None:
        for name in _BASIC_EVENTS:
            if (given := getattr(self, name)) is not None or not name.endswith("power"):
                object.__setattr__(self, name, curve_of(given, name))
        for name in _OPTIONS:
            flag(getattr(self, name), name)

    def failure(self, gust: float) -> dict[str, float]:
        """Return the probability that the site loses each function in a gust, given in m/s.

        Returns
        -------
        dict
            For ``"calls"``, for one ``"microwave"`` link, and for ``"fiber"``.

        Examples
        --------
        >>> from netrel import cellular
        >>> cellular.Site(offsite_power=0.5, antenna=0.5).failure(40)
        {'calls': 0.75, 'microwave': 0.5, 'fiber': 0.5}
        """
        if (gusts := numbers(gust, "gust", 0)).ndim:
            raise InputError(f"gust must be one number, not {brief(gust)}.")
        events = site_events([self], gusts.reshape(1, 1))
        standing = in_series(events["power"], events["mast"])
        functions = {
            "calls": in_series(standing, events["antenna"]),
            "microwave": in_series(standing, events["dish"]),
            "fiber": standing if self.fiber_needs_tower else events["power"],
        }
        return {name: chances[0].item() for name, chances in functions.items()}


def in_series(first: Floats, second: Floats) -> Floats:
    """Return the chances, down and up along the first axis, of needing both."""
    return np.stack((np.minimum(first[0] + first[1] * second[0], 1), first[1] * second[1]))


def site_events(sites: Sequence[Site], gusts: Floats) -> dict[str, Floats]:
    """Return the chances of the four events that differ in effect: by side, site and storm."""

    def basic(name: str) -> Floats:
        return chances_of([_curve(site, name) for site in sites], gusts)

    return {
        "power": in_series(basic("onsite_power")[::-1], basic("offsite_power")[::-1])[::-1],
        "mast": in_series(basic("tower"), basic("foundation")),
        "dish": basic("dish"),
        "antenna": basic("antenna"),
    }


def _curve(site: Site, name: str) -> Curve:
    curve: Curve | None = getattr(site, name)
    has_supply = site.onsite_power is not None or site.offsite_power is not None
    return float(has_supply) if curve is None else curve
