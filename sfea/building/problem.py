"""The walls' problems as one, with a node for each rigid floor and a stiff link to each wall."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.building.joining import Joining
from sfea.building.plan import DIRECTIONS
from sfea.solver.couples import SecondOrder
from sfea.solver.inertia import Inertia
from sfea.solver.problem import Contacts, Control, Problem, Scales, Springs
from sfea.wall.loading.matrices import from_rows
from sfea.wall.loading.vertical import LINK, floor_shares
from sfea.wall.model import WallModel

GAP = 1000.0  # between the walls, which stand side by side for the order of elimination


def joined_problem(joining: Joining, models: Sequence[WallModel]) -> Problem:
    """The unknowns are those of each wall in turn, and then those of the floors."""
    parts, extra = [model._discretisation.problem for model in models], 3 * len(joining.floors)
    size, nodes = sum(len(p.load) for p in parts) + extra, [len(p.positions) for p in parts]

    def wide(blocks: list[sparse.csr_array]) -> sparse.csr_array:
        return sparse.csr_array(sparse.block_diag([*blocks, sparse.csr_array((0, extra))]))

    def vector(of_walls: Sequence[Floats], of_floors: Floats | float = 0.0) -> Floats:
        return np.concatenate([*of_walls, np.ravel(of_floors) + np.zeros(extra)])

    on_walls, on_floors = joining.forces()
    controls, contacts = [p.control for p in parts], [p.contacts for p in parts]
    gauges = [w.gauge * np.asarray(c.gauge) for w, c in zip(joining.walls, controls, strict=True)]
    links, second = _links(joining, models, size), [p.second_order for p in parts if p.second_order]
    stiffest = max(p.scales.stiffness for p in parts)
    return replace(
        parts[0],
        node=np.append(
            _numbered([p.node for p in parts], nodes), sum(nodes) + np.arange(extra) // 3
        ),
        positions=_positions(parts, len(joining.floors)),
        stiffness=sparse.csr_array(
            sparse.block_diag([*(p.stiffness for p in parts), sparse.csr_array((extra, extra))])
        ),
        load=vector([p.load for p in parts]),
        jumps=wide([p.jumps for p in parts]),
        areas=np.concatenate([p.areas for p in parts]),
        bed=_numbered([p.bed for p in parts], [len(p.bed_share) for p in parts]),
        bed_share=np.concatenate([p.bed_share for p in parts]),
        contacts=Contacts(
            wide([each.opening for each in contacts]),
            *(
                np.concatenate([getattr(each, name) for each in contacts])
                for name in ("area", "gap", "preload", "joint")
            ),
        ),
        springs=Springs(
            links, np.full(links.shape[0], LINK * stiffest), np.zeros(links.shape[0], bool)
        ),
        control=Control(
            vector(
                [force * c.pattern for force, c in zip(on_walls, controls, strict=True)], on_floors
            ),
            0.0,
            False,
            vector(gauges, np.array([floor.gauge for floor in joining.floors])),
            vector([c.rise / len(parts) for c in controls]),
        ),
        second_order=SecondOrder(
            _numbered([s.piece for s in second], [s.spread.shape[0] for s in second]),
            wide([s.levers for s in second]),
            wide([s.spread for s in second]),
        ),
        # Residuals add up as squares, so this leaves each wall about its own tolerance.
        scales=Scales(
            load=float(np.linalg.norm([p.scales.load for p in parts])),
            section=float(np.linalg.norm([p.scales.section for p in parts])),
            course=min(p.scales.course for p in parts),
            squatness=max(p.scales.squatness for p in parts),
            stiffness=stiffest,
        ),
    )


def joined_inertia(joining: Joining, models: Sequence[WallModel]) -> Inertia:
    """Each wall has its own mass along its length. The rigid floors have all the rest."""
    own = [model._inertia(model.study.rig.braced_t) for model in models]
    axis, lead = DIRECTIONS.index(joining.direction), next(w for w in joining.walls if w.braces)
    push = np.sign(lead.cosine * lead.placing[axis]) * np.eye(3)[axis]
    masses = [*(each.mass for each in own), *(np.array(f.inertia) for f in joining.floors)]
    shifts = [wall.cosine * each.shift for wall, each in zip(joining.walls, own, strict=True)]
    shifts += [push] * len(joining.floors)
    return Inertia(sparse.csr_array(sparse.block_diag(masses)), np.concatenate(shifts))


def _numbered(numbers: Sequence[Ints], counts: Sequence[int]) -> Ints:
    """Each wall's numbers follow those of the wall before. -1 stays."""
    firsts = np.cumsum([0, *counts[:-1]])
    return np.concatenate(
        [np.where(n < 0, -1, n + k) for n, k in zip(numbers, firsts, strict=True)]
    )


def _positions(parts: Sequence[Problem], floors: int) -> Floats:
    rows, end = [], np.zeros(4)
    for part in parts:
        own = np.tile(part.positions, 2)[:, :4]
        rows.append(own + (end + GAP - own.min(axis=0)) * [1, 0, 1, 1])
        end = rows[-1].max(axis=0)
    return np.vstack([*rows, end + GAP * np.arange(1, floors + 1)[:, None]])


def _links(joining: Joining, models: Sequence[WallModel], size: int) -> sparse.csr_array:
    """The floor makes all the nodes under it sway alike, so a link to the middle one will do."""
    rows, first, of_floors = [], 0, size - 3 * len(joining.floors)
    for wall, model in zip(joining.walls, models, strict=True):
        x, count = model.mesh.nodes[:, 0], len(model._discretisation.problem.load)
        for floor, shares in zip(wall.floors, floor_shares(model.study, model.mesh), strict=True):
            if floor >= 0:
                middle = np.where(shares > 0, np.abs(x - x.max() / 2), np.inf).argmin()
                rows.append(row := np.zeros(size))
                row[first : first + count] = model._discretisation.sway_row(
                    np.arange(len(x)) == middle
                )
                row[of_floors + 3 * floor :][:3] = np.negative(wall.placing)
        first += count
    return from_rows(rows, size)
