"""What each cell of the mesh is made of: a unit, a lintel or a ring beam."""

from typing import NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.mesh.arrays import WallMesh
from sfea.study.model import Study
from sfea.study.parts import CONCRETE_DENSITY, CONCRETE_MODULUS, Lintel
from sfea.study.placement import ring_courses


class CellMaterials(NamedTuple):
    modulus: Floats  # MPa
    density: Floats  # kg/m3


def cell_materials(study: Study, mesh: WallMesh) -> CellMaterials:
    unit, lintel = study.unit, study.lintel or Lintel()
    own_density = unit.density if lintel.density is None else lintel.density
    own_modulus = lintel.elastic_modulus or unit.elastic_modulus
    modulus = np.where(mesh.cell_lintel, own_modulus, unit.elastic_modulus)
    density = np.where(mesh.cell_lintel, own_density, unit.density)
    course = mesh.nodes[mesh.cells, 1].mean(axis=1) // study.course_height
    for floor in study.floors:
        ring = np.isin(course, ring_courses(study, floor))
        modulus[ring], density[ring] = floor.elastic_modulus or CONCRETE_MODULUS, CONCRETE_DENSITY
    return CellMaterials(modulus, density)
