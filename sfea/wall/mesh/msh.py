"""The physical groups of a gmsh file, with every group and element accounted for.

meshio reads the nodes and elements. It loses groups that have a sign, no name, or the name of
another, and fails on elements in no group, so the two sections that define groups are read here.
"""

import contextlib
import io
import re
import struct
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError, log
from sfea.base.files import check_readable, read_text

_SHAPES = ("point", "curve", "surface", "volume")
_SAVE_AGAIN = "Save the mesh again from gmsh, in format 4.1 or 2.2."
Entity = tuple[int, int]  # dimension and tag


def at(position: Floats) -> str:
    return f"({position[0]:.6g}, {position[1]:.6g})"


def read_groups(path: Path) -> tuple[Floats, dict[str, list[Ints]]]:
    """The nodes, and the blocks of elements in each named group of curves or surfaces."""
    content, version, binary = _content(path)
    names = _names(content)
    if not binary:
        _check_counts(content, version)
    entities = None
    if version == "4.1":
        entities = _entities(content, binary)
        content = content.replace(b"$Entities", b"$Skipped").replace(
            b"$EndEntities", b"$EndSkipped"
        )
    mesh = _nodes_and_elements(content)

    groups: dict[str, list[Ints]] = defaultdict(list)
    held = set()
    for dimension, tags, elements in _blocks(mesh, entities):
        place = at(mesh.points[elements[0]].mean(axis=0))
        if not tags and dimension == 2:
            lost = entities is None and names
            raise InputError(
                f"the surface at {place} is in no physical group. "
                + (
                    "Format 2.2 loses all groups when Mesh.SaveAll = 1. Set Mesh.SaveAll = 0."
                    if lost
                    else 'Add the surface to "units", or omit it by setting Mesh.SaveAll = 0.'
                )
            )
        for tag in tags if dimension else ():
            if (dimension, tag) not in names:
                raise InputError(
                    f"the physical {_SHAPES[dimension]} {tag} at {place} has no name, so sfea "
                    "cannot tell what it represents. Name the group, or remove it."
                )
            groups[names[dimension, tag]].append(elements.astype(np.int64))
            held.add((dimension, tag))
    for (dimension, tag), name in names.items():
        if dimension == 0:
            log.warning('%s: the group of points "%s" is unused.', path, name)
        elif (dimension, tag) not in held:
            raise InputError(
                f'the physical group "{name}" holds no elements. Add elements to the group, or '
                "remove it."
            )
    return mesh.points, groups


def _content(path: Path) -> tuple[bytes, str, bool]:
    """The file as gmsh wrote it, its version, and whether it is binary."""
    check_readable(path, limits.MESH_BYTES)
    content = path.read_bytes()
    header = re.compile(rb"\$MeshFormat\s+(\S+) +([01]) +8\s")
    if not (version := header.match(content)) or version[2] == b"0":  # undo a text editor's habits
        lines = read_text(path, limits.MESH_BYTES).split("\n")
        content = "".join(f"{line.strip()}\n" for line in lines if line.strip()).encode()
    if not (version := header.search(content)) or version[1] not in (b"2.2", b"2.1", b"2", b"4.1"):
        raise InputError(f"not a readable gmsh mesh. {_SAVE_AGAIN}")
    if b"$PartitionedEntities" in content:
        raise InputError("the mesh is partitioned. Save the mesh without partitions.")
    return content, version[1].decode(), version[2] == b"1"


def _section(content: bytes, name: str) -> bytes:
    opening, closing = f"${name}".encode(), f"$End{name}".encode()
    if content.count(closing) != content.count(opening + b"\n") + content.count(opening + b"\r\n"):
        raise InputError(f"not a readable gmsh mesh: ${name} has no end. {_SAVE_AGAIN}")
    if content.count(closing) > 1:
        raise InputError(f"the file has ${name} twice. {_SAVE_AGAIN}")
    start = content.find(b"\n", content.find(opening)) + 1
    return content[start : content.find(closing)] if closing in content else b""


def _names(content: bytes) -> dict[Entity, str]:
    names: dict[Entity, str] = {}
    for line in _section(content, "PhysicalNames").decode(errors="replace").splitlines()[1:]:
        if not (entry := re.fullmatch(r'\s*([0-3])\s+-?(\d{1,9})\s+"?([^"]*)"?\s*', line)):
            raise InputError(f"not a readable gmsh mesh: $PhysicalNames has {line!r:.60}.")
        entity, name = (int(entry[1]), int(entry[2])), entry[3].strip().lower()
        if names.setdefault(entity, name) != name:
            raise InputError(f'one physical group is called both "{names[entity]}" and "{name}".')
    return {entity: name for entity, name in names.items() if name}


def _check_counts(content: bytes, version: str) -> None:
    """meshio reads as many as a section announces, and passes over any more in silence."""
    for name, lines_each in (("Nodes", 2), ("Elements", 1)):
        section = _section(content, name)
        announced = [int(n) for n in re.findall(rb"\d{1,18}", section.partition(b"\n")[0])]
        if version == "4.1":
            expected = announced[0] + lines_each * announced[1] if len(announced) == 4 else -1
        else:
            expected = announced[0] if announced else -1
        huge = re.search(
            rb"^(\S+ ){0,3}\d{9,}$" if version == "4.1" else rb"^\d{9,} ", section, re.M
        )
        if section.count(b"\n") - 1 != expected or (huge and name == "Elements"):
            raise InputError(
                f"not a readable gmsh mesh: the content of ${name} does not match the counts in "
                f"its header. {_SAVE_AGAIN}"
            )


def _entities(content: bytes, binary: bool) -> dict[Entity, set[int]]:
    """The physical tags of each entity. A sign on one only turns the entity round."""
    section = _section(content, "Entities")
    take = _binary_reader(section) if binary else _text_reader(section)
    tags = {}
    try:
        for dimension, count in enumerate(take("Q", 4)):
            for _ in range(count):
                (tag,) = take("i", 1)
                take("d", 6 if dimension else 3)
                tags[dimension, tag] = {abs(physical) for physical in take("i", *take("Q", 1))}
                if dimension:
                    take("i", *take("Q", 1))  # its boundary
    except (ValueError, OverflowError, struct.error):
        raise InputError(f"not a readable gmsh mesh: $Entities is damaged. {_SAVE_AGAIN}") from None
    return tags


def _binary_reader(section: bytes) -> Callable[..., Any]:
    stream = io.BytesIO(section)

    def take(kind: str, count: int) -> Any:
        form = struct.Struct(f"={count}{kind}")
        return form.unpack(stream.read(min(form.size, len(section))))

    return take


def _text_reader(section: bytes) -> Callable[..., Any]:
    tokens = section.split()[::-1]

    def take(kind: str, count: int) -> Any:
        if not 0 <= count <= len(tokens):
            raise ValueError(count)
        return [(float if kind == "d" else int)(tokens.pop()) for _ in range(count)]

    return take


def _nodes_and_elements(content: bytes) -> Any:
    import meshio

    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain.msh")
        plain.write_bytes(content)
        try:
            with contextlib.redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
                mesh = meshio.gmsh.read(plain)
        except Exception as error:  # meshio reports a damaged file with whatever exception it meets
            raise InputError(f"not a readable gmsh mesh ({error!r:.120}). {_SAVE_AGAIN}") from None
    if len(mesh.points) == 0:
        raise InputError("the mesh has no nodes.")
    if not np.abs(mesh.points).max() < 1e9:
        raise InputError(
            "a node of the mesh has a coordinate that is not a number, or is too large to be in mm."
        )
    return mesh


def _blocks(
    mesh: Any, entities: dict[Entity, set[int]] | None
) -> Iterator[tuple[int, set[int], Ints]]:
    """Dimension, physical tags and nodes of each run of elements that share their groups."""
    key = "gmsh:physical" if entities is None else "gmsh:geometrical"
    untagged = [np.zeros(len(block), int) for block in mesh.cells]
    for block, labels in zip(mesh.cells, mesh.cell_data.get(key, untagged), strict=True):
        if block.type not in ("vertex", "line", "triangle", "quad"):
            raise InputError(f"{block.type} elements are not supported. Use first-order elements.")
        corners = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}[block.type]
        whole = block.data.shape == (len(labels), corners) and block.data.min(initial=0) >= 0
        if not whole or block.data.max(initial=0) >= len(mesh.points):
            raise InputError(f"an element uses a node that is not in the file. {_SAVE_AGAIN}")
        # In the order of the file, which numbers the nodes and so fixes the rounding.
        for run in np.split(np.arange(len(labels)), np.flatnonzero(np.diff(labels)) + 1):
            if len(run) == 0:
                continue
            label = int(labels[run[0]])
            if entities is not None and (block.dim, label) not in entities:
                raise InputError(f"$Entities lacks {_SHAPES[block.dim]} {label}. {_SAVE_AGAIN}")
            tags = {abs(label)} - {0} if entities is None else entities[block.dim, label]
            yield block.dim, tags, block.data[run]
