"""The code's limits on the drift of piers, and the capacity curve that they leave.

Each pier has the limit of NTC 2018 for its mode, by `Pier.ntc_2018`, under the forces that it
carries at the wall's peak. Once its own drift passes that limit, its shear no longer counts: the
base shear is cut by the largest share that such piers carry in any storey. The curve ends where
that share reaches a fifth.

A façade may also slide or lean between its piers, where none of them drifts. So the wall as a whole
counts as one more storey of one pier, whose limit is the largest of theirs.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.closed_form.codes import Pier
from sfea.closed_form.from_study import pier_in_masonry_of
from sfea.curves.envelope import ULTIMATE_SHARE, Branch
from sfea.curves.spikes import cut_off
from sfea.study.geometry.weights import shear_span, top_load_kN, total_weight_kN
from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.openings import Box
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.frame import Frame, FramePier
from sfea.wall.response.realisation import Realisation
from sfea.wall.response.trace import DRIFT, SHEAR, Trace

EndedBy = Literal["strength_drop", "drift_limit", "loose_part", "end_of_curve"]
Sizes = tuple[float, float, float]  # of a pier: its length, height and thickness, in mm
WAYS = {"pull": 1.0, "push": -1.0}
WEB = 0.1  # of a pier's face
LEAST_SHEAR = 1e-3  # kN: under less, a pier has no shear span
FLEXURE_PCT, SHEAR_PCT = 1.0, 0.5  # the NTC's limits, where its formulas cannot choose the mode


class PierLimit(NamedTuple):
    name: str
    height_mm: float  # over which its drift is taken
    mode: str
    limit_pct: float
    passed_mm: float | None  # the wall's displacement as it passes that limit
    share: float = 0.0  # of its storey's shear, at that displacement


@dataclass(frozen=True, eq=False)
class CapacityCurve:
    """In one direction, counted positive."""

    reach: Floats  # mm
    force: Floats  # kN
    lowest_kN: float  # the level under any spike of bond
    ending: EndedBy  # what the last point is, if no fall comes first
    unlimited: "CapacityCurve | None" = None  # the same with no limit on drift
    piers: tuple[PierLimit, ...] = ()

    def scaled(self, factor: float) -> "CapacityCurve":
        """With its forces times this factor."""
        unlimited = self.unlimited and self.unlimited.scaled(factor)
        force, lowest = factor * self.force, factor * self.lowest_kN
        return replace(self, force=force, lowest_kN=lowest, unlimited=unlimited)

    def cut(self, level: float) -> tuple[Branch, EndedBy]:
        """The curve held down to this level, as far as its capacity; and what sets that."""
        branch = cut_off(self.reach, self.force, level)
        if (fall := branch.disp_ultimate_mm) is None:
            return branch, self.ending
        own = self.unlimited and cut_off(self.unlimited.reach, self.unlimited.force, level)
        is_sooner = own and fall < (1 - 1e-9) * (own.disp_ultimate_mm or np.inf)
        return branch, "drift_limit" if is_sooner else "strength_drop"


def code_pier(study: Study, sizes: Sizes, shear: float, axial: float, moment: float) -> Pier:
    """A façade's pier under these forces, in kN and kNm. `moment` is the larger at its ends."""
    span = max(1e3 * moment / max(abs(shear), LEAST_SHEAR), 1.0)
    return pier_in_masonry_of(study, *sizes, span, max(axial, 0.0))


def whole_pier(study: Study) -> Pier:
    """A wall with no frame, as one pier."""
    wall, load = study.wall, total_weight_kN(study) if study.rig.pattern else top_load_kN(study)
    return pier_in_masonry_of(
        study, wall.length, wall.height, wall.thickness, shear_span(study), load
    )


def pier_sizes(study: Study, mesh: WallMesh, piers: list[FramePier]) -> list[Sizes]:
    """Of each: its length, the height over which it stands free, and the thickness of its web."""
    corners, thickness = mesh.nodes[mesh.cells], thickness_of(study, mesh).cells

    def web(box: Box) -> float:
        distance = box.distance(corners.mean(axis=1))
        inside = distance == distance.min()
        areas = np.ptp(corners[inside], axis=1).prod(axis=1)
        return float(np.quantile(thickness[inside], WEB, weights=areas, method="inverted_cdf"))

    return [(pier.free.width, pier.free.height, web(pier.free)) for pier in piers]


class DriftLimits:
    """Set up once for a wall, and applied to any of its realisations."""

    def __init__(self, study: Study, mesh: WallMesh, frame: Frame | None) -> None:
        self._study, self._storeys = study, frame.storeys if frame else ()
        self._piers = [pier for storey in self._storeys for pier in storey.piers]
        self._sizes = pier_sizes(study, mesh, self._piers)
        self._counts = [*(len(storey.piers) for storey in self._storeys), 1]
        self._named = [(pier.name, pier.box.height) for pier in self._piers]
        self._named.append(("the wall", study.drift_height))

    def curve(self, wall: Realisation, way: str) -> CapacityCurve | None:
        """None if the wall took no lateral load that way."""
        if (branch := getattr(wall.envelope, way)) is None:
            return None
        reach, force = np.abs(branch.displacement_mm), WAYS[way] * branch.force_kN
        trace = wall._trace.towards(WAYS[way]) if wall._trace else None

        def level(reach: Floats, force: Floats, sound: int) -> float:
            if trace is None:
                return float(force.max())
            return trace.level_under_spike(reach, force, self._study.drift_height, sound)

        ending = _ending(wall, float(reach[-1]))
        unlimited = CapacityCurve(reach, force, level(reach, force, len(reach)), ending)
        at, readings = self._readings(wall, way, trace, float(reach[-1]))
        modes = self._modes(wall, readings[np.abs(at - branch.disp_peak_mm).argmin()])
        drifts = [*np.abs(readings[..., DRIFT].T), 100 * at / self._study.drift_height]
        piers = [
            PierLimit(*name, mode, limit, _first_at(at, drift, limit))
            for name, (mode, limit), drift in zip(self._named, modes, drifts, strict=True)
        ]
        passed = np.array([pier.passed_mm or np.inf for pier in piers])
        steps = np.unique(passed[passed <= reach[-1]])
        # Each step down has two points: one with the pier's shear, and one without.
        places, tops = np.searchsorted(reach, steps).repeat(2), np.interp(steps, reach, force)
        is_top = np.insert(np.zeros(len(reach), bool), places, [True, False] * len(steps))
        reach, force = (
            np.insert(old, places, new.repeat(2)) for old, new in ((reach, steps), (force, tops))
        )
        has_passed = np.where(is_top[:, None], reach[:, None] > passed, reach[:, None] >= passed)
        shears = np.column_stack(
            [*(np.interp(reach, at, v) for v in readings[..., SHEAR].T), force]
        )
        left, shares = self._shares(shears, has_passed)
        piers = [pier._replace(share=share) for pier, share in zip(piers, shares, strict=True)]
        if (count := int((left > ULTIMATE_SHARE).sum())) < len(reach):
            ending = "drift_limit"
        reach, force = reach[:count], (force * left)[:count]
        lowest = level(reach, force, int((~has_passed.any(axis=1)).sum()))
        return CapacityCurve(reach, force, lowest, ending, unlimited, tuple(piers))

    def at_peak(self, wall: Realisation, way: str) -> tuple[Floats, Floats]:
        """The limit of each pier and then of the wall, in %; and their shears at the peak."""
        branch, trace = getattr(wall.envelope, way), wall._trace and wall._trace.towards(WAYS[way])
        at, readings = self._readings(wall, way, trace, float(np.abs(branch.displacement_mm)[-1]))
        forces = readings[np.abs(at - branch.disp_peak_mm).argmin()]
        limits = [limit for _, limit in self._modes(wall, forces)]
        return np.array(limits), np.append(forces[:, SHEAR], branch.peak_kN)

    def usage(self, ratios: Floats, shears: Floats) -> float:
        """The largest ratio of drift to limit that enough piers have reached to end a curve."""
        levels = np.sort(ratios)[::-1]
        left, _ = self._shares(np.tile(shears, (len(levels), 1)), ratios >= levels[:, None])
        return float(levels[(left <= ULTIMATE_SHARE).argmax()])

    def _shares(self, shears: Floats, has_passed: np.ndarray) -> tuple[Floats, list[float]]:
        """The share of the base shear that counts at each point; and that of each pier in its
        storey, as it passes its limit."""
        shears, starts = shears.clip(1e-9), np.cumsum([0, *self._counts[:-1]])
        shares = shears / np.add.reduceat(shears, starts, axis=1).repeat(self._counts, axis=1)
        lost = np.add.reduceat(shares * has_passed, starts, axis=1).max(axis=1)
        at_limit = np.take_along_axis(shares, has_passed.argmax(axis=0)[None], axis=0)[0]
        return np.minimum.accumulate(1 - lost), at_limit.tolist()

    def _modes(self, wall: Realisation, at_peak: Floats) -> list[tuple[str, float]]:
        """The mode and the limit of each pier, and then of the whole wall."""
        try:
            piers = [
                code_pier(self._study, sizes, *forces[SHEAR:])
                for sizes, forces in zip(self._sizes, at_peak, strict=True)
            ]
            by_code = [pier.ntc_2018() for pier in piers or [whole_pier(self._study)]]
        except InputError:  # a strength is infinite, so the simulated mode decides
            rocks = (wall.mode or "").startswith("flexural")
            return [("flexure", FLEXURE_PCT) if rocks else ("shear", SHEAR_PCT)] * sum(self._counts)
        modes = [(each.mode, each.drift_pct or SHEAR_PCT) for each in by_code]
        return [*modes[: len(piers)], max(modes, key=lambda mode: mode[1])]

    def _readings(
        self, wall: Realisation, way: str, trace: Trace | None, furthest: float
    ) -> tuple[Floats, Floats]:
        """Displacements of the wall, and its piers' drifts and forces at each."""
        if self._piers and trace and len(trace.displacement_mm) > 1:
            return trace.displacement_mm, trace.piers
        rates = self._stored_rates(wall, way) if self._piers else np.empty((0, 4))
        if rates is None:  # all the sway goes into each pier, which has no moment and so slides
            rates = np.array([(100 / pier.box.height, 1.0, 1.0, 0.0) for pier in self._piers])
        readings = np.array([rates, rates])
        readings[..., DRIFT] *= [[0.0], [furthest]]
        return np.array([0.0, furthest]), readings

    def _stored_rates(self, wall: Realisation, way: str) -> Floats | None:
        """A record with no trace holds its piers at a few load stages. Each pier is given its
        forces at the peak, and the most drift for each mm of sway that it had at any stage."""
        peak, height, rates = f"peak_{way}", self._study.drift_height, []
        if peak not in wall.end_moments_kNm:
            return None
        stages = {at: {each.element: each for each in rows} for at, rows in wall.elements.items()}
        for rows in stages.values():
            sway = sum(
                (rows[s.name].drift_pct or 0) * max(min(s.box.top, height) - s.box.bottom, 0) / 100
                for s in self._storeys
            )
            rates.append([abs((rows[p.name].drift_pct or 0) / (sway or 1)) for p in self._piers])
        states = [stages[peak][pier.name] for pier in self._piers]
        forces = [
            (WAYS[way] * (s.shear_kN or 0), s.axial_kN, wall.end_moments_kNm[peak][s.element])
            for s in states
        ]
        return np.column_stack([np.max(rates, axis=0), forces])


def _first_at(reach: Floats, values: Floats, limit: float) -> float | None:
    if not (values >= limit).any():
        return None
    k = int((values >= limit).argmax())
    return float(np.interp(limit, values[k - 1 : k + 1], reach[k - 1 : k + 1]))


def _ending(wall: Realisation, furthest: float) -> EndedBy:
    """What the end of a curve means, if the wall has not lost a fifth of its strength by then."""
    push = wall.study.protocol.monotonic
    if wall.status == "collapsed" and furthest < abs(push or np.inf):
        return "loose_part"
    # Cycles end once the wall has failed one way. That leaves the other way no lower bound.
    is_over = push is None and wall.status == "ok" and wall._analysis.has_failed(wall)
    return "strength_drop" if is_over else "end_of_curve"
