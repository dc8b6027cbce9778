"""The rig: a footing, and a beam on springs with play in its pins; and the shear stop.

The footing and the beam are each rigid, or a strip of elastic quads.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError
from sfea.solver import finite_elements
from sfea.solver.problem import Springs
from sfea.study.model import Study
from sfea.study.parts import Footing
from sfea.wall.loading.contacts import Contact, stop
from sfea.wall.loading.matrices import along, from_cells, from_entries, from_rows
from sfea.wall.mesh import faces
from sfea.wall.mesh.arrays import BEAM, FOOTING, Kind, WallMesh
from sfea.wall.mesh.faces import LEVEL
from sfea.wall.mesh.thickness import thickness_of

LAYERS = 6  # with square quads, they bend within 2 % of beam theory
RIGID = 1e6  # times the wall's own stiffness


@dataclass(frozen=True)
class Strip:
    """Its nodes run row by row from the wall outwards, and follow those before `first`."""

    section: Footing
    x: Floats  # of each column of nodes, mm
    y: Floats  # of each row
    first: int

    @property
    def end(self) -> int:
        return self.first + len(self.x) * len(self.y)

    @property
    def nodes(self) -> Floats:
        return np.stack(np.meshgrid(self.x, self.y), axis=2).reshape(-1, 2)

    @property
    def far_face(self) -> Ints:
        return np.arange(self.end - len(self.x), self.end)

    def touching(self, x: Floats) -> Ints:
        return self.first + np.abs(self.x - x[:, None]).argmin(axis=1)

    def stiffness(self, size: int) -> sparse.csr_array:
        nodes = self.nodes
        grid = np.arange(len(nodes)).reshape(len(self.y), -1)[:: 1 if self.y[1] > self.y[0] else -1]
        corners = (grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1])
        cells, section = np.stack(corners, axis=2).reshape(-1, 4), self.section
        matrices = finite_elements.stiffnesses(
            nodes[cells], section.elastic_modulus, section.poisson_ratio
        )
        return from_cells(self.first + cells, section.width * matrices, size)


def strip_along(mesh: WallMesh, kind: Kind, section: Footing, first: int) -> Strip:
    """A beam is as long as the top. A footing reaches past each end of the wall by its depth."""
    x, y = mesh.positions[mesh.point_kind == kind].T
    is_beam = kind == Kind.TOP
    if np.ptp(y) > LEVEL:
        name, joint = ("beam", "top") if is_beam else ("footing", "base")
        raise InputError(
            f"{name}: an elastic {name} needs the {joint} of the wall in mesh.file to be "
            "horizontal."
        )
    lines = np.unique(x.round(3))
    if not is_beam:
        lines = np.concatenate([[lines[0] - section.depth], lines, [lines[-1] + section.depth]])
    layer = section.depth / LAYERS
    columns = [np.linspace(a, b, 1 + math.ceil((b - a) / layer))[1:] for a, b in pairwise(lines)]
    rows = y[0] + (1 if is_beam else -1) * layer * np.arange(LAYERS + 1)
    return Strip(section, np.concatenate([lines[:1], *columns]), rows, first)


class BeamMovement(NamedTuple):
    """Each is read from the unknowns by a row, which also spreads the force that goes with it."""

    sway: Floats  # at the load point
    rise: Floats  # where the vertical load acts
    turn: Floats  # anticlockwise
    top: Floats  # the sway at the top of the wall


@dataclass(frozen=True)
class RigModel:
    size: int  # of the unknowns
    movement: BeamMovement  # with a free top, that of the wall's own top
    beam: Strip | None
    footing: Strip | None
    centroid: float  # x of the top joint's, where the rig's vertical load acts

    def rise_between(self, left: float, right: float) -> Floats:
        """The row that spreads a vertical load over this length of the beam."""
        if self.beam:
            return _on_far_face(self.beam, 1, _lengths(self.beam, left, right) / (right - left))
        return self.movement.rise + self.movement.turn * ((left + right) / 2 - self.centroid)

    @property
    def stiffness(self) -> sparse.csr_array:
        parts = [strip.stiffness(self.size) for strip in (self.beam, self.footing) if strip]
        free = np.ones((self.size // 2, 2))
        if self.footing:
            free[self.footing.far_face] = 0
        keep = sparse.diags_array(free.ravel())
        return keep @ sum(parts, sparse.csr_array((self.size, self.size))) @ keep


def set_up(study: Study, mesh: WallMesh) -> RigModel:
    nodes = len(mesh.nodes)
    footing = strip_along(mesh, Kind.BASE, study.footing, nodes) if study.footing else None
    first = footing.end if footing else nodes
    if study.rig.top == "free":
        size, top = 2 * first, faces.along_top(mesh)
        sway, rise = along(0, top, size), along(1, top, size)
        return RigModel(
            size, BeamMovement(sway, rise, np.zeros(size), sway), None, footing, math.nan
        )
    beam = strip_along(mesh, Kind.TOP, study.beam, first) if study.beam else None
    on_beam = mesh.point_kind == Kind.TOP
    x, lengths = mesh.positions[on_beam, 0], mesh.lengths[on_beam]
    centroid = middle = float(np.average(x, weights=lengths))
    if study.zones:
        centroid = float(np.average(x, weights=lengths * thickness_of(study, mesh).points[on_beam]))
    if beam:
        size = 2 * beam.end
        sway, rise, turn = _of_elastic_beam(study, beam)
        if not (study.beam and study.beam.load_length):
            rise = rise + turn * (centroid - middle)
    else:  # its three unknowns count as two more nodes
        size = 2 * first + 4
        sway, rise, turn = np.eye(3, size, 2 * first)
    top = sway + turn * (study.load_height - study.wall.height)
    return RigModel(size, BeamMovement(sway, rise, turn, top), beam, footing, centroid)


def _of_elastic_beam(study: Study, beam: Strip) -> tuple[Floats, Floats, Floats]:
    """The vertical load bears on a length in the middle. The lateral force and the moment, of the
    actuator's lever or of a restraint, are spread along the whole beam."""
    assert study.beam is not None
    middle, reach = (beam.x[0] + beam.x[-1]) / 2, (study.beam.load_length or math.inf) / 2
    x, whole = beam.x - middle, _lengths(beam, -math.inf, math.inf)
    loaded = _lengths(beam, middle - reach, middle + reach)
    turn = _on_far_face(beam, 1, whole * x / (whole @ x**2))
    sway = _on_far_face(beam, 0, whole / whole.sum()) - turn * (study.load_height - beam.y[-1])
    return sway, _on_far_face(beam, 1, loaded / loaded.sum()), turn


def _lengths(beam: Strip, left: float, right: float) -> Floats:
    columns = np.arange(len(beam.x))
    return faces.tributary(np.column_stack([columns[:-1], columns[1:]]), beam.x, left, right)


def _on_far_face(beam: Strip, axis: int, shares: Floats) -> Floats:
    return along(axis, shares, 2 * beam.end, beam.far_face[0])


def joint_jumps(study: Study, mesh: WallMesh, rig: RigModel) -> sparse.csr_array:
    """The opening and the slip of each interface point."""
    pairs, (x, y) = mesh.pairs.copy(), mesh.positions.T
    for strip, side, stand_in in ((rig.footing, 0, FOOTING), (rig.beam, 1, BEAM)):
        if strip:
            touching = pairs[:, side] == stand_in
            pairs[touching, side] = strip.touching(x[touching])
    entries, on_beam = [], pairs[:, 1] == BEAM
    for offset, direction in enumerate((mesh.normals, mesh.normals[:, ::-1] * [1, -1])):
        row = 2 * np.arange(len(pairs)) + offset
        for node, sign in zip(pairs.T, (-1, 1), strict=True):
            real = node >= 0
            entries += [(row[real], 2 * node[real] + k, sign * direction[real, k]) for k in (0, 1)]
        if on_beam.any():
            arm_x = x[on_beam] - rig.centroid
            arm_y, (dx, dy) = y[on_beam] - study.load_height, direction[on_beam].T
            for movement, value in zip(
                rig.movement, (dx, dy, dy * arm_x - dx * arm_y), strict=False
            ):
                entries.append((row[on_beam], np.full(len(value), movement.argmax()), value))
    return from_entries((2 * len(pairs), rig.size), *entries)


def beam_springs(study: Study, rig: RigModel) -> Springs:
    given, wall = study.rig, study.wall
    rigid = RIGID * study.unit.elastic_modulus * wall.thickness * wall.length**2
    restrained = given.top == "fixed" and not given.rotational_play
    stiffness = np.array(
        [given.vertical_stiffness, min(given.rotational_stiffness, rigid) * restrained]
    )
    used = np.flatnonzero(stiffness)
    rows = from_rows([rig.movement.rise, rig.movement.turn], rig.size)
    return Springs(rows[used], stiffness[used], is_late=used == 0)


def stops(study: Study, mesh: WallMesh, rig: RigModel) -> list[Contact]:
    given, wall, contacts = study.rig, study.wall, []
    if given.shear_stop:
        held = given.shear_stop_contact == "held"
        for node, side, length in _ends_of_bottom_course(mesh):
            opening = side * np.eye(1, rig.size, 2 * node)[0]
            contacts.append(
                stop(opening, length * wall.thickness, study.crack_stiffness, held=held)
            )
    if given.rotational_play:
        # Two stops, one for each sense of rotation, half a wall's length from the load point.
        arm, area = wall.length / 2, wall.thickness * study.unit.length
        stiffness = min(given.rotational_stiffness / (arm**2 * area), study.crack_stiffness)
        gap = given.rotational_play * arm
        contacts += [
            stop(lever * rig.movement.turn, area, stiffness, gap=gap) for lever in (arm, -arm)
        ]
    return contacts


def _ends_of_bottom_course(mesh: WallMesh) -> list[tuple[int, float, float]]:
    """Each node on the two end faces, the way that it moves off its stop, and its share of face."""
    resting = np.isin(mesh.cells, mesh.pairs[mesh.point_kind == Kind.BASE, 1]).any(axis=1)
    course = np.unique(mesh.cells[np.isin(mesh.cell_unit, mesh.cell_unit[resting])])
    x, y = mesh.nodes[course].T
    ends = []
    for side, face in ((1.0, x < x.min() + 1e-3), (-1.0, x > x.max() - 1e-3)):
        if face.sum() < 2:
            raise InputError("rig.shear_stop: the bottom course needs vertical end faces.")
        order = np.argsort(y[face])
        heights = np.pad(y[face][order], 1, mode="edge")
        shares = (heights[2:] - heights[:-2]) / 2
        ends += [
            (node, side, share) for node, share in zip(course[face][order], shares, strict=True)
        ]
    return ends
