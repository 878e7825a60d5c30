"""GeoJSON: each line is an edge, and ends that lie together are a node."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._checks import as_real, brief
from ..._errors import InputError
from ..._model.probabilities import Floats
from ..graphs import Link, add_links, empty_graph, places
from ..json_text import objects_in, stated
from ..notices import notice
from ..options import Options
from ..tables.edge_table import ENDS_OPTION, ends_among
from ..text import folded
from .snapping import TOLERANCE_OPTION, Ground

_DEFAULT_TOLERANCE = 1.0
_LINES, _POINTS = ("LineString", "MultiLineString"), ("Point", "MultiPoint")


class _Shape(NamedTuple):
    points: Floats
    properties: dict[str, Any]
    place: str


def is_geojson(data: Any) -> bool:
    """Whether parsed JSON is GeoJSON."""
    return isinstance(data, dict) and ("features" in data or data.get("type") == "Feature")


def graph_of_geojson(data: dict[str, Any], options: Options) -> nx.MultiGraph:
    """Return the graph, with nodes named by their points or their lines, or else numbered."""
    lines, sites = _shapes(objects_in(data, "features") if "features" in data else [data])
    if not lines:
        raise InputError("it has no LineString or MultiLineString.")
    ends = np.concatenate(
        [line.points[[0, -1]] for line in lines] + [site.points for site in sites]
    )
    tolerance = _DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    ground = Ground(ends, tolerance)
    # The places of each line's two ends, and then those of the points.
    spots = ground.spots[: 2 * len(lines)]
    columns = list(dict.fromkeys(key for line in lines for key in line.properties))
    pair = ends_among(columns, options.ends)
    stated_ends = _stated_ends(lines, pair, insists=options.ends is not None)
    sites_at = _sites_by_spot(sites, ground.spots[len(spots) :])

    names = _names_from_lines(spots, stated_ends) if stated_ends else None
    if options.ends is not None and stated_ends and names is None:
        nodes = stated_ends
        names = dict(zip(spots, nodes, strict=True))
    else:
        if pair and stated_ends and names is None:
            notice(
                f"{brief(pair[0])} and {brief(pair[1])} join other nodes than the geometry does, "
                f"which is followed. To follow them instead, give {ENDS_OPTION}."
            )
        names = names or _names_from_sites(sites_at, set(ground.spots)) or {}
        nodes = [names.get(spot, spot) for spot in spots]
        _notice_doubts(lines, ground)

    graph = empty_graph(options.directed)
    for node, point in zip(nodes, ends, strict=False):
        if node not in graph:
            graph.add_node(node, **ground.position(point))
    for spot, site in sites_at.items():
        node = names.get(spot, site.place if names else spot)
        if node not in graph:
            notice(f"{site.place} is a point at which no line ends. See {TOLERANCE_OPTION}.")
        graph.add_node(node, **ground.position(site.points[0]))
        graph.nodes[node].update(site.properties)
        places(graph, "node")[node] = site.place
    links = (
        Link(u, v, ground.route(line.points) | line.properties, line.place)
        for u, v, line in zip(nodes[::2], nodes[1::2], lines, strict=True)
    )
    return add_links(graph, links, declared=True)


def _shapes(features: list[dict[str, Any]]) -> tuple[list[_Shape], list[_Shape]]:
    """Return the lines and the points."""
    lines, sites = [], []
    for position, feature in enumerate(features):
        place = f"features[{position}]"
        geometry, given = feature.get("geometry"), feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(given, dict):
            raise InputError(f"{place} needs a geometry, and an object of properties.")
        properties = stated({"id": feature.get("id")}) | stated(given)
        kind, coordinates = geometry.get("type"), geometry.get("coordinates")
        if kind in ("Polygon", "MultiPolygon"):
            notice(f"{place} is a {kind}, and is left out.")
            continue
        if kind not in _LINES + _POINTS:
            raise InputError(f"{place} is a {brief(kind)}, not a line or a point.")
        parts = coordinates if kind.startswith("Multi") else [coordinates]
        if not isinstance(parts, list) or not parts:
            raise InputError(f"{place} has no coordinates.")
        if kind in _POINTS:
            sites += [_Shape(_points([part], 1, place), properties, place) for part in parts]
            continue
        routes = list(_joined([_points(part, 2, place) for part in parts]))
        if len(routes) > 1:
            notice(f"{place} has {len(routes)} separate parts, each read as an edge of its own.")
        lines += [_Shape(route, properties, place) for route in routes]
    return lines, sites


def _points(positions: Any, least: int, place: str) -> Floats:
    if isinstance(positions, list) and all(isinstance(at, list) and at[1:] for at in positions):
        points = np.array([(as_real(x), as_real(y)) for x, y, *_ in positions])
        if len(points) >= least and (abs(points) < 1e15).all():
            return points
    wanted = "a pair of numbers" if least == 1 else "two or more pairs of numbers"
    raise InputError(f"the coordinates of {place} must be {wanted}, not {brief(positions)}.")


def _joined(parts: list[Floats]) -> Iterator[Floats]:
    """Join each part to the one before, if it carries on from there."""
    run = parts[:1]
    for part in parts[1:]:
        (x, y), (last_x, last_y) = part[0], run[-1][-1]
        # A line that crosses the antimeridian is cut in two there.
        if y == last_y and (x == last_x or abs(x) == abs(last_x) == 180):
            run.append(part)
        else:
            yield np.concatenate(run)
            run = [part]
    yield np.concatenate(run)


def _stated_ends(
    lines: list[_Shape], pair: tuple[str, str] | None, *, insists: bool
) -> list[Hashable]:
    """Return the names that the lines' properties give their ends, if all have them."""
    names = []
    for line in lines:
        for key in pair or ():
            if not isinstance(name := line.properties.get(key), str | int | float):
                if insists:
                    raise InputError(f"{line.place} has no node under {brief(key)}.")
                return []
            names.append(int(name) if isinstance(name, float) and name.is_integer() else name)
    return list(names)


def _names_from_lines(spots: list[int], stated_ends: list[Hashable]) -> dict[int, Hashable] | None:
    """Return each spot's name, if the properties describe the network that the geometry does."""
    # A line may be drawn from either end, so a spot's name is one that all its lines share.
    choices: dict[int, list[Hashable]] = {}
    for index, spot in enumerate(spots):
        own = [stated_ends[index], stated_ends[index ^ 1]]
        choices[spot] = [name for name in choices.get(spot, dict.fromkeys(own)) if name in own]
    taken: dict[Hashable, int] = {}
    for spot in sorted(choices, key=lambda spot: len(choices[spot])):
        free = [name for name in choices[spot] if name not in taken]
        if not free:
            return None
        taken[free[0]] = spot
    names = {spot: name for name, spot in taken.items()}
    agrees = all(
        {names[spots[i]], names[spots[i + 1]]} == {*stated_ends[i : i + 2]}
        for i in range(0, len(spots), 2)
    )
    return names if agrees else None


def _sites_by_spot(sites: list[_Shape], spots: list[int]) -> dict[int, _Shape]:
    found: dict[int, _Shape] = {}
    for site, spot in zip(sites, spots, strict=True):
        if found.setdefault(spot, site) is not site:
            notice(
                f"the point {site.place} lies on {found[spot].place}, and is left out. See "
                f"{TOLERANCE_OPTION}."
            )
    return found


def _names_from_sites(sites: dict[int, _Shape], spots: set[int]) -> dict[int, Hashable] | None:
    """Return each spot's name, if every spot has a point with a distinct one."""
    for wanted in ("name", "label", "id"):
        names: dict[int, Hashable] = {
            spot: value
            for spot, site in sites.items()
            for key, value in site.properties.items()
            if folded(key) == wanted and isinstance(value, str | int)
        }
        if len(set(names.values())) == len(spots):
            return names
    return None


def _notice_doubts(lines: list[_Shape], ground: Ground) -> None:
    """Warn of lines that may have been meant to join, or not to."""
    spots = ground.spots[: 2 * len(lines)]
    for line, start, end in zip(lines, spots[::2], spots[1::2], strict=True):
        if start == end and ground.is_within_tolerance(line.points):
            notice(f"both ends of {line.place} fall on one node. See {TOLERANCE_OPTION}.")
    for end, other, gap in ground.near_misses(len(spots)):
        notice(
            f"{lines[end // 2].place} stops {gap:.3g} short of an end of "
            f"{lines[other // 2].place}. To join them, raise {TOLERANCE_OPTION}."
        )
    for end, crossed in ground.ends_on([line.points for line in lines]):
        notice(
            f"{lines[end // 2].place} ends partway along {lines[crossed].place}. Lines join only "
            "at their ends, so split that one if they meet."
        )
