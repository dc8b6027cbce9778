"""A wall's masses on its unknowns, in t. They follow its weights, and the masses that it braces."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.solver.finite_elements import masses
from sfea.solver.inertia import Inertia
from sfea.study.model import Study
from sfea.wall.loading.matrices import along, from_cells, from_rows
from sfea.wall.loading.rig import set_up
from sfea.wall.loading.vertical import (
    floor_shares,
    nodal_weights,
    weights_of_cells,
    with_braced_masses,
)
from sfea.wall.mesh.arrays import WallMesh


def nodal_inertia(study: Study, mesh: WallMesh, braced_t: Sequence[float] | None) -> Inertia:
    """A mass that the wall braces, but does not carry, moves only sideways."""
    if study.beam:
        raise InputError("beam: a time history needs a rigid beam. Remove the [beam] table.")
    rig, floors = set_up(study, mesh), floor_shares(study, mesh)
    weights, on_beam = nodal_weights(study, mesh, rig, floors)
    sideways, braced = weights, on_beam
    if braced_t:
        sideways, braced = with_braced_masses(study, braced_t, mesh, weights, on_beam, floors)
    mass = sparse.diags_array(along(0, sideways.clip(0), rig.size) + along(1, weights, rig.size))
    # A large unit would be too slow to turn, if its mass stayed lumped at its nodes.
    cells = weights_of_cells(study, mesh)[:, None, None] * masses(mesh.nodes[mesh.cells])
    spread = from_cells(mesh.cells, cells, rig.size)
    mass += spread - sparse.diags_array(spread.sum(axis=1))
    rows = from_rows([*(e.rise for e in on_beam), *(e.sway for e in braced)], rig.size)
    mass += rows.T @ sparse.diags_array([each.force for each in (*on_beam, *braced)]) @ rows
    shift = along(0, np.ones(len(weights)), rig.size) + bool(on_beam) * rig.movement.sway
    if not shift @ mass @ shift > 0:
        raise InputError(
            "unit.density: the wall has no mass, so a ground motion has no effect on it. Give a "
            "density or a vertical load."
        )
    return Inertia(sparse.csr_array(mass) / (1e3 * G), shift)
