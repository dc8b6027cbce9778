"""Each pier of a façade by the code formulas, at the forces that the simulation found in it.

The shear span is the larger end moment over the shear, with the ends where the pier stands free on
both sides. So flexure compares that moment with the code's.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sfea.closed_form.from_study import pier_in_masonry_of
from sfea.mesh.arrays import WallMesh
from sfea.mesh.openings import Box
from sfea.mesh.thickness import thickness_of
from sfea.response.frame.layout import Frame
from sfea.response.realisation import ElementState
from sfea.study.model import Study

BASIS = (
    "The formulas take mean strengths, no safety factor, and no flange. A pier's shear is what it "
    "carries at the wall's peak, which may be less than its strength."
)
WEB = 0.1  # of a pier's face
LEAST_SHEAR = 1e-3  # kN: under less, a pier has no shear span


@dataclass(frozen=True)
class PierCheck:
    """One pier at the wall's peak. Code values are None where it carries no shear.

    Attributes:
        element: Its name.
        length_mm: Along the wall.
        height_mm: Over which it stands free on both sides.
        thickness_mm: Of its web: the least, over a tenth of its face or more.
        axial_kN: Compression is positive.
        shear_span_mm: The larger end moment over the shear.
        shear_kN: As simulated, and positive in the direction of the load.
        ntc_2018_kN: Its strength by that code, with mean values.
        ntc_2018_mode: The mode that governs there.
        en_1996_kN: Its strength by that code.
    """

    element: str
    length_mm: float
    height_mm: float
    thickness_mm: float
    axial_kN: float
    shear_span_mm: float | None
    shear_kN: float
    ntc_2018_kN: float | None
    ntc_2018_mode: str | None
    en_1996_kN: float | None


Forces = tuple[Sequence[ElementState], Mapping[str, float]]  # of one wall: elements, end moments


def check_piers(
    study: Study, mesh: WallMesh, frame: Frame, walls: Iterable[Forces], sign: int
) -> list[PierCheck]:
    """At the mean forces of these walls, whose load has this sign."""
    forces: dict[str, list[tuple[float, float, float]]] = {}
    for states, moments in walls:
        for state in (state for state in states if state.element in moments):
            found = state.axial_kN, sign * (state.shear_kN or 0.0), moments[state.element]
            forces.setdefault(state.element, []).append(found)
    thickness, checks = thickness_of(study, mesh).cells, []
    for pier in (pier for storey in frame.storeys for pier in storey.piers if forces):
        axial, shear, moment = np.mean(forces[pier.name], axis=0).tolist()
        sizes = pier.free.width, pier.free.height, _thickness(mesh, thickness, pier.free)
        if abs(shear) < LEAST_SHEAR:
            checks.append(PierCheck(pier.name, *sizes, axial, None, shear, None, None, None))
            continue
        span = max(1e3 * moment / abs(shear), 1.0)
        code = pier_in_masonry_of(study, *sizes, span, max(axial, 0.0))
        ntc, en = code.ntc_2018(), code.en_1996()
        strengths = ntc.strength_kN, ntc.mode, en.strength_kN
        checks.append(PierCheck(pier.name, *sizes, axial, span, shear, *strengths))
    return checks


def _thickness(mesh: WallMesh, thickness: np.ndarray, box: Box) -> float:
    corners = mesh.nodes[mesh.cells]
    distance = box.distance(corners.mean(axis=1))
    inside = distance == distance.min()
    areas = np.ptp(corners[inside], axis=1).prod(axis=1)
    return float(np.quantile(thickness[inside], WEB, weights=areas, method="inverted_cdf"))
