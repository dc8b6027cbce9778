"""One realisation as one .npz file: plain arrays, and a JSON header with the scalars."""

import dataclasses
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base import old_formats
from sfea.base.errors import InputError
from sfea.curves.envelope import Envelope
from sfea.study.keys import flatten
from sfea.study.model import Study, validate
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.realisation import CrackState, ElementState, Realisation
from sfea.wall.response.trace import Trace

FORMAT_VERSION = 1
VERSION = version("sfea")
_SCALARS = ("number", "status", "mode", "cpu_s", "iterations", "factorisations", "bounded_values")
_CURVE = ("normals", "displacement_mm", "force_kN")
_STATE_ARRAYS = [field.name for field in dataclasses.fields(CrackState)][2:]
# These say how much to run and keep, not what any one realisation is.
_FREE = ("realisations", "until_settled", "keep_states")
LABELS = ("name", "fitted_to")


class Damaged(InputError):
    """A stored file that cannot be read."""


def encode(realisation: Realisation, with_states: bool) -> bytes:
    states = realisation.states if with_states else {}
    header = {name: getattr(realisation, name) for name in _SCALARS}
    header |= {"format_version": FORMAT_VERSION, "sfea": VERSION}
    header |= realisation._analysis.recorded(realisation) | {
        "study": fingerprint(realisation.study)
    }
    header["states"], of_states = stored_states(states)
    if realisation.elements:
        header["elements"] = realisation.elements
        header["end_moments_kNm"] = realisation.end_moments_kNm
    arrays: dict[str, Any] = {name: getattr(realisation, name) for name in _CURVE}
    arrays["study"] = np.frombuffer(packed(realisation.study), np.uint8)
    arrays |= {f"field.{name}": values for name, values in realisation.fields.items()}
    if realisation._trace:
        arrays |= {f"trace.{name}": each for name, each in realisation._trace._asdict().items()}
    arrays |= of_states
    stream = io.BytesIO()
    np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    return stream.getvalue()


def stored_states(states: dict[str, CrackState]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entry "states" of a header, and the arrays that go with it."""
    points = {stage: [state.displacement_mm, state.force_kN] for stage, state in states.items()}
    return points, {
        f"{stage}.{name}": getattr(state, name).astype("f4")
        for stage, state in states.items()
        for name in _STATE_ARRAYS
    }


def read_states(archive: Any, header: dict[str, Any]) -> dict[str, CrackState]:
    return {
        stage: CrackState(*point, *(archive[f"{stage}.{n}"].astype(float) for n in _STATE_ARRAYS))
        for stage, point in header["states"].items()
    }


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as stream:
            yield np.load(stream, allow_pickle=False)
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise Damaged(f"{path}: is damaged. Delete it, and run the study again.") from None


def read_header(path: Path, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    with opened(path) as archive:
        header = json.loads(archive["header"].tobytes())
    if header["format_version"] > newest:
        raise InputError(f"{path}: was written by a later release of sfea. Upgrade sfea.")
    return header


def read_study(path: Path) -> Study:
    with opened(path) as archive:
        return unpacked(archive["study"].tobytes())


def complete_header(
    path: Path, header: dict[str, Any], study: Study, mesh: Callable[[], WallMesh]
) -> None:
    """Work out what an earlier release left out or got wrong."""
    header.setdefault("is_spike", False)  # which a record with no trace cannot tell
    is_stale = old_formats.needs_measuring(header, bool(study.rig.pattern))
    if is_stale or old_formats.lacks_measures(header):
        wall = decode(path, study, mesh())
        header |= wall._analysis.recorded(wall) | {"still_rising": header["still_rising"]}


def elements_of(header: dict[str, Any]) -> dict[str, tuple[ElementState, ...]]:
    stored = header.get("elements", {})
    return {stage: tuple(ElementState(*row) for row in rows) for stage, rows in stored.items()}


def decode(path: Path, study: Study, mesh: WallMesh) -> Realisation:
    header = read_header(path)
    with opened(path) as archive:
        states = read_states(archive, header)
        fields = {k.removeprefix("field."): archive[k] for k in archive if k.startswith("field.")}
        stored = {name: header[name] for name in _SCALARS} | {n: archive[n] for n in _CURVE}
        if old_formats.has_trace(archive):
            stored["_trace"] = Trace(*(archive[f"trace.{name}"] for name in Trace._fields))
    if not old_formats.needs_measuring(header, bool(study.rig.pattern)):
        stored["recorded"] = {name: header[name] for name in Envelope(None, None).measures()}
    stored["elements"] = elements_of(header)
    stored["end_moments_kNm"] = header.get("end_moments_kNm", {})
    return Realisation(study=study, mesh=mesh, fields=fields, states=states, **stored)


def difference(stored: Study, study: Study, ignore: Collection[str] = ()) -> str:
    """The first difference that would change a realisation; empty if there is none."""
    theirs, ours = flatten(_in_plane(stored)), flatten(_in_plane(study))
    free = {"mesh.file", "origins", "masonry.confidence_factor", *ignore}
    free |= {f"monte_carlo.{key}" for key in _FREE}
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


def _in_plane(study: Study) -> dict[str, Any]:
    """Its tables without those keys that no static simulation feels."""
    tables = study.as_dict()
    tables.pop("dynamics", None)
    tables["wall"].pop("anchored_top", None)
    for floor in tables.get("floors", ()):
        floor.pop("anchored", None)
    return tables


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
