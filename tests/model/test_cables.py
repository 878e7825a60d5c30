import math

import netrel
import networkx as nx
import pytest
from support import close

BOOKER = {"cuts_per_1000_miles_year": 3, "repair_hours": 14}
ONE_PER_KM = {"cuts_per_1000_km_year": 1, "repair_hours": 8760 / 1e3}


def test_bookers_range():
    # Booker (2010), III.G: links of 218 to 1500 km fail with probability 6.5e-4 to 4.5e-3.
    graph = nx.Graph([(0, 1, {"km": 218}), (1, 2, {"km": 1500})])
    failure = netrel.cable_failure(graph, **BOOKER, length="km", length_unit="km")
    assert list(failure.values()) == close([6.5e-4, 4.5e-3], rel=0.01)
    in_miles = netrel.cable_failure(graph, **BOOKER, length="km", length_unit="miles")
    assert in_miles[0, 1] == close(3 / 1000 * 14 / 8760 * 218)


def test_coordinates_give_great_circles():
    graph = nx.MultiGraph([("pole", "equator"), ("equator", "east"), ("east", "nowhere")])
    graph.add_node("pole", Longitude=0, Latitude=90)
    graph.add_node("equator", pos=(179.5, 0))
    graph.add_node("east", lon=-179.5, lat=0)
    with pytest.raises(netrel.InputError, match=r"1 of 3 edges.*'nowhere'"):
        netrel.cable_failure(graph, **ONE_PER_KM)
    failure = netrel.cable_failure(graph, **ONE_PER_KM, missing_length_km=5)
    degree = 6371 * math.pi / 180
    assert [q * 1e6 for q in failure.values()] == close([90 * degree, degree, 5], rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"repair_hours": 1}, "one of cuts_per"),
        ({**BOOKER, "length": "length"}, "length_unit must be"),
        ({**BOOKER, "length_unit": "km"}, "needs length"),
        (
            {**BOOKER, "length": "lenght", "length_unit": "km", "missing_length_km": 1},
            "Did you mean 'length'",
        ),
        ({**BOOKER, "length": "owner", "length_unit": "km"}, "'owner' of edge"),
        ({**BOOKER, "length": "length", "length_unit": "km"}, "Check the units"),
        (BOOKER, "not a longitude and latitude"),
    ],
)
def test_bad_input(arguments, message):
    graph = nx.Graph([(0, 1, {"length": 1e6, "owner": "x"})])
    graph.add_node(0, pos=(500, 700))
    with pytest.raises(netrel.InputError, match=message):
        netrel.cable_failure(graph, **arguments)
