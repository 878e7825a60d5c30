"""The published networks of the topohub package (Jurkiewicz 2023)."""

import json
from pathlib import Path

import networkx as nx

from .._checks import suggestion
from .._errors import InputError
from .naming import named_by


def load_topohub(name: str) -> nx.MultiGraph:
    """Return the graph, with nodes named by name if names are distinct, and else by id."""
    try:
        import topohub
    except ImportError:
        raise InputError(
            "published networks need the topohub package: pip install topohub"
        ) from None
    # topohub.get leaves its file open, and follows a name out of its folder.
    folder = Path(topohub.__file__).parent / "data"
    files = {
        path.relative_to(folder).as_posix().removesuffix(".json"): path
        for path in folder.rglob("*.json")
    }
    if name not in files:
        raise InputError(f"topohub has no such network.{suggestion(name, files)}")
    data = json.loads(files[name].read_bytes())
    return named_by(nx.node_link_graph(data | {"multigraph": True}, edges="edges"), "name")
