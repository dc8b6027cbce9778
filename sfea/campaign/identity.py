"""What makes two studies the same wall, and the copy of its study that each record carries."""

import hashlib
import json
import zlib
from collections.abc import Collection

from sfea.study.keys import flatten
from sfea.study.model import Study, validate

# These say how much to run and keep, not what any one realisation is.
_FREE = ("realisations", "until_settled", "keep_states")
LABELS = ("name", "fitted_to")


def difference(stored: Study, study: Study, ignore: Collection[str] = ()) -> str:
    """The first difference that would change a realisation; empty if there is none."""
    theirs, ours = flatten(stored.as_dict()), flatten(study.as_dict())
    free = {"mesh.file", "origins", *(f"monte_carlo.{key}" for key in _FREE), *ignore}
    # A survey fills these two tables, so the cause of a difference may lie elsewhere.
    keys = sorted(
        (theirs.keys() | ours.keys()) - free,
        key=lambda key: (key.startswith(("unit.", "joint.")), key),
    )
    for key in keys:
        if theirs.get(key) != ours.get(key):
            if any(isinstance(each.get(key), list | tuple) for each in (theirs, ours)):
                return f"whose {key} are not the same"
            return f"whose {key} is {theirs.get(key)!s:.60} and not {ours.get(key)!s:.60}"
    return ""


def fingerprint(study: Study) -> str:
    """Studies that share it are the same. A later release may give one study another."""
    return hashlib.sha256(_text(study)).hexdigest()[:16]


def packed(study: Study) -> bytes:
    return zlib.compress(_text(study))


def unpacked(stored: bytes) -> Study:
    return validate(json.loads(zlib.decompress(stored)))


def _text(study: Study) -> bytes:
    tables = study.as_dict()
    tables["monte_carlo"] = {k: v for k, v in tables["monte_carlo"].items() if k not in _FREE}
    if study.mesh.file:  # the folder keeps the mesh itself
        tables["mesh"]["file"] = "mesh.msh"
    return json.dumps(tables, sort_keys=True).encode()
