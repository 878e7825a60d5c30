"""Records what a release offers and stores: PYTHONPATH=.baseline:tests python -m release.record.

It runs on the release itself, which `make baseline` builds, and writes over nothing.
"""

import json
import pickle
import tempfile
import zipfile
from pathlib import Path

from netrel._files.json_text import plain

from .stored import checkpointed_calls, objects
from .surface import surface

TESTS = Path(__file__).parents[1]
SEED = 7


def write_surface(path):
    lines = ("\t".join([name, *facts]) + "\n" for name, facts in surface().items())
    path.write_text("".join(lines), "utf-8")


def write_pickles(path):
    """Each has a member of its own, and beside it what its `to_dict` gave."""
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, item in objects().items():
            archive.writestr(f"{name}.pickle", pickle.dumps(item, protocol=5))
            if hasattr(item, "to_dict"):
                archive.writestr(f"{name}.json", json.dumps(plain(item.to_dict())))


def write_checkpoints(path):
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for name, (call, args, options) in checkpointed_calls().items():
            with tempfile.TemporaryDirectory() as folder:
                checkpoint = Path(folder, "checkpoint")
                call(*args, **options, rng=SEED, checkpoint=checkpoint)
                archive.writestr(f"{name}.json", checkpoint.read_text())


if __name__ == "__main__":
    for name, write in {
        "release/surface.txt": write_surface,
        "files/stored/1/pickles.zip": write_pickles,
        "files/stored/1/checkpoints.zip": write_checkpoints,
    }.items():
        if not (TESTS / name).exists():
            write(TESTS / name)
