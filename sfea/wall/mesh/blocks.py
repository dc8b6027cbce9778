"""Bricks grouped into blocks, which makes a façade several times as fast to solve.

A block is `mesh.blocks` bricks long, and as many courses high. So the bond keeps its shape, and a
stepped crack its slope. Blocks have the bricks' own strengths and fracture energies. Every sill,
head, lintel, floor and zone stays where the bricks put it, and a gable keeps its bricks.

Blocks are still a little too strong, since they bridge an opening better: the block over a lintel
acts as a deeper lintel. So a verdict and a design value count only a share of their forces, which
is fitted: see docs/theory/validation/. Under a heavy floor the error is too large for that.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from sfea.base.arrays import Floats
from sfea.study.geometry.openings import heads
from sfea.study.geometry.placement import ring_courses
from sfea.study.geometry.shape import joined, section_of
from sfea.study.geometry.weights import top_load_kN
from sfea.study.model import Study
from sfea.study.parts import Floor, Load
from sfea.wall.mesh.arrays import Kind, WallMesh

FORCE_SHARE = {1: 1.0, 2: 0.98, 3: 0.97}  # by the size of a block
INDEX_ERROR = {1: 0.0, 2: 0.1, 3: 0.2}  # the most that a safety index has then differed by
LEAST_BRICKS = {2: 500, 3: 8000}  # in a wall that gains enough by blocks of that size
HEAVY_FLOOR = 0.1  # MPa, over the gross section of the wall under it


def block_size(study: Study) -> int:
    """1 for real bricks."""
    return study.mesh.blocks or 1


def force_share(study: Study) -> float:
    return FORCE_SHARE[block_size(study)]


def block_courses(study: Study) -> list[range]:
    """The real courses in each course of blocks, from the bottom."""
    size, shape = block_size(study), study.shape
    if size == 1:
        return [range(course, course + 1) for course in range(shape.courses)]
    kept = {0, *range(shape.eaves, shape.courses + 1), shape.bed_at(study.drift_height)}
    kept |= {shape.bed_at(floor.level) for floor in study.floors}
    kept |= {shape.bed_at(load.level) for load in study.loads}
    for courses in (
        *map(shape.courses_of, study.wall.openings),
        *map(shape.courses_of, study.zones),
        *(head.lintel_courses for head in heads(study) if head.lintel),
        *(ring_courses(study, floor) for floor in study.floors),
    ):
        kept |= {courses.start, courses.stop}
    beds = [0]
    for low, high in pairwise(sorted(bed for bed in kept if 0 <= bed <= shape.courses)):
        count = max(1, int((high - low) / size + 0.5))
        beds += np.linspace(low, high, count + 1)[1:].round().astype(int).tolist()
    return [range(low, high) for low, high in pairwise(beds)]


def joints_in_one(study: Study, mesh: WallMesh) -> Floats:
    """How many real joints, one behind the other, each joint of the mesh stands for."""
    heights = [len(group) for group in block_courses(study) for _ in group]
    course = (mesh.nodes[mesh.cells, 1].mean(axis=1) // study.course_height).astype(int)
    up, along = np.ones((2, len(mesh.nodes)))
    up[mesh.cells] = np.where(mesh.cell_lintel, 1, np.take(heights, course))[:, None]
    along[mesh.cells] = np.where(course < study.shape.eaves, block_size(study), 1)[:, None]
    on_faces = np.where(mesh.point_kind[:, None] <= Kind.TOP, up[mesh.pairs], along[mesh.pairs])
    at_points = np.where(mesh.pairs < 0, 1, on_faces).mean(axis=1)
    return np.bincount(mesh.point_joint, at_points) / np.bincount(mesh.point_joint)


def suitable_size(study: Study) -> tuple[int, str]:
    """The size of block for a verdict; and if that is 1, why."""
    bricks = sum(_lengths(study)) / study.unit_pitch
    sizes = [size for size, least in LEAST_BRICKS.items() if bricks >= least]
    if usable := [size for size in sizes if not objection_to(size, study)]:
        return max(usable), ""
    return 1, objection_to(
        min(sizes), study
    ) if sizes else "the wall is small enough to be solved quickly"


def objection_to(size: int, study: Study) -> str:
    """Why blocks of this size cannot be trusted in this wall. Empty if they can."""
    wall, shape = study.wall, study.shape
    are_bricks = study.masonry and study.mesh.rigid_units and not study.mesh.file
    is_heavy = wall.openings and _heaviest_floor(study) > HEAVY_FLOOR
    bare = [o for o in wall.openings if not o.has_lintel and shape.courses_of(o).stop < shape.eaves]
    objections = {
        "blocks have been checked only on façades": not study.is_facade,
        "the wall has large units, or it uses your own mesh or joint properties": not are_bricks,
        "blocks would be too strong above the openings, under such heavy floors": is_heavy,
        "blocks have not been checked in stack bond": wall.bond == "stack",
        "a block would act as a lintel over an opening that has no lintel": bare,
        "a pier is shorter than a block": min(_lengths(study)) < size * study.unit_pitch,
    }
    return next((text for text, holds in objections.items() if holds), "")


def _lengths(study: Study) -> list[float]:
    """Of each unbroken length of a course under the eaves, in mm."""
    shape = study.shape
    courses = (((p.left, p.right) for p in shape.masonry(k)) for k in range(shape.eaves))
    return [right - left for spans in courses for left, right in joined(spans, shape.sliver)]


def _heaviest_floor(study: Study) -> float:
    """In MPa: the most that the floors, the loads and the rig put on any one bed."""
    shape, on_beds = study.shape, defaultdict[int, float](float)
    on_beds[shape.eaves] = top_load_kN(study)
    carried: list[Floor | Load] = [*study.floors, *study.loads]
    for each in carried:
        on_beds[min(shape.bed_at(each.level), shape.eaves)] += each.load_kN
    sections = {bed: section_of(shape.pieces(bed - 1, shape.spans(bed - 1))) for bed in on_beds}
    return max(1e3 * load / sections[bed] for bed, load in on_beds.items())
