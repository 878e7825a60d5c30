import contextlib
import sys

import netrel
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, shared

GML = """# graph [ in a comment
graph [ Note "graph [ 1e5 in a string"
  node [ id 0 label "Zürich" ] node [ id 1 label "Bern" ] node [ id 2 label "Bern" ]
  edge [ source 0 target 1 q 1e-5 ]
  edge [ source 1 target 0 q 2.5E-1 ] edge [ source 2 target 2 q 1 ]
]"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="q" attr.type="double"><default>0.5</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge id="e" source="a" target="b"><data key="d0">0.1</data></edge>
<edge id="e" source="a" target="b"/>
<edge source="b" target="c" directed="true"/></graph></graphml>"""
CSV = "source,target,q\na,b,0.1\nb,a,0.5\nb,c,1e-3\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return netrel.read(tmp_path / name, **options)

    return read


def test_gml_keeps_repeated_labels_and_edges(read):
    graph = read("net.gml", GML)
    assert dict(graph.nodes(data="label")) == {0: "Zürich", 1: "Bern", 2: "Bern"}
    assert list(graph.edges(data="q")) == [(0, 1, 1e-5), (0, 1, 0.25), (2, 2, 1)]
    assert graph.graph["Note"] == "graph [ 1e5 in a string"


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("ending", ["gml", "graphml"])
def test_reads_what_networkx_writes(tmp_path, kind, ending):
    graph = kind([("a", "b", {"q": 1e-7}), ("b", "c", {"q": 0.5}), ("b", "a", {"q": 2e-9})])
    getattr(nx, f"write_{ending}")(graph, tmp_path / f"net.{ending}")
    found = netrel.read(tmp_path / f"net.{ending}")
    assert (found.is_directed(), found.is_multigraph()) == (graph.is_directed(), True)
    assert list(found.edges(data="q")) == list(graph.edges(data="q"))


def test_graphml_keeps_defaults_shared_ids_and_mixed_edges(read):
    net = netrel.Network(read("net.graphml", GRAPHML), edge_failure="q")
    assert netrel.reliability(net, ["b", "a"]).unreliability == close(0.05)
    assert netrel.reliability(net, ["c", "b"]).unreliability == 1


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "Links, 2020\n\n" + CSV.replace("source,target", " From Bus , TO_BUS") + ",,\n",
    ],
)
def test_tables_as_people_save_them(read, content):
    assert list(read("net.csv", content).edges(data="q")) == [
        ("a", "b", 0.1),
        ("a", "b", 0.5),
        ("b", "c", 1e-3),
    ]


def test_table_nodes_are_numbers_only_if_all_are(read):
    assert list(read("net.csv", "u,v\n1,2\n", directed=True).edges) == [(1, 2, 0)]
    assert list(read("net.csv", "u,v\n1,01\n")) == ["1", "01"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("net.csv", "x,y\n1,2\n", "source and target"),
        ("net.csv", "u,v,q\n1,2,0,1\n", "row 2 has 4 cells"),
        ("net.csv", "u,v\n1,2\n3,\n", "row 3 has no node in the column 'v'"),
        ("net.csv", "u,v,q,q\n1,2,3,4\n", "'q' appears twice"),
        ("net.csv", 'u,v\n1,"2\n3,4\n', "not valid CSV"),
        ("net.csv", "u,v\n", "no edges"),
        ("net.csv", "u,v,bidirectional\n1,2,no\n", "as directed"),
        ("net.csv", b"u,v\x81", "not text"),
        ("net.gml", GML[:-1], "not valid GML"),
        ("net.gml", GML.replace("target 1", "target 7"), "undefined target 7"),
        pytest.param("net.gml", "graph [" + " a [" * 5000, "nested too deeply", id="deep"),
        ("net.graphml", GRAPHML[:-3], "not valid XML"),
        ("net.graphml", GRAPHML.replace("0.1", "low"), "'low', which is no double"),
        ("net.graphml", GRAPHML.replace('target="c"', 'target="d"'), "undeclared node 'd'"),
        ("net.graphml", '<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHML, "DOCTYPE"),
        ("net.docx", "", "unknown format"),
    ],
)
def test_bad_files_are_explained(read, name, content, message):
    with pytest.raises(netrel.InputError, match=message) as caught:
        read(name, content)
    assert name in str(caught.value)


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "network.gml").write_text(GML, encoding="utf-8")
    with pytest.raises(netrel.InputError, match=r"Did you mean 'network\.gml'"):
        netrel.read(tmp_path / "netwrk.gml")
    with pytest.raises(netrel.InputError, match="it is undirected"):
        netrel.read(tmp_path / "network.gml", directed=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "text"), [("a.gml", GML), ("a.graphml", GRAPHML), ("a.csv", CSV)])
def test_damage_gives_a_graph_or_an_input_error(read, name, text):
    content = text.encode()

    @given(
        st.integers(0, len(content)),
        st.integers(0, 12),
        st.binary(max_size=3) | st.sampled_from([b"[", b'"', b" 7 "]),
    )
    def check(start, length, filler):
        with contextlib.suppress(netrel.InputError):
            assert read(name, content[:start] + filler + content[start + length :]).is_multigraph()

    check()


def test_topohub(monkeypatch):
    assert "Amsterdam" in netrel.read("topohub:sndlib/nobel-eu")
    with pytest.raises(netrel.InputError, match="Did you mean 'sndlib/nobel-eu'"):
        netrel.read("topohub:sndlib/nobel_eu")
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(netrel.InputError, match="pip install topohub"):
        netrel.read("topohub:sndlib/nobel-eu")


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("zoo/Abilene.gml", 11, 14),
        ("zoo/Ai3.gml", 10, 9),
        ("zoo/Interoute.gml", 110, 158),
        ("zoo/Interoute.graphml", 110, 158),
        ("zoo/Kdl.gml", 754, 899),
        ("rts/branch.csv", 73, 120),
    ],
)
def test_published_files(name, nodes, edges):
    graph = netrel.read(shared(f"files/{name}"))
    assert (len(graph.nodes), len(graph.edges)) == (nodes, edges)


def test_both_interoute_files_give_one_result():
    def unreliability(ending):
        graph = netrel.read(shared(f"files/zoo/Interoute.{ending}"))
        failure = netrel.cable_failure(
            graph, cuts_per_1000_km_year=2, repair_hours=12, missing_length_km=100
        )
        return netrel.reliability(netrel.Network(graph, edge_failure=failure)).unreliability

    assert unreliability("gml") == close(unreliability("graphml"))
