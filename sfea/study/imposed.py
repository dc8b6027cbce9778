"""The vertical loads that are put on a wall, as stresses in MPa on its gross section."""

from collections.abc import Iterable

from sfea.study.parts import Floor, Load
from sfea.study.sections import Rig
from sfea.study.shape import Shape, section_of


def top_stress(shape: Shape, rig: Rig) -> float:
    """A load in kN is held as `precompression` over wall.thickness, which zones change."""
    if rig.axial_load_kN is None or not shape.zones:
        return rig.precompression
    return 1e3 * rig.axial_load_kN / section_of(shape.top)


def base_stress(shape: Shape, rig: Rig, loads: Iterable[Floor | Load]) -> float:
    """Without the wall's own weight."""
    base = section_of(shape.base)
    from_top = top_stress(shape, rig) * (section_of(shape.top) / base)
    return from_top + 1e3 * sum(load.load_kN for load in loads) / base
