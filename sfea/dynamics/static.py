"""The static assessment that a dynamic fragility starts from, and is set beside."""

from functools import cached_property
from pathlib import Path

import numpy as np

from sfea.base.arrays import Floats
from sfea.building.folder import joined_of
from sfea.building.joined import JoinedWalls
from sfea.dynamics.limit_states import Capacity, capacities_of
from sfea.dynamics.motion import GroundMotion
from sfea.dynamics.runs import Part
from sfea.seismic.assessment import assess_seismic
from sfea.seismic.buildings.parts import stored_curves
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.capacity import CapacityCurves, capacity_of_campaign
from sfea.seismic.in_plane import all_methods
from sfea.seismic.masses import braced_masses
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.sources import campaigns_in
from sfea.wall.mesh.blocks import FORCE_SHARE
from sfea.wall.model import WallModel

SPREAD = 1.25  # the least range of periods, each way from that of the bilinear line
USUAL_PERIOD_S = 0.2  # stands in for that of a wall that took no load


class StaticSide:
    def __init__(self, folder: Path, site: Site) -> None:
        self.site, self.verdict = site, assess_seismic(folder, site)
        self._checks: dict[str, SeismicAssessment] = {}
        self._curves: dict[str, list[CapacityCurves]] = {}  # with the mean strengths
        if isinstance(self.verdict, BuildingAssessment):
            for part, own in self.verdict._in_plane.items():
                self._checks[part.name], self._curves[part.name] = (
                    own,
                    stored_curves(part, folder)[0],
                )
        else:
            curves = [capacity_of_campaign(r, site.mass) for r in campaigns_in(folder, site)]
            self._checks, self._curves = (
                {self.verdict.name: self.verdict},
                {self.verdict.name: curves},
            )

    def parts(self) -> list[Part]:
        """The same models that the static runs had."""
        parts = []
        for name, (curves, *_) in self._curves.items():
            results = curves.results
            assert results is not None
            if folder := joined_of(results):
                parts.append(Part(name, JoinedWalls(folder.joining, folder.meshes), None))
                continue
            braced = results.study.rig.braced_t or braced_masses(results.study, self.site.mass)
            parts.append(Part(name, WallModel(results.study, results.mesh), braced))
        return parts

    def capacities(self, part: Part, number: int) -> list[Capacity]:
        return capacities_of(self._curves[part.name], part.model._limits, number)

    @property
    def force_share(self) -> float:
        """Blocks are a little too strong, and so take a little too much PGA."""
        return min(FORCE_SHARE[curves[0].blocks] for curves in self._curves.values())

    @cached_property
    def capacities_g(self) -> dict[str, dict[State, float]]:
        """PGA capacities in plane, with the mean strengths: the verdict's and each method's."""
        checks = [
            all_methods(self._curves[name], self.site, own.hysteresis)
            for name, own in self._checks.items()
        ]
        by_method: dict[str, dict[State, float]] = {
            method: {s: min(own[method][s].pga_capacity_g for own in checks) for s in STATES}
            for method in checks[0]
        }
        chosen = [own for k, own in by_method.items() if self.site.analysis.method in (k, "lowest")]
        return {"verdict": {s: min(own[s] for own in chosen) for s in STATES}} | by_method

    def weakest(self, state: State) -> SeismicAssessment:
        return min(self._checks.values(), key=lambda own: own.index[state].value)

    def wall_variance(self, state: State) -> float:
        """Of the logarithm of the PGA capacity, from realisation to realisation."""
        curve = self.weakest(state).fragility[state]
        return curve.shares["wall"] * curve.beta**2

    def periods_s(self, state: State) -> tuple[float, float]:
        """From the wall's elastic period to its secant period at this limit state."""
        check, longest = (
            self.weakest(state).methods["n2_ntc"][state],
            self.site.spectra[state].longest,
        )
        period = max(check.period_s or USUAL_PERIOD_S, 0.02)
        softened = (check.capacity_mm / check.yield_mm) ** 0.5 if check.yield_mm else SPREAD
        return period / SPREAD, min(period * max(softened, SPREAD), longest, 20)

    def site_pga_over_own(self, motion: GroundMotion) -> Floats:
        """For each limit state: the PGA of the site's spectrum, once that is scaled to the same
        mean as the record's, over the record's own PGA."""
        factors = []
        for state, spectrum in self.site.spectra.items():
            periods = np.geomspace(*self.periods_s(state), 15)
            ratio = np.exp(np.log(motion.spectrum(periods) / spectrum(periods)).mean())
            factors.append(ratio * spectrum.pga / motion.pga_g)
        return np.array(factors)
