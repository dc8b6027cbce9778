"""What the report shows of a seismic verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sfea.base.errors import InputError, SfeaError, log
from sfea.campaign.results import Results
from sfea.plots.mechanism import plot_mechanism
from sfea.plots.seismic import plot_capacity, plot_demand, plot_fragility
from sfea.plots.wall import crack_gallery
from sfea.report.page import embed
from sfea.seismic.checks import LimitCheck
from sfea.seismic.demand import GUERRINI, METHODS, Method
from sfea.seismic.oscillator import STATES
from sfea.seismic.out_of_plane.result import OutOfPlane
from sfea.seismic.out_of_plane.working import step_rows, weight_rows
from sfea.seismic.result import OWN_METHODS, SeismicAssessment
from sfea.seismic.sampling import LEAST_INDEX
from sfea.seismic.site import Site
from sfea.seismic.verdict import Verdict
from sfea.seismic.working import curve_of, ending_text, working, working_table
from sfea.study.geometry.weights import braced_levels, carried_t, gauge_height
from sfea.wall.response.drift_limits import WAYS

FORMULAS: dict[str, Any] = {"states": STATES, "methods": METHODS, "guerrini": GUERRINI}


def sites_for(walls: list[list[Results]], site: Site) -> list[Site]:
    """The site's one list of masses suits one wall, before and after a repair, and no others."""
    studies = [wall[0].study for wall in walls]
    kinds = {(s.wall.length, s.wall.height, *braced_levels(s), *carried_t(s)) for s in studies}
    own = [next(filter(None, (r.study.rig.braced_t for r in wall)), None) for wall in walls]
    if len(kinds) == 1:
        return [site] * len(walls)
    if None in own:
        raise InputError(
            "these walls differ in their size, floors or loads, so each needs its own masses. But "
            f"the site file gives only one mass.floors_t, and {walls[own.index(None)][0].folder} "
            "has no masses of its own. Write a separate report for each wall, with a site file "
            "that gives the masses of that wall."
        )
    return [site.model_copy(update={"mass": {"floors_t": masses}}) for masses in own]


def side_by_side(verdicts: Sequence[Verdict]) -> dict[str, list[str]]:
    """The main figures, with a cell for each limit state and verdict."""
    tables = [each._figures() for each in verdicts]
    return {
        name: [table.get(name, "---")[k] for k in range(len(STATES)) for table in tables]
        for name in max(tables, key=len)
    }


def verdict_content(verdicts: dict[str, SeismicAssessment]) -> dict[str, Any]:
    walls = [*verdicts.values()]
    return FORMULAS | {
        "walls": verdicts,
        "own_masses": len({wall.site.mass for wall in walls}) > 1,
        "unlike_blocks": len({wall._capacities[0].blocks for wall in walls}) > 1,
        "rows": side_by_side(walls),
        "details": {label: _details(wall) for label, wall in verdicts.items()},
        "fragility": embed(plot_fragility(verdicts if len(walls) > 1 else walls[0])),
    }


def _details(wall: SeismicAssessment) -> dict[str, Any]:
    falling = wall.out_of_plane and falling_content(wall.out_of_plane)
    return working_content(wall) | {"cracks": _cracks(wall), "falling": falling}


def falling_content(check: OutOfPlane) -> dict[str, Any]:
    """The working is that of each mechanism that governs the verdict, or a check that fails."""
    mechanisms = {id(m): m for s in (check._critical, *check._failed) for m in [check.governing[s]]}
    return {
        "picture": embed(plot_mechanism(check)),
        "table": check._table(),
        "workings": [
            {
                "subject": f"wall {each.wall} in " * check._is_building + each.description,
                "weights": weight_rows(each),
                "steps": step_rows(each, check.site),
            }
            for each in mechanisms.values()
        ],
    }


def working_content(wall: SeismicAssessment) -> dict[str, Any]:
    def table(checks: list[LimitCheck]) -> list[list[str]]:
        return working_table(
            [
                working(c, wall._capacity_of(c), Method(c.method, wall.hysteresis), spectrum)
                for c, spectrum in zip(checks, wall.site.spectra.values(), strict=True)
            ]
        )

    check, workings = wall._critical, {"the verdict": table([*wall.checks.values()])}
    own = OWN_METHODS.get(wall.site.spectrum.code)
    if own and wall.site.analysis.method == "lowest" and {*wall.governing.values()} != {own}:
        workings[f"{METHODS[own]} alone"] = table([*wall.methods[own].values()])
    curve = curve_of(check, wall._capacity_of(check))
    return {
        "check": check,
        "ending": ending_text(check, wall._capacity_of(check)),
        "gauge_mm": gauge_height(results.study)
        if (results := wall._capacities[0].results)
        else None,
        "mean": np.exp(np.log(np.clip(check.indices, LEAST_INDEX, None)).mean()),
        "capacity": embed(plot_capacity(wall)),
        "demand": embed(plot_demand(wall)),
        "piers": curve.piers if curve else (),
        "workings": workings,
    }


def _cracks(verdict: SeismicAssessment) -> dict[str, str]:
    """Of the wall that governs, in the stored state that is nearest to its capacity."""
    check = verdict._critical
    capacity = verdict._capacity_of(check)
    assert capacity.results is not None
    wall = capacity.results.realisation(int(capacity.numbers[check.median_wall]))
    wanted = WAYS[check.direction] * (check.ultimate_mm or 0)
    nearness = {at: abs(state.displacement_mm - wanted) for at, state in wall.states.items()}
    stage: Any = min(sorted(nearness), key=nearness.__getitem__, default="end")
    try:
        return {"picture": embed(crack_gallery([(wall, stage)])[0])}
    except SfeaError as error:
        log.warning(
            "The picture of the governing wall could not be drawn for the report: %s", error
        )
        return {"reason": f"No picture: {error}"}
