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
    """The results of two closed-form methods, calculated with the sampled properties of a campaign.

    `compare_closed_forms` returns this class. Print it to see the statistics.

    Attributes:
        table: A NumPy structured array with one row for each realisation that has a strength. The
            columns are `realisation` (its number), `simulated_kN` (the simulated strength),
            `strut_kN` (the capacity by the strut method), `strut_regime` (a key of
            `closed_form.slip.REGIMES`), `bending_kNm_per_m` (the horizontal bending strength) and
            `stepped_share` (the fraction of the units at which the bending crack would step round
            the unit). Where a method does not apply, its values are NaN and the regime is 0.
        estimates: The mean and the COV of each result, and of the ratios between the capacities.
            The keys are the labels of the printed table.
        notes: The warnings, such as the reason why a method does not apply.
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
    """Apply the strut method and the horizontal bending method to each realisation of a campaign.

    Both methods use the material properties that were sampled for the realisation. The strut method
    (`closed_form.slip`) gives an in-plane capacity, which is compared with the simulated strength.
    The bending method (`closed_form.bending`) gives an out-of-plane strength, so there is no
    simulated value to compare with it.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        tests: Tested walls, from `read_tests`. If some of them belong to the study, their mean
            strength is also compared with the strut capacity. By default, the tests of Gooch et al.
            (2024) are used.
        units: The material of the units: "clay", "calcium_silicate" or "concrete". It sets the
            ratio `f_x / f_y` of the compressive strengths normal and parallel to the bed joints.
        rupture_ratio: The modulus of rupture of a unit, divided by its tensile strength.

    Returns:
        A `Comparison` with one row for each realisation that has a strength, and the statistics of
        those rows.

    Examples:
        >>> import sfea
        >>> results = sfea.run(sfea.preset("gooch2024-V"), "results/V", n=2, progress=False)
        >>> comparison = sfea.compare_closed_forms(results)
        >>> comparison
        <Comparison of 2 realisations with the closed forms>
        >>> strut = comparison.estimates["Strut capacity, kN"]
        >>> print(f"mean strut capacity: {strut.mean:.0f} kN")
        mean strut capacity: 130 kN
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
            notes[
                caution("no_strut").says(f"the strut capacity could not be calculated: {error}")
            ] = None
        try:
            bending = _bending(realisation, brickwork_of(study), rupture_ratio)
        except InputError as error:
            notes[
                caution("no_bending").says(
                    f"the horizontal bending strength could not be calculated: {error}"
                )
            ] = None
        rows.append((realisation.number, strut[0], realisation.peak_kN, strut[1], *bending))
    if len(rows) < len(results):
        notes[
            caution("left_out").says(
                f"the comparison excludes {len(results) - len(rows)} of {len(results)} "
                "realisations, which did not converge or have no strength."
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
        # As drawn: the joints at the footing and the beam are stronger, by their confinement.
        strength=realisation.fields["compressive_strength"][kind <= Kind.TOP].mean(),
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
            "the method needs units that have a crack plane, and a vertical stress that is too low "
            "to split the units by itself."
        )
    moment = weaker[whole].mean() / (bricks.height + bricks.joint) / 1e3
    return float(moment), float((step < line)[whole].mean())
