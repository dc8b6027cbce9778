"""The solver's steps as states of the mesh."""

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.solver.specimen import Step
from sfea.wall.loading.discretisation import Discretisation
from sfea.wall.mesh.arrays import Kind
from sfea.wall.response.realisation import CrackState


class States:
    """Of one realisation. `joint` has a record for each of the solver's points, and `place` says
    where the solver keeps each unknown."""

    def __init__(self, discretisation: Discretisation, joint: np.ndarray, place: Ints) -> None:
        areas = discretisation.problem.areas / 1e3
        bond, crushing = (
            np.nan_to_num(joint[name], posinf=0) * areas  # what is infinite is never lost
            for name in ("cohesion", "compressive_strength")
        )
        in_units = discretisation.point_kind == Kind.CRACK
        self._bonds_kN, self._crushing_kN = np.array([bond * ~in_units, bond * in_units]), crushing
        self._crushes_at = joint["peak_plastic_displacement"].copy()
        self._softens_over = joint["softening_displacement"].copy()
        self._discretisation, self._place, self._count = discretisation, place, len(joint)
        self._points = discretisation.mesh_points
        self._joint = joint[self._points]
        self._stiffness = self._joint["normal_stiffness"].copy()

    def __call__(self, step: Step) -> CrackState:
        joint, history = self._joint, step.history[self._points]
        # The rig's contacts come after the wall's points.
        nodes, traction = self._discretisation.on_mesh(
            step.unknowns[self._place], step.traction.reshape(-1, 2)[: self._count], step.force
        )
        return CrackState(
            displacement_mm=step.displacement,
            force_kN=step.force / 1e3,
            node_displacement=nodes,
            opening=self._opening(step),
            slip=history["plastic_slip"].copy(),
            crushing=history["crushing"] / joint["peak_plastic_displacement"],
            normal_stress=traction[:, 0],
            shear_stress=traction[:, 1],
            bond_left=np.exp(-history["bond_loss"]) * (joint["cohesion"] > 0),
        )

    def widest_crack(self, step: Step) -> float:
        """In mm, as the state's `crack_width` has it, at a small part of the state's cost."""
        slip = step.history["plastic_slip"][self._points]
        return float(np.sqrt((self._opening(step) ** 2 + slip**2).max()))

    def lost_kN(self, step: Step) -> tuple[float, float]:
        """Strength times area: what the mortar has lost of its bond, and the units of theirs."""
        history = step.history[: self._count]
        mortar, split = self._bonds_kN @ -np.expm1(-history["bond_loss"])
        crushed = np.flatnonzero(history["crushing"] > self._crushes_at)
        fall = (history["crushing"] - self._crushes_at)[crushed] / self._softens_over[crushed]
        return mortar, split + self._crushing_kN[crushed] @ np.minimum(fall**2 / 2, 1)

    def _opening(self, step: Step) -> Floats:
        normal = 2 * self._points
        opening = step.jump[normal] - step.traction[normal] / self._stiffness
        # Crushing shortens a joint for good, and a gap over it is measured from the crushed face.
        return (opening - step.history["plastic_opening"][self._points].clip(max=0)).clip(0)
