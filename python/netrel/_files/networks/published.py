"""The published networks of the topohub package (Jurkiewicz 2023)."""

import json
from pathlib import Path

import networkx as nx

from ..._checks import suggestion
from ..._errors import InputError
from ..._extras import optional
from ..options import Options
from .naming import named_by
from .node_link import graph_of_node_link


def load_topohub(name: str) -> nx.MultiGraph:
    """Return the graph, with nodes named by name if names are distinct, and else by id."""
    topohub = optional("topohub", "topohub", "a published network")
    # topohub.get leaves its file open, and follows a name out of its folder.
    folder = Path(topohub.__file__).parent / "data"
    files = {
        path.relative_to(folder).as_posix().removesuffix(".json"): path
        for path in folder.rglob("*.json")
    }
    if name not in files:
        raise InputError(f"topohub has no such network.{suggestion(name, files)}")
    return named_by(graph_of_node_link(json.loads(files[name].read_bytes()), Options()), "name")
