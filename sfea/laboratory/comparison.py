"""The closed-form methods, fed with a study's means or with each realisation's own fields."""

import math
from dataclasses import dataclass

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Tabular, rows_of
from sfea.base.errors import InputError
from sfea.base.notes import Note, caution
from sfea.campaign.results import Results
from sfea.closed_form.bending import Brickwork
from sfea.closed_form.from_study import brickwork_of, masonry_of, shear_wall_of, vertical_load
from sfea.laboratory.wall_tests import WallTests, mean_measures, read_tests
from sfea.stats.intervals import Estimate, estimate
from sfea.wall.materials.properties import joint_properties
from sfea.wall.mesh.arrays import Kind
from sfea.wall.response.realisation import Realisation

_ROW = np.dtype(
    [("realisation", "i8"), ("strut_regime", "i8")]
    + [(name, "f8") for name in ("simulated_kN", "strut_kN", "bending_kNm_per_m", "stepped_share")]
)


@dataclass(frozen=True)
class Comparison(Tabular):
    """The closed-form methods on the same sampled joints as a campaign.

    Attributes:
        table: A row for each realisation with a strength: NaN where a method does not apply.
        estimates: The statistics of its columns.
        notes: Warnings.
    """

    table: np.ndarray
    estimates: dict[str, Estimate]
    notes: tuple[Note, ...]

    def __str__(self) -> str:
        lines = [f"{'':46}{'n':>5}  {'mean [95 % interval]':26}COV [95 % interval]"]
        for label, value in self.estimates.items():
            lines.append(f"{label:46}{value.n:5}  {value.mean_text():26}{value.cov_text()}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _rows(self) -> Records:
        return rows_of(self.table)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} realisations with the closed forms>"


def compare_closed_forms(
    results: Results,
    tests: WallTests | None = None,
    *,
    units: str = "clay",
    rupture_ratio: float = 1.5,
) -> Comparison:
    """Strut capacity beside the simulated one, and the horizontal bending strength.

    Bending is out of plane, so it has no simulated counterpart.

    Args:
        results: A campaign.
        tests: From `read_tests`. By default, those of Gooch et al. (2024).
        units: "clay", "calcium_silicate" or "concrete", which chooses f_x / f_y.
        rupture_ratio: A unit's modulus of rupture over its tensile strength.

    Returns:
        A row for each realisation, and their statistics.
    """
    study, rows = results.study, []
    notes: dict[Note, None] = {}
    for realisation in results:
        if not realisation.peak_kN:
            continue
        strut, bending = (0, math.nan), (math.nan, math.nan)
        try:
            strut = _strut(realisation, units)
        except InputError as error:
            notes[caution("no_strut").says(f"no strut capacity: {error}")] = None
        try:
            bending = _bending(realisation, brickwork_of(study), rupture_ratio)
        except InputError as error:
            notes[caution("no_bending").says(f"no bending strength: {error}")] = None
        rows.append((realisation.number, strut[0], realisation.peak_kN, strut[1], *bending))
    if len(rows) < len(results):
        notes[
            caution("left_out").says(
                f"{len(results) - len(rows)} left out: unconverged, or without a strength."
            )
        ] = None
    table = np.array(rows, _ROW)
    samples = {
        "Simulated capacity, kN": table["simulated_kN"],
        "Strut capacity, kN": table["strut_kN"],
        "Simulated / strut": table["simulated_kN"] / table["strut_kN"],
    }
    if walls := (tests or read_tests()).of(study):
        samples["Tested / strut: the strut's model error"] = (
            mean_measures(walls).peak_kN / table["strut_kN"]
        )
    samples["Horizontal bending strength, kNm/m"] = table["bending_kNm_per_m"]
    samples["Share of courses that would step in bending"] = table["stepped_share"]
    estimates = {label: value for label, x in samples.items() if (value := estimate(x)).n}
    return Comparison(table, estimates, tuple(notes)[:5])


def _strut(realisation: Realisation, units: str) -> tuple[int, float]:
    """The strut crosses many joints, so it sees their mean."""
    study, kind = realisation.study, realisation.mesh.joint_kind
    joints = joint_properties(study, realisation.mesh, realisation.fields)
    beds, cracks = joints[kind <= Kind.TOP], joints[kind == Kind.CRACK]
    masonry = masonry_of(
        study,
        units,
        strength=beds["compressive_strength"].mean(),
        cohesion=beds["cohesion"].mean(),
        friction=beds["friction"].mean(),
        unit_cohesion=cracks["cohesion"].mean() if len(cracks) else math.inf,
    )
    capacity = shear_wall_of(study).capacity(masonry, vertical_load(study))
    return capacity.regime, capacity.shear_kN


def _bending(
    realisation: Realisation, bricks: Brickwork, rupture_ratio: float
) -> tuple[float, float]:
    """Each unit against the bed joint that it sits on; the mean over the wall."""
    study, mesh, fields = realisation.study, realisation.mesh, realisation.fields
    node_unit = np.empty(len(mesh.nodes), int)
    node_unit[mesh.cells] = mesh.cell_unit[:, None]

    def by_unit(values: Floats, *kinds: Kind) -> Floats:
        points, of_units = (
            np.isin(mesh.point_kind, kinds),
            np.full(mesh.cell_unit.max() + 1, np.nan),
        )
        of_units[node_unit[mesh.pairs[points, 1]]] = values[mesh.point_joint[points]]
        return of_units

    bond = fields.get("flexural_bond_strength")
    if bond is None:
        bond = fields["tensile_strength"] * study.joint.flexural_to_tensile_ratio
    stress = study.rig.precompression
    step = bricks.step_moment(by_unit(bond, Kind.BED, Kind.BASE), stress)
    rupture = rupture_ratio * by_unit(fields["unit_tensile_strength"], Kind.CRACK)
    line = bricks.line_moment(rupture, stress)
    weaker = np.minimum(step, line)
    whole = np.isfinite(weaker)
    if not whole.any() or weaker[whole].min() <= 0:
        raise InputError(
            "it needs units with a crack plane, which the vertical stress does not split."
        )
    moment = weaker[whole].mean() / (bricks.height + bricks.joint) / 1e3
    return float(moment), float((step < line)[whole].mean())
