"""What each storey, pier, spandrel and tie of a façade does in one state.

A pier's mode follows the rule of `failure_mode.py`, on its own joints. A spandrel's cracks are
weighed by length times width:

1. If slip along beds outweighs all else three to one, it is shear sliding. A stepped crack also
   opens the head joints.
2. If a third or more lies in the middle half of the span, or if the widest cracks climb by steps,
   it is diagonal tension.
3. Otherwise it has hinged, or parted, at its ends: flexural compression if a tenth of its depth
   has crushed, and else flexural tension.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.solver import finite_elements
from sfea.solver.specimen import Step
from sfea.study.model import Study
from sfea.wall.materials.properties import cell_materials
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.blocks import block_size
from sfea.wall.mesh.faces import LEVEL
from sfea.wall.mesh.openings import Box
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.failure_mode import CRUSHED_TOE, Beds
from sfea.wall.response.frame import Frame, FramePier, Spandrel, Storey, find_frame
from sfea.wall.response.realisation import ELEMENT_STAGES, HAIRLINE, PEAKS, CrackState, ElementState

LIFTED = 0.01  # of its storey's weight: a pier that carries less hangs, and cannot slide
BEARING = 300.0  # mm: how far a spandrel reaches past its opening, to take in its lintel's ends
CLEAR = 0.1  # of its slip: a bed that is open this far has been lifted past, and has not slid
ROCKS = 2 / 3  # of its drift
YIELDED = 0.01  # mm of permanent stretch
STRAIGHT = 0.6  # the least correlation between the run and the rise of a stepped crack
SLIDING_SHARE, MIDDLE_SHARE = 3 / 4, 1 / 3


class Sections:
    """Finds each cut of a wall once, for all its states."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._study, self._mesh = study, mesh
        self._modulus = cell_materials(study, mesh).modulus
        self._thickness = thickness_of(study, mesh)
        # Nodes on a bed are told apart by the unit that they belong to.
        centres = mesh.nodes[mesh.cells, 1].mean(axis=1)
        unit_level = np.bincount(mesh.cell_unit, centres) / np.bincount(mesh.cell_unit)
        self._own_level = np.empty(len(mesh.nodes))
        self._own_level[mesh.cells] = unit_level[mesh.cell_unit, None]

    def across_bed(self, level: float, left: float, right: float) -> "BedCut":
        mesh = self._mesh
        above = np.where(mesh.pairs < 0, [False, True], self._own_level[mesh.pairs] > level)
        x = mesh.positions[:, 0]
        points = np.flatnonzero((above[:, 0] != above[:, 1]) & (left <= x) & (x < right))
        area = np.where(above[points, 1], 1, -1) * (mesh.lengths * self._thickness.points)[points]
        return BedCut(points, area[:, None] * mesh.normals[points], mesh.positions[points])

    def across_span(self, box: Box) -> "SpanCut":
        """At mid-span, through the cells, since no joint runs through a lintel."""
        corners = self._mesh.nodes[self._mesh.cells]
        y, beyond = corners[..., 1].mean(axis=1), corners[..., 0] > box.centre[0] + LEVEL
        cut = (box.bottom < y) & (y < box.top) & beyond.any(axis=1) & ~beyond.all(axis=1)
        matrices = finite_elements.stiffnesses(
            corners[cut], self._modulus[cut], self._study.unit.poisson_ratio
        )
        weights = beyond[cut] * self._thickness.cells[cut, None]
        forces = np.einsum("cn,cnij->icj", weights, matrices.reshape(-1, 4, 2, 8))
        return SpanCut(self._mesh.cells[cut], forces.reshape(2, -1))

    def ends(self, box: Box) -> tuple[Ints, Ints]:
        """The nodes just below a box and just above it, so that its own end cracks lie between.

        The footing has none.
        """
        x, y = self._mesh.nodes.T
        beside, both_ends = (box.left - LEVEL < x) & (x < box.right + LEVEL), []
        for level, outwards in ((box.bottom, -1), (box.top, 1)):
            distance = np.where(beside, np.abs(y - level), np.inf)
            on = distance < distance.min() + LEVEL
            outside = on & (outwards * (self._own_level - level) > 0)
            both_ends.append(np.flatnonzero(outside if outside.any() or level < LEVEL else on))
        return both_ends[0], both_ends[1]

    def rigid_fit(self, box: Box, x: float) -> "RigidFit":
        mesh = self._mesh
        nodes = np.unique(mesh.cells[box.distance(mesh.nodes[mesh.cells].mean(axis=1)) == 0])
        arm_x, arm_y = (mesh.nodes[nodes] - (x, box.centre[1])).T
        one, zero = np.ones(len(nodes)), np.zeros(len(nodes))
        movements = np.array([[one, zero, -arm_y], [zero, one, arm_x]]).transpose(2, 0, 1)
        return RigidFit(nodes, np.linalg.pinv(movements.reshape(-1, 3)))


class BedCut(NamedTuple):
    points: Ints
    areas: Floats  # (points, 2) along the normal that points into the upper part
    positions: Floats

    def shear_and_compression_kN(self, state: CrackState) -> tuple[float, float]:
        normal = state.normal_stress[self.points] @ self.areas
        shear = state.shear_stress[self.points] @ self.areas
        return (normal[0] + shear[1]) / 1e3, (shear[0] - normal[1]) / 1e3

    def moment_kNm(self, state: CrackState, about: tuple[float, float]) -> float:
        """Of the upper part on the lower, anticlockwise."""
        normal, shear = state.normal_stress[self.points], state.shear_stress[self.points]
        (x, y), (area_x, area_y) = (self.positions - about).T, self.areas.T
        return (
            float(x @ (normal * area_y - shear * area_x) - y @ (normal * area_x + shear * area_y))
            / 1e6
        )


class SpanCut(NamedTuple):
    nodes: Ints
    forces: Floats  # their displacements -> the force of the right part on the left

    def shear_and_compression_kN(self, state: CrackState) -> tuple[float, float]:
        tension, shear = self.forces @ state.node_displacement[self.nodes].ravel() / 1e3
        return shear, -tension


class RigidFit(NamedTuple):
    nodes: Ints
    fit: Floats

    def sway_rise_and_turn(self, state: CrackState) -> Floats:
        return self.fit @ state.node_displacement[self.nodes].ravel()


class _Sway:
    def __init__(self, sections: Sections, box: Box) -> None:
        self._ends, self._height = sections.ends(box), box.height

    def drift_pct(self, state: CrackState) -> float:
        below, above = (state.node_displacement[n, 0].sum() / max(len(n), 1) for n in self._ends)
        return 100 * (above - below) / self._height

    def row(self, nodes: int) -> Floats:
        """The same drift, from the sway of each node."""
        below, above = (np.bincount(n, minlength=nodes) / max(len(n), 1) for n in self._ends)
        return 100 * (above - below) / self._height


class _PierGauge:
    def __init__(
        self, pier: FramePier, storey: Storey, sections: Sections, mesh: WallMesh, own: np.ndarray
    ) -> None:
        self._pier, self._beds, self._points = (
            pier,
            Beds(mesh, own, pier.box.width),
            np.flatnonzero(own),
        )
        self._is_upright = mesh.point_kind >= Kind.HEAD
        inside = self._is_upright & own & (pier.box.distance(mesh.positions) == 0)
        self._parting = (
            mesh.lengths * inside / pier.box.height
        )  # openings -> their mean up the pier
        self._cut = sections.across_bed(storey.section, *pier.share)
        self.sway, free = _Sway(sections, pier.box), pier.free
        self._ends = [
            (sections.across_bed(y, free.left - LEVEL, free.right + LEVEL), (free.centre[0], y))
            for y in (free.bottom, free.top)
        ]
        self.name = pier.name

    def drift_and_forces(self, state: CrackState) -> tuple[float, ...]:
        forces = self._cut.shear_and_compression_kN(state)
        return self.sway.drift_pct(state), *forces, self.end_moment_kNm(state)

    def end_moment_kNm(self, state: CrackState) -> float:
        """The larger of those at the ends of its free height, about the middle of its length."""
        return max(abs(cut.moment_kNm(state, about)) for cut, about in self._ends)

    def read(
        self, state: CrackState, width: Floats, peak: CrackState, strength: float, storey_kN: float
    ) -> ElementState:
        drift = self.sway.drift_pct(state)
        crack = width[self._points].max(initial=0)
        box = self._pier.box
        rubs = (
            self._is_upright
            | (state.normal_stress < 0)
            | (state.opening < CLEAR * np.abs(state.slip))
        )
        rubbing = replace(state, slip=state.slip * rubs)
        # A crack at either end rocks the other one. And a façade that rocks lifts its pier whole.
        foot, head = (
            self._beds.mechanism(peak, rubbing, np.sign(drift), level, strength)
            for level in (box.top, box.bottom)
        )
        rocking = max(foot.rocking_mm, head.rocking_mm, foot.uplift_mm)
        splitting = foot.splitting_mm + self._parting @ state.opening
        mode = replace(foot, rocking_mm=rocking, splitting_mm=splitting).mode
        forces = self._cut.shear_and_compression_kN(state)
        if forces[1] < LIFTED * storey_kN:
            mode = "flexural_tension"
        return ElementState(
            self._pier.name, *forces, drift, crack, mode if crack > HAIRLINE else ""
        )


class _SpandrelGauge:
    def __init__(
        self, spandrel: Spandrel, sections: Sections, mesh: WallMesh, points: Ints, lap: float
    ) -> None:
        self._spandrel, self._points, box = spandrel, points, spandrel.box
        self._cut, self._lap = sections.across_span(box), lap
        self._ends = list(map(sections.rigid_fit, spandrel.ends, (box.left, box.right)))
        self._lengths, self._is_bed = mesh.lengths[points], mesh.point_kind[points] <= Kind.TOP
        x, y = mesh.positions[points].T
        self._places = np.array(
            [np.abs(x - box.centre[0]), y]
        )  # folded, so that two hinges are one
        self._in_middle = self._places[0] < box.width / 4

    def read(self, state: CrackState, width: Floats) -> ElementState:
        left, right = (end.sway_rise_and_turn(state) for end in self._ends)
        drift = 100 * ((right[1] - left[1]) / self._spandrel.box.width - (left[2] + right[2]) / 2)
        crack = width[self._points].max(initial=0)
        mode = self._mode(state, width[self._points]) if crack > HAIRLINE else ""
        forces = self._cut.shear_and_compression_kN(state)
        return ElementState(self._spandrel.name, *forces, drift, crack, mode)

    def _mode(self, state: CrackState, width: Floats) -> str:
        cracks, points = self._lengths * width, self._points
        if (self._lengths * self._is_bed) @ np.abs(
            state.slip[points]
        ) > SLIDING_SHARE * cracks.sum():
            return "shear_sliding"
        if cracks @ self._in_middle >= MIDDLE_SHARE * cracks.sum() or self._climbs(cracks * width):
            return "diagonal_tension"
        crushed = (self._lengths * ~self._is_bed) @ (state.crushing[points] >= 1)
        is_crushed = crushed >= CRUSHED_TOE * self._spandrel.box.height
        return "flexural_compression" if is_crushed else "flexural_tension"

    def _climbs(self, weights: Floats) -> bool:
        """A toothed crack goes back and forth by a lap, and a stepped one goes on."""
        (along, both), (_, up) = np.cov(self._places, aweights=weights, bias=True)
        return bool(along > self._lap**2 / 2 and both**2 > STRAIGHT**2 * along * up > 0)


class Gauges:
    """Set up once for a wall, and read in any state of any of its realisations."""

    def __init__(self, study: Study, mesh: WallMesh, frame: Frame) -> None:
        self._ties, sections = study.ties, Sections(study, mesh)
        own, self._bearings = _joints_of(mesh, frame)
        lap, self._storeys = block_size(study) * (study.lap or study.unit_pitch / 2), []
        for storey in frame.storeys:
            piers = [_PierGauge(p, storey, sections, mesh, own[p.name]) for p in storey.piers]
            spandrels = [
                _SpandrelGauge(s, sections, mesh, np.flatnonzero(own[s.name]), lap)
                for s in storey.spandrels
            ]
            whole = sections.across_bed(storey.section, -np.inf, np.inf)
            self._storeys.append(
                (storey.name, whole, _Sway(sections, storey.box), piers, spandrels)
            )

    def read(
        self, steps: dict[str, Step], states: dict[str, CrackState], strength: float
    ) -> dict[str, tuple[ElementState, ...]]:
        """At each moment that was reached; `strength` is f_c in MPa."""
        by_stage = {}
        for moment in ELEMENT_STAGES:
            name = "furthest" if moment == "ultimate" and moment not in steps else moment
            if state := states.get(name):
                peak = states.get("peak_pull" if state.displacement_mm > 0 else "peak_push", state)
                by_stage[moment] = (
                    *self._read(state, peak, strength),
                    *self._read_ties(steps[name]),
                )
        return by_stage

    def piers(self, state: CrackState) -> list[tuple[float, ...]]:
        """A row of a `Trace`."""
        return [pier.drift_and_forces(state) for *_, own, _ in self._storeys for pier in own]

    def drift_rows(self, nodes: int) -> list[Floats]:
        """From the sway of each node to the drift of each pier, in %."""
        return [pier.sway.row(nodes) for *_, own, _ in self._storeys for pier in own]

    def end_moments(self, states: dict[str, CrackState]) -> dict[str, dict[str, float]]:
        """Of each pier, in kNm, at each peak that was reached."""
        piers = [pier for *_, own, _ in self._storeys for pier in own]
        return {
            peak: {pier.name: pier.end_moment_kNm(states[peak]) for pier in piers}
            for peak in PEAKS
            if peak in states
        }

    def _read(
        self, state: CrackState, peak: CrackState, strength: float
    ) -> tuple[ElementState, ...]:
        """Toes are judged in the state `peak`."""
        # On a bearing, a pier that rocks opens the joint, and a spandrel that parts slides on it.
        of_piers = replace(state, slip=state.slip * ~self._bearings)
        of_spandrels = replace(state, opening=state.opening * ~self._bearings)
        pier_width, spandrel_width, rows = of_piers.crack_width, of_spandrels.crack_width, []
        for name, cut, sway, piers, spandrels in self._storeys:
            forces = cut.shear_and_compression_kN(state)
            parts = [each.read(of_piers, pier_width, peak, strength, forces[1]) for each in piers]
            parts += [each.read(of_spandrels, spandrel_width) for each in spandrels]
            crack = max(part.crack_mm or 0 for part in parts)
            rows += [ElementState(name, *forces, sway.drift_pct(state), crack, ""), *parts]
        return tuple(rows)

    def _read_ties(self, step: Step) -> tuple[ElementState, ...]:
        """They are the solver's last points: see `loading/contacts.py`."""
        ties = slice(len(step.history) - len(self._ties), None)
        stress, stretch = step.traction[::2][ties], step.history["crushing"][ties]
        modes = np.where(stretch > YIELDED, "yielded", "").tolist()
        return tuple(
            ElementState(f"tie {k + 1}", None, stress[k] * tie.area / 1e3, None, None, modes[k])
            for k, tie in enumerate(self._ties)
        )


def _joints_of(mesh: WallMesh, frame: Frame) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The points of each element, and those under the ends of lintels, which two elements share."""
    positions, is_lintel = mesh.positions, np.isin(mesh.pairs[:, 1], mesh.cells[mesh.cell_lintel])
    # A point at the end of a joint goes with that joint, and not with the line that it touches.
    inwards = positions.copy()
    inwards[mesh.segments] = positions[mesh.segments].mean(axis=1, keepdims=True)
    nearest = frame.nearest(inwards, BEARING)
    own = {each.name: nearest == number for number, each in enumerate(frame.elements)}
    bearings = np.zeros(len(positions), bool)
    for spandrel in (each for storey in frame.storeys for each in storey.spandrels):
        box = spandrel.box
        underside = Box(box.left - BEARING, box.right + BEARING, box.bottom, box.bottom)
        under = (underside.distance(positions) < LEVEL) & is_lintel & (mesh.point_kind == Kind.BED)
        own[spandrel.name] |= under
        bearings |= under
    return own, bearings


def leaning_pier(study: Study, mesh: WallMesh, state: CrackState) -> tuple[str, bool] | None:
    """The pier that the eye goes to, and whether it rocks: it turns by most of its drift.

    A pier that rocks turns all that stands on it, so the lowest of those that lean far is taken.
    """
    if (frame := find_frame(study, mesh)) is None or state.crack_width.max() <= HAIRLINE:
        return None
    sections = Sections(study, mesh)
    storeys = [
        [(_Sway(sections, pier.box).drift_pct(state), pier) for pier in storey.piers]
        for storey in frame.storeys
    ]
    leaning = [max(own, key=lambda each: abs(each[0])) for own in storeys]
    most = max(abs(drift) for drift, _ in leaning)
    if most <= 100 * abs(state.displacement_mm) / study.drift_height / 3:
        return None  # the sway lies elsewhere, as where the wall slides on its base
    drift, pier = next(each for each in leaning if abs(each[0]) >= most / 2)
    turn = sections.rigid_fit(pier.box, pier.box.centre[0]).sway_rise_and_turn(state)[2]
    return pier.name, bool(-100 * turn * drift > ROCKS * drift**2)
