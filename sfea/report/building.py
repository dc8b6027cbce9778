"""The report on a building, or on several side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sfea.base.errors import SfeaError, log
from sfea.building.drift_limits import JoinedLimits
from sfea.building.folder import joined_of
from sfea.building.working import sharing_tables
from sfea.plots.cracked_building import cracked_building
from sfea.plots.plan import plans
from sfea.plots.seismic import plot_fragility
from sfea.report.page import distinct_titles, embed, rendered
from sfea.report.verdict import FORMULAS, falling_content, side_by_side, working_content
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.result import SeismicAssessment
from sfea.study.geometry.weights import weight_kN
from sfea.wall.response.drift_limits import WAYS


def building_report(verdicts: Sequence[BuildingAssessment]) -> str:
    titles = distinct_titles([(each.name, each._folder) for each in verdicts])
    named = dict(zip(titles, verdicts, strict=True))
    names = dict.fromkeys(wall.name for each in verdicts for wall in each._layout.walls)
    content = {
        "buildings": named,
        "seismic": FORMULAS | {"rows": side_by_side(verdicts)},
        "walls": {name: [_wall_row(each, name) for each in verdicts] for name in names},
        "details": {title: _details(each) for title, each in named.items()},
        "fragility": embed(plot_fragility(named if len(named) > 1 else verdicts[0])),
    }
    return rendered("building.html.j2", content)


def _wall_row(verdict: BuildingAssessment, name: str) -> dict[str, Any] | None:
    """None if this building has no such wall."""
    for wall in (each for each in verdict._layout.walls if each.name == name):
        in_plane, across = verdict._wall_index(wall), verdict.out_of_plane.of_wall(name).index
        cells = [(each.value, each.outcome, state) for state, each in in_plane.items()]
        cells += [(i, "fails" if i < 1 else "passes", state) for state, i in across.items()]
        required = verdict.site.analysis.states
        return {
            "wall": wall.bare.wall,
            "weight_kN": weight_kN(wall.bare),
            "cells": [(value, outcome if s in required else "") for value, outcome, s in cells],
        }
    return None


def _details(verdict: BuildingAssessment) -> dict[str, Any]:
    """The working is that of the weakest part in each direction."""
    state, across = verdict._critical_state, verdict.out_of_plane
    weakest = (min(verdict._along(way), key=lambda own: own.index[state].value) for way in "xy")
    try:
        cracks = {"picture": embed(cracked_building(verdict))}
    except SfeaError as error:
        log.warning("The picture of the cracks could not be drawn for the report: %s", error)
        cracks = {"reason": f"No picture: {error}"}
    return {
        "cracks": cracks,
        "plans": embed(plans(verdict._layout)),
        "sharing": sharing_tables(verdict._layout),
        "falling": falling_content(across),
        "parts": {own: working_content(own) | _joined(own) for own in weakest},
    }


def _joined(own: SeismicAssessment) -> dict[str, Any]:
    """How the joined walls share the load, at the capacity of the check that governs."""
    check = own._critical
    capacity = own._capacity_of(check)
    if not (capacity.results and (folder := joined_of(capacity.results))):
        return {}
    trace = capacity.results.realisation(int(capacity.numbers[check.median_wall]))._trace
    if trace is None or not check.ultimate_mm:
        return {}
    trace, sign = trace.towards(WAYS[check.direction]), WAYS[check.direction]
    step, limits = (
        np.abs(trace.displacement_mm - check.ultimate_mm).argmin(),
        JoinedLimits(folder.joining, folder.meshes),
    )
    names = [wall.study.name for wall in folder.joining.walls]
    values = sign * limits.base_shears_kN(trace.piers[step]), limits.sways_mm(trace.piers[step])
    senses = [sign * np.sign(w.cosine) if w.braces else 1.0 for w in folder.joining.walls]
    return {
        "shares": list(zip(names, *(senses * each for each in values), strict=True)),
        "sway_mm": trace.displacement_mm[step],
        "shift_mm": folder.joining.shift_mm,
        "direction": folder.joining.direction,
    }
