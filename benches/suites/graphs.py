"""The networks of the benchmarks, as simple graphs on 0..n-1."""

from pathlib import Path

import netrel
import networkx as nx
import topohub


def numbered(graph: nx.Graph) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.Graph(graph))


def grid(side: int) -> nx.Graph:
    return numbered(nx.grid_2d_graph(side, side))


def published(name: str) -> nx.Graph:
    return numbered(netrel.read(f"topohub:{name}"))


def backbones() -> list[nx.Graph]:
    folder = Path(topohub.__file__).parent / "data"
    groups = ("topozoo", "sndlib")
    return [
        published(f"{group}/{path.stem}")
        for group in groups
        for path in sorted((folder / group).glob("*.json"))
    ]


def corners(graph: nx.Graph) -> list[int]:
    return [0, len(graph) - 1]
