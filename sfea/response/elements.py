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

import numpy as np

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import Kind, WallMesh
from sfea.mesh.openings import Box
from sfea.response.failure_mode import CRUSHED_TOE, Beds
from sfea.response.frame import Frame, Pier, Spandrel, Storey
from sfea.response.realisation import CrackState, ElementState
from sfea.response.sections import Sections
from sfea.study.model import Study

HAIRLINE = 0.1  # mm: an element with no wider crack has no mode
YIELDED = 0.01  # mm of permanent stretch
STRAIGHT = 0.6  # the least correlation between the run and the rise of a stepped crack
SLIDING_SHARE, MIDDLE_SHARE = 3 / 4, 1 / 3


class _Sway:
    def __init__(self, sections: Sections, box: Box) -> None:
        self._ends, self._height = sections.ends(box), box.height

    def drift_pct(self, state: CrackState) -> float:
        below, above = (state.node_displacement[n, 0].sum() / max(len(n), 1) for n in self._ends)
        return 100 * (above - below) / self._height


class _PierGauge:
    def __init__(
        self, pier: Pier, storey: Storey, sections: Sections, beds: Beds, points: Ints
    ) -> None:
        self._pier, self._beds, self._points = pier, beds, points
        self._cut = sections.across_bed(storey.section, *pier.share)
        self._sway = _Sway(sections, pier.box)

    def read(
        self, state: CrackState, width: Floats, peak: CrackState, strength: float
    ) -> ElementState:
        drift, crack, box = (
            self._sway.drift_pct(state),
            width[self._points].max(initial=0),
            self._pier.box,
        )
        # A crack at either end rocks the other one. And a façade that rocks lifts its pier whole.
        foot, head = (
            self._beds.mechanism(peak, state, np.sign(drift), level, strength)
            for level in (box.top, box.bottom)
        )
        mode = replace(foot, rocking_mm=max(foot.rocking_mm, head.rocking_mm, foot.uplift_mm)).mode
        forces = self._cut.shear_and_compression_kN(state)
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

    def read(
        self, state: CrackState, width: Floats, peak: CrackState, strength: float
    ) -> ElementState:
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
        nearest = frame.nearest(mesh.positions)
        own = {each.name: nearest == number for number, each in enumerate(frame.elements)}
        lap, self._storeys = study.lap or study.unit_pitch / 2, []
        for storey in frame.storeys:
            piers = [
                _PierGauge(
                    p,
                    storey,
                    sections,
                    Beds(mesh, own[p.name], p.box.width),
                    np.flatnonzero(own[p.name]),
                )
                for p in storey.piers
            ]
            spandrels = [
                _SpandrelGauge(s, sections, mesh, np.flatnonzero(own[s.name]), lap)
                for s in storey.spandrels
            ]
            whole = sections.across_bed(storey.section, -np.inf, np.inf)
            self._storeys.append(
                (storey.name, whole, _Sway(sections, storey.box), piers, spandrels)
            )

    def read(
        self, state: CrackState, peak: CrackState, strength: float
    ) -> tuple[ElementState, ...]:
        """Toes are judged in the state `peak`; `strength` is f_c in MPa."""
        width, found = state.crack_width, []
        for name, cut, sway, piers, spandrels in self._storeys:
            parts = [each.read(state, width, peak, strength) for each in piers]
            parts += [each.read(state, width, peak, strength) for each in spandrels]
            forces, crack = cut.shear_and_compression_kN(state), max(p.crack_mm or 0 for p in parts)
            found += [ElementState(name, *forces, sway.drift_pct(state), crack, ""), *parts]
        return tuple(found)

    def read_ties(self, stress: Floats, stretch: Floats) -> tuple[ElementState, ...]:
        """From each one's stress, where tension is negative, and its permanent stretch in mm."""
        modes = np.where(stretch > YIELDED, "yielded", "").tolist()
        return tuple(
            ElementState(f"tie {k + 1}", None, stress[k] * tie.area / 1e3, None, None, modes[k])
            for k, tie in enumerate(self._ties)
        )
